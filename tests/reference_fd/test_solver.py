import math

import numpy as np
import pytest

import reference_fd
import tdd
from reference_fd import stepping
from reference_fd.mesh_family import MeshFamily
from tdd import Case, Layer
from tdd.answer.request import Request
from tests.support.cases import FRANZ, PATCH, assert_close
from verification.verdict.checks.physics import mass_defect

UNEQUAL = tdd.load_case("paper").replace(
    {"delta0": 2e-5, "beta0": 3e-4, "beta1": 1.7e-4, "delta1": 6e-5}
)


@pytest.mark.parametrize("case", [UNEQUAL, PATCH])
@pytest.mark.sampled(one_in=2)
def test_order_two_in_space(case):
    exact = tdd.solve_exact(case)
    runs = [reference_fd.solve(case, cells=cells, rtol=1e-7, atol=1e-9) for cells in (50, 100, 200)]
    errors = [np.abs(run["cleared"] - exact["cleared"]).max() / exact.dose for run in runs]
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx([2, 2], abs=0.1)
    assert errors[-1] < 5e-5
    assert errors[-1] < runs[-1].errors["cleared"].max() / exact.dose < 2 * errors[-1]
    assert [run.resolution["cells"] for run in runs] == [50, 100, 200]


@pytest.mark.parametrize("clearance", [0, 3e-5])
def test_mass_is_conserved_with_four_unequal_rates(clearance):
    solution = reference_fd.solve(UNEQUAL.replace({"Kcl": clearance}))
    assert np.abs(mass_defect(solution)).max() < 1e-13 * solution.dose


def test_the_step_is_fifth_order_and_l_stable():
    def growth(z):
        return sum((weight / (1 - z / pole)).real for pole, weight in stepping.RADAU)

    coarse, fine = (abs(growth(-1 / steps) ** steps - math.exp(-1)) for steps in (8, 16))
    assert math.log2(coarse / fine) == pytest.approx(5, abs=0.1)
    assert abs(growth(-1e9)) < 1e-8


def test_round_off_stays_away_from_a_thin_fast_layer_over_a_year():
    layers = (Layer("film", 1e-6, 1e-9, initial_free=1), Layer("sc", 2e-5, 1e-16, contact=1e-12))
    case = Case(layers, 1e-12, times=(1, 3e7))
    expected = {name: tdd.solve_exact(case)[name] for name in ("film.free", "cleared")}
    assert_close(reference_fd.solve(case, rtol=1e-9, atol=1e-10), expected, 1e-9)


def test_the_supply_keeps_its_digits_when_the_donor_meets_a_thin_fast_layer():
    layers = (Layer("film", 1e-6, 1e-9, partition=1e4), Layer("sc", 2e-5, 1e-16))
    solution = reference_fd.solve(Case(layers, 0, donor=1.0), [1, 3e7])
    assert np.abs(mass_defect(solution)).max() < 1e-12 * solution.dose


@pytest.mark.parametrize("cells", [7, 10**7, 50.5])
def test_bad_cells_are_refused(cells):
    with pytest.raises(tdd.InputError, match="cells"):
        reference_fd.solve(UNEQUAL, cells=cells)


@pytest.mark.parametrize("case", [PATCH, FRANZ])
def test_meshes_stepped_together_do_not_touch(case):
    together, alone = (MeshFamily(Request.of(case, None, "5 um")) for _ in range(2))
    together.run_together(range(3), 0)
    for level in range(3):
        assert (together.run(level, 0).packed() == alone.run(level, 0).packed()).all()
