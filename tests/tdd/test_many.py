import dataclasses
import math
import tracemalloc

import numpy as np
import pytest

import tdd
from tdd.exact.marks import marks_of
from tdd.model import parameters
from tdd.model.cases import Cases
from tests.support import oracle
from tests.support.cases import BOTH_ENDS, FRANZ, PATCH
from verification.properties.boxes import BOXES, random_case


def alike(box, count=12):
    """Cases of the box with three layers and one kind of source, and all their parameters."""
    cases = (random_case(BOXES[box], seed) for seed in range(2000))
    cases = [case for case in cases if len(case.layers) == 3 and case.donor is None][:count]
    names = [f"layer{n}.{key}" for n in (1, 2, 3) for key in parameters.OF_LAYER] + ["clearance"]
    return cases, {name: [case[name] for case in cases] for name in names}


def assert_each(many, cases, times):
    assert len(many) == len(cases)
    for row, case in enumerate(cases):
        one = tdd.solve_exact(case, times)
        assert many.dose[row] == pytest.approx(one.dose, rel=1e-12, abs=0)
        for name in (*case.quantities, case.layers[0].name):
            size = one.dose / np.where(one.time, one.time, 1) if name == "flux_out" else one.dose
            assert (many[name][row] / size) == pytest.approx(one[name] / size, abs=1e-12), name


@pytest.mark.parametrize("box", BOXES)
@pytest.mark.sampled(one_in=2)
def test_every_parameter_varied_over_a_box_with_zeros_and_perfect_contacts(box):
    cases, changes = alike(box)
    assert {0, math.inf} <= {value for column in changes.values() for value in column}
    many = tdd.solve_many(cases[0], changes)
    assert_each(many, cases, None)
    for name, value in oracle.amounts(cases[-1], cases[-1].times[2]).items():
        assert abs(many[name][-1, 2] - value) <= 1e-12 * many.dose[-1]


@pytest.mark.parametrize(
    ("case", "name"), [(PATCH, "sc.contact"), (FRANZ, "donor"), (BOTH_ENDS, "Kcl")]
)
def test_times_in_any_order_with_zero_and_repeats(case, name):
    values, times = case[name] * np.array([0.3, 1, 7]), ["2 h", 0, 60.0, "2 h", "1 yr"]
    many = tdd.solve_many(case, {name: values}, times)
    assert many.time.tolist() == [7200, 0, 60, 7200, 31_557_600]
    assert_each(many, [case.replace({name: value}) for value in values], times)


def test_a_load_typed_as_an_amount_stays_that_amount():
    case = tdd.load_case("paper").replace({"vehicle.initial_bound": "200 ug/cm^2"})
    many = tdd.solve_many(case, {"l0": [1e-5, 3e-4]})
    assert many.dose == pytest.approx([2e-3, 2e-3])
    assert_each(many, [case.replace({"l0": value}) for value in (1e-5, 3e-4)], None)


def test_released_follows_the_loads_of_each_regime():
    many = tdd.solve_many(PATCH, {"sc.initial_free": [0, 0.5]})
    for row, load in enumerate([0, 0.5]):
        expected = tdd.solve_exact(PATCH.replace({"sc.initial_free": load})).fraction("released")
        assert many.fraction("released")[row] == pytest.approx(expected, abs=1e-12)


def test_memory_beyond_the_answer_does_not_grow_with_the_regimes():
    def beyond(count):
        changes = {"sc.partition": np.linspace(1, 9, count)}
        tracemalloc.start()
        many = tdd.solve_many(PATCH, changes, [900.0])
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - sum(array.nbytes for array in many.values.values())

    assert beyond(20_000) < 1.3 * beyond(2_000)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "nothing is varied"),
        ({"sc.partiton": [1]}, "Did you mean"),
        ({"sc.partition": 2.0}, "flat array"),
        ({"sc.partition": ["2"]}, "flat array"),
        ({"sc.partition": [1, 2], "Kcl": [1e-8]}, "differ in length"),
        ({"sc.partition": [1, -2, 3]}, r"sc.partition\[1\]"),
        ({"sc.thickness": [1e-5, math.nan]}, r"sc.thickness\[1\]"),
        ({"sc.diffusivity": [1e-13, 0]}, r"sc.diffusivity\[1\]"),
        (
            {"vehicle.initial_free": [1, 0], "vehicle.initial_bound": [0, 0]},
            "parameter set at index 1: no drug",
        ),
    ],
)
def test_bad_changes_are_refused(changes, words):
    with pytest.raises(tdd.InputError, match=words):
        tdd.solve_many(PATCH, changes)


@pytest.mark.parametrize("donor", [None, 2.0])
@pytest.mark.sampled(one_in=2)
def test_the_landmarks_of_many_cases_are_those_of_each(donor):
    cases, changes = alike("practical")
    cases = [dataclasses.replace(case, donor=donor) for case in cases]
    many = Cases.varied(cases[0], changes)
    together = marks_of(many)
    for row, case in enumerate(cases):
        one, alone = tdd.solve_exact(case), marks_of(many.part(np.array([row])))
        for name, peaks in together.peaks.items():
            np.testing.assert_equal(alone.peaks[name], peaks[[row]])
            time, value = one.peak(name) or (math.nan, math.nan)
            assert peaks[row] == pytest.approx(value, 1e-6, 1e-12 * one.dose, nan_ok=True)
            assert together.peak_times[name][row] == pytest.approx(time, 1e-3, nan_ok=True)
        steady = np.array([one.steady_flux, one.lag_time], dtype=float)
        found = together.steady_flux[row], together.lag_time[row]
        assert found == pytest.approx(steady, rel=1e-6, abs=1e-25, nan_ok=True)
