import numpy as np
import pytest

import tdd
from tdd.exact import contour
from tests.support import oracle
from tests.support.cases import PATCH, assert_close, records
from verification.properties.boxes import WIDE, random_case


@pytest.mark.parametrize("record", records("paper", "hard", "practical", "wide"))
def test_reference_solutions(record):
    solution = tdd.solve_exact(tdd.parse_case(record["case"]), depths=record["depth"])
    amounts = dict(record["values"])
    flux = np.array(amounts.pop("flux_out"))
    assert_close(solution, amounts, 1e-12)
    assert (np.abs(solution["flux_out"] - flux) * solution.time).max() <= 1e-11 * record["dose"]
    for phase, values in record["profiles"].items():
        assert np.abs(solution.profiles[phase] - values).max() <= 1e-11 * max(1, np.max(values))


@pytest.mark.parametrize("seed", range(4))
def test_against_sixty_digit_arithmetic(seed):
    case = random_case(WIDE, seed)
    assert_close(tdd.solve_exact(case, [3333.0]), oracle.amounts(case, 3333.0), 1e-11)


def test_the_contour_is_accurate_across_each_decade():
    times = np.geomspace(1e-3, 1e3, 301)
    path = contour.path_for(times)
    transforms = np.array([1 / (path.points + 0.7), 1 / path.points**2])
    values, errors = np.empty((2, 2, 301))
    contour.invert(path, contour.kernels(path), transforms, values, errors)
    error = np.abs(values - np.array([np.exp(-0.7 * times), times]))
    assert (error <= errors).all()
    assert (error <= 1e-12 * np.array([np.ones(301), times])).all()


@pytest.mark.parametrize("load", [1e-20, 1e20])
def test_extreme_loads_scale_the_answer(load):
    scaled = PATCH.replace(
        {"vehicle.initial_free": 0.4 * load, "vehicle.initial_bound": 2.2 * load}
    )
    expected = tdd.solve_exact(PATCH).fraction("cleared")
    assert tdd.solve_exact(scaled).fraction("cleared") == pytest.approx(expected, abs=1e-13)
