import dataclasses
import functools
import math
from unittest import mock

import pytest

import tdd
import verification
from tdd import Case, Layer
from tests.support.cases import FRANZ, LOADED_SKIN, PATCH, records
from tests.support.faults import FAULTS, SHARED
from tests.support.faults.planting import EITHER
from verification.properties.boxes import PRACTICAL, WIDE, random_case
from verification.results.gci import grid_convergence
from verification.results.result import worst
from verification.solving.methods import solve_by
from verification.verdict.answer.steady import closed_forms

PAPER = tdd.load_case("paper")
FILM = Layer("film", 1e-6, 1e-9, initial_free=1)


@pytest.mark.parametrize("record", records("paper", "hard"))
@pytest.mark.sampled(one_in=2)
def test_reference_cases_pass(record):
    verification.assert_verified(tdd.parse_case(record["case"]))


EDGES = {
    "contact of 0": PATCH.replace({"sc.contact": 0}),
    "drug on both sides of a contact of 0": PATCH.replace({"sc.contact": 0, "sc.initial_free": 2}),
    "nearly perfect contact and sink": PATCH.replace({"sc.contact": 1e6, "clearance": 1e9}),
    "load of 1e20": FRANZ.replace({"donor": 1e20}),
    "load of 1e-20": PAPER.replace({"vehicle.initial_bound": 1e-20}),
    "all rates 0": PAPER.replace(dict.fromkeys(["beta0", "beta1", "delta0", "delta1"], 0)),
    "donor of 0": PATCH.replace({"donor": 0}),
    "t = 0 at a perfect sink": Case(
        (Layer("a", 1e-4, 1e-12, initial_free=1),), math.inf, None, (0, 99)
    ),
    "already at equilibrium": Case((Layer("a", 1e-4, 1e-12, initial_free=1),), 0),
    "fast binding": PAPER.replace({"beta1": 1, "delta1": 0.3}),
    "a weak donor that takes drug back": FRANZ.replace({"donor": 1e-3, "dermis.initial_free": 1}),
    "default times": PATCH.replace({"times": None}),
}


@pytest.mark.parametrize("name", EDGES)
@pytest.mark.sampled(one_in=2)
def test_edge_cases_pass(name):
    verification.assert_verified(EDGES[name])


def test_a_thin_fast_layer_over_a_year():
    """The series cannot hold the earliest outflow to the tolerance here, and says so."""
    case = Case((FILM, Layer("sc", 2e-5, 1e-16)), 1e-9, None, (600, 3e7))
    open_checks = [check for check in verification.verify(case).checks if check.verdict != "PASS"]
    assert all(c.verdict == "INCONCLUSIVE" and "series" in c.methods for c in open_checks)
    verification.assert_verified(case.replace({"times": [3e6, 3e7]}))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.sampled(one_in=3)
def test_random_cases_never_fail(seed):
    assert verification.verify(random_case(PRACTICAL, seed)).verdict != "FAIL"
    verification.assert_verified(random_case(WIDE, seed), methods="exact,fv")


def test_an_unreachable_tolerance_is_inconclusive():
    result = verification.verify(PAPER, methods=["exact", "series"], rtol=1e-15, atol=0)
    assert (result.verdict, result.at_fault) == ("INCONCLUSIVE", ())
    assert "limit of work" in result.reason
    assert "--rtol" in result.advice


def test_inconclusive_says_what_is_still_confirmed():
    traps = Case((Layer("slab", 1, 1, 1e14, 9e12),), math.inf, donor=1.0, times=(1, 2, 3))
    result = verification.verify(traps)
    assert result.verdict == "INCONCLUSIVE"
    assert result.reason.startswith("series reached its limit of work")
    assert "--methods exact,fv" in result.advice


@pytest.mark.parametrize(("name", "atol"), [("franz-cell", 0), ("paper", 1e-13)])
def test_a_relative_tolerance_alone(name, atol):
    verification.assert_verified(name, atol=atol)


def test_times_at_which_nothing_changes_are_remarked_on():
    result = verification.verify(PAPER.replace({"times": ["1 yr", "2 yr"]}), methods="exact,fv")
    assert "Nothing changes" in result.to_dict()["notes"][0]


def test_a_layer_too_thin_to_mesh_is_refused():
    with pytest.raises(tdd.InputError, match="thinner than 1e-09 of the stack"):
        verification.verify(PAPER.replace({"l0": 1e-18}), methods="exact,fv")


def test_nothing_compared_is_no_pass():
    assert verification.verify(PAPER, methods="exact").verdict == "INCONCLUSIVE"
    assert worst([]) == "INCONCLUSIVE"
    with pytest.raises(tdd.InputError, match="nothing to verify"):
        verification.verify(PAPER.replace({"times": [0]}))


@functools.cache
def sound_verdict(case):
    return verification.assert_verified(case)


@functools.cache
def verdict_with(fault):
    """A fault in one method leaves the others as they were, so their solutions are used again."""
    sound = sound_verdict(fault.case).evidence.solutions

    def solve(method, case, **options):
        is_touched = fault.method in (method, SHARED, EITHER)
        return solve_by(method, case, **options) if is_touched else sound[method]

    with mock.patch("verification.verdict.verify.solve_by", solve):
        return fault.verify()


