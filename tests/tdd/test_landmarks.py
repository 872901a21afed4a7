import math

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import tdd
from tdd import Case, Layer
from tests.support.cases import SOLVERS, TWO_HUMPS
from verification.properties.boxes import PRACTICAL, WIDE, random_case


@pytest.mark.parametrize("method", SOLVERS)
def test_the_higher_of_two_humps(method):
    time, value = SOLVERS[method](TWO_HUMPS).peak("flux_out")
    assert (time, value) == (
        pytest.approx(213.5, rel=2e-3),
        pytest.approx(2.64487e-8, rel=1e-4, abs=0),
    )


@pytest.mark.parametrize(
    ("box", "seed", "name"),
    [
        (PRACTICAL, 183, "flux_out"),  # noise of 1e-175 of the dose
        (PRACTICAL, 292, "layer3.free"),
        (WIDE, 75, "layer6.bound"),
        (WIDE, 160, "layer3.free"),
        (PRACTICAL, 0, "cleared"),  # a polynomial through its approach overshoots the level
        (PRACTICAL, 13, "layer2.free"),
    ],
)
def test_round_off_is_no_peak(box, seed, name):
    assert tdd.solve_exact(random_case(box, seed)).peak(name) is None


@pytest.mark.parametrize("method", SOLVERS)
def test_nothing_peaks_behind_a_sealed_contact(method):
    layers = (
        Layer("a", 1e-4, 1e-12, initial_free=1),
        Layer("b", 2e-4, 3e-12, 1e-3, 2e-4, contact=0),
    )
    solution = SOLVERS[method](Case(layers, 1e-7), [1e3])
    assert [solution.peak(name) for name in solution.values] == [None] * 6


def test_a_hump_long_before_any_layer_has_mixed():
    """Fed as the root of the time from above, and drained in proportion to it below."""
    layers = (Layer("a", 1e-3, 1e-12, initial_free=1.02), Layer("b", 1e-3, 1e-12, initial_free=1))
    case = Case(layers, clearance=3e-9)
    best = minimize_scalar(lambda t: -tdd.solve_exact(case, [t])["b.free"][0], (0.1, 3, 100))
    assert tdd.solve_exact(case).peak("b.free") == pytest.approx((best.x, -best.fun), rel=1e-3)


def test_a_falling_quantity_peaks_at_the_start():
    solution = tdd.solve_exact(Case((Layer("a", 1e-4, 1e-12, initial_free=3),), math.inf))
    assert solution.peak("a.free") == (0, 3 * 1e-4)
    assert solution.peak("flux_out") == (0, math.inf)


def test_the_series_finds_peaks_in_a_case_that_spans_many_decades():
    case = random_case(PRACTICAL, 3)
    exact, series = tdd.solve_exact(case), tdd.solve_series(case)
    for name in ("layer3.free", "layer3.bound"):
        assert np.isclose(series.peak(name).value, exact.peak(name).value, 1e-4, 1e-6 * exact.dose)


@pytest.mark.parametrize(("clearance", "peak"), [(math.inf, None), (0, (0, 0))])
def test_a_weak_donor_supplies_without_end_only_if_there_is_a_sink(clearance, peak):
    case = Case((Layer("skin", 1e-4, 1e-12, initial_free=1),), clearance, donor=1e-3)
    assert tdd.solve_exact(case).peak("supplied") == peak


@pytest.mark.parametrize("seed", [10012, 10023, 10038, 10040])
@pytest.mark.sampled(one_in=2)
def test_the_series_finds_peaks_long_after_binding_has_swamped_the_slow_rates(seed):
    case = random_case(WIDE, seed)
    exact, series = tdd.solve_exact(case), tdd.solve_series(case)
    latest = max(case.quantities[:-2], key=lambda name: (exact.peak(name) or (0,))[0])
    assert exact.peak(latest).time * max(layer.binding for layer in case.layers) > 1e8
    assert np.isclose(series.peak(latest).value, exact.peak(latest).value, 1e-4, 1e-6 * exact.dose)


@pytest.mark.parametrize("method", ["series", "fv"])
@pytest.mark.parametrize("seed", [10066, 10268])
def test_a_lag_time_far_beyond_the_times_asked_for(method, seed):
    case = random_case(PRACTICAL, seed)
    assert SOLVERS[method](case).lag_time == pytest.approx(tdd.solve_exact(case).lag_time, 1e-4)


@pytest.mark.parametrize("method", SOLVERS)
def test_a_flux_that_is_high_from_the_first_instant_has_a_peak(method):
    case = Case((Layer("a", 3e-5, 1e-14, unbinding=3e11, initial_bound=2),), clearance=7e-11)
    assert SOLVERS[method](case).peak("flux_out").value == pytest.approx(1.4e-10, rel=1e-4, abs=0)


def test_a_sealed_stack_is_followed_until_a_distant_trap_has_drained_it():
    solution = tdd.solve_exact(random_case(WIDE, 40270))
    assert solution.peak("layer2.bound").value == pytest.approx(5.70436e-13, rel=1e-5, abs=0)