@pytest.mark.xdist_group("faults")
@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: f"{fault.method}: {fault.name}")
@pytest.mark.sampled(one_in=8)
def test_a_seeded_fault_fails_and_is_laid_at_the_right_door(fault):
    result = verdict_with(fault)
    assert fault.is_caught(result), (result.at_fault, result.reason)


@pytest.mark.xdist_group("faults")
@pytest.mark.slow
def test_every_check_catches_a_fault():
    failed = {c.name for fault in FAULTS for c in verdict_with(fault).checks if c.verdict == "FAIL"}
    sound = [sound_verdict(fault.case) for fault in FAULTS]
    assert {check.name for result in sound for check in result.checks if check.applies} <= failed


def test_two_methods_that_disagree_are_both_named(monkeypatch):
    solve = tdd.solve_series
    monkeypatch.setattr(
        tdd, "solve_series", lambda c, **k: solve(c.replace({"beta0": 1.01e-4}), **k)
    )
    assert verification.verify(PAPER, methods="exact,series").at_fault == ("exact", "series")
    with pytest.raises(AssertionError, match=r"(?s)series is at fault.*FAIL exact and series"):
        verification.assert_verified(PAPER)


def test_an_overconfident_estimate_fails(monkeypatch):
    solve = tdd.solve_series

    def overconfident(case, **options):
        found = solve(case, **options | {"terms": 10})
        return dataclasses.replace(found, estimate=0 * found.computed)

    monkeypatch.setattr(tdd, "solve_series", overconfident)
    assert verification.verify(PAPER).at_fault == ("series",)


def test_gci_of_nasas_worked_example():
    """As given in the H0R5E/convergence library."""
    found = grid_convergence([1, 2, 4], [0.97050, 0.96854, 0.96178])
    assert (found.order, found.extrapolated) == pytest.approx((1.786170, 0.971300), abs=1e-6)
    assert (found.fine, found.coarse) == pytest.approx((0.001031, 0.003562), abs=1e-6)
    assert found.asymptotic_ratio == pytest.approx(0.997980, abs=1e-6)


@pytest.mark.parametrize(
    ("cells", "values", "order", "extrapolated", "gci"),
    [
        ((18000, 8000, 4500), (6.063, 5.972, 5.863), 1.53, 6.1685, 0.022),
        ((18000, 4500, 980), (10.7880, 10.7250, 10.6050), 0.75, 10.8801, 0.011),
    ],
)
def test_gci_of_celik_table_1(cells, values, order, extrapolated, gci):
    """Celik et al. (2008), as given in the ORNL/cfd-verify library."""
    found = grid_convergence([count**-0.5 for count in cells], values)
    assert found.order == pytest.approx(order, abs=0.005)
    assert found.extrapolated == pytest.approx(extrapolated, abs=5e-5)
    assert found.fine == pytest.approx(gci, abs=5e-4)


def test_diverging_or_equal_values_have_no_gci():
    assert grid_convergence([1, 2, 4], [3.0, 2.0, 1.5]) is None
    assert grid_convergence([1, 2, 4], [1.0, 1.0, 1.0]) is None


@pytest.mark.parametrize("methods", ["exact,series", "exact,fv", "series,fv"])
@pytest.mark.parametrize("name", ["peaks 1 % high", "the bound profile 1 % high"])
@pytest.mark.sampled(one_in=2)
def test_a_shared_mistake_is_told_by_any_two_methods(name, methods):
    fault = next(fault for fault in FAULTS if fault.name == name)
    with fault.planted():
        result = verification.verify(fault.case, methods=methods)
    assert (result.verdict, ",".join(result.at_fault)) == ("FAIL", methods)
    assert "all methods share" in result.reason


def test_a_lag_time_from_a_flux_near_round_off_is_no_fail():
    changes = {"dermis.initial_free": "1 mg/mL", "sc.unbinding": 0, "sc.binding": 0.1}
    result = verification.verify(tdd.load_case("franz-cell").replace(changes), methods="exact,fv")
    assert result.verdict != "FAIL"


def test_without_the_exact_solution():
    verification.assert_verified(LOADED_SKIN, methods="series,fv")


def test_closed_forms_of_a_membrane_that_consumes_its_drug():
    """With z = L sqrt(k / D), J = K D z / (L sinh z) and the lag is (z coth z - 1) / (2 k)."""
    for z in (0.01, 0.05, 3.0):
        binding = z**2 * 2e-13 / 5e-5**2
        case = Case((Layer("a", 5e-5, 2e-13, binding, partition=3),), math.inf, donor=1.5)
        expected = 1.5 * 3 * 2e-13 / 5e-5 * z / math.sinh(z), (z / math.tanh(z) - 1) / (2 * binding)
        assert closed_forms(case) == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_landmark_beyond_the_series_is_inconclusive_and_says_what_still_holds():
    result = verification.verify(random_case(WIDE, 20205))
    assert (result.verdict, "lag time" in result.reason) == ("INCONCLUSIVE", True)
    assert "--methods exact,fv" in result.advice
