"""All three methods against the reference solutions, and against limits known in closed form."""

import math

import numpy as np
import pytest

import tdd
from tdd import Case, Layer
from tests.support.cases import FRANZ, PATCH, SOLVERS, assert_close, records

each_method = pytest.mark.parametrize("method", SOLVERS)
ALLOWED = {"exact": 1e-12, "series": 1e-4, "fv": 1e-4}


@pytest.mark.parametrize("method", ["series", "fv"])
@pytest.mark.parametrize("record", records("paper", "hard"))
@pytest.mark.sampled(one_in=2)
def test_within_the_tolerance_and_the_own_estimate(record, method):
    case = tdd.parse_case(record["case"])
    solution = SOLVERS[method](case, depths=record["depth"])
    assert solution.converged
    assert solution.dose == pytest.approx(record["dose"], rel=1e-4)
    for name, values in record["values"].items():
        dose = record["dose"] / (record["time"][-1] if name == "flux_out" else 1)
        error = np.abs(solution[name] - values).max()
        assert error <= 1e-4 * max(values) + 1e-6 * dose, name
        assert error <= solution.errors[name].max() + 1e-12 * dose, name
    for phase, values in record["profiles"].items():
        assert solution.profiles[phase] == pytest.approx(
            np.array(values), abs=1e-4 * np.max(values)
        )


@each_method
def test_cranks_release_from_a_slab(method):
    thickness, diffusivity, load = 3e-4, 7e-12, 2.5
    times = np.array([20.0, 400, 5000, 30_000])
    case = Case((Layer("slab", thickness, diffusivity, initial_free=load),), math.inf)
    odd = math.pi * (2 * np.arange(500)[:, None] + 1)
    left = (8 / odd**2 * np.exp(-diffusivity * odd**2 * times / (4 * thickness**2))).sum(axis=0)
    expected = {"cleared": load * thickness * (1 - left)}
    assert_close(SOLVERS[method](case, times), expected, ALLOWED[method])


@each_method
@pytest.mark.parametrize(("binding", "unbinding"), [(0, 0), (3e-3, 7e-4)])
def test_membrane_lag_time(method, binding, unbinding):
    layer = Layer("membrane", 5e-5, 2e-13, binding, unbinding, partition=3.0)
    solution = SOLVERS[method](Case((layer,), math.inf, donor=1.5))
    retardation = 1 + (binding / unbinding if binding else 0)
    assert solution.lag_time == pytest.approx(retardation * 5e-5**2 / (6 * 2e-13), rel=1e-4)
    assert solution.steady_flux == pytest.approx(1.5 * 3 * 2e-13 / 5e-5, rel=1e-6)
    assert solution.peak("membrane.free") is None


@each_method
def test_fast_binding_only_retards_diffusion(method):
    fast = Case((Layer("skin", 5e-5, 2e-13, 800.0, 200.0),), math.inf, donor=1.0)
    retarded = Case((Layer("skin", 5e-5, 2e-13 / 5, partition=5.0),), math.inf, donor=1.0)
    times = [3e3, 2e4, 1e5]
    expected = tdd.solve_exact(retarded, times)["cleared"]
    assert SOLVERS[method](fast, times)["cleared"] == pytest.approx(
        expected, abs=1e-4 * expected[-1]
    )


@each_method
def test_steady_flux_through_resistances_in_series(method):
    case = FRANZ.replace({"clearance": 3e-7})
    resistance = 1 / 7e-8 + 2e-5 / (9 * 9e-14) + 1 / 2e-7 + 2e-4 / (1.4 * 2e-11) + 1 / 3e-7
    assert SOLVERS[method](case).steady_flux == pytest.approx(2.5 / resistance, rel=1e-6)


# The problems of TMAP8's verification cases ver-1a, 1dd, 1d and 1e, with their exact values.
@each_method
def test_well_mixed_source_over_a_slab(method):
    source = Layer("source", 33e-6, 1e-3, initial_free=1.0)
    case = Case((source, Layer("slab", 33e-6, 2.62465e-11, partition=1.370964)), math.inf)
    found = SOLVERS[method](case, [10, 50, 140]).fraction("cleared")
    assert found == pytest.approx([0.091984, 0.622548, 0.948857], abs=max(1e-6, ALLOWED[method]))


@each_method
def test_flux_through_a_unit_membrane(method):
    case = Case((Layer("slab", 1, 1),), math.inf, donor=1.0)
    found = SOLVERS[method](case, [0.5])["flux_out"]
    assert found == pytest.approx([0.985616], abs=max(1e-6, ALLOWED[method]))


@pytest.mark.parametrize("method", ["exact", "fv"])
def test_flux_through_a_membrane_with_very_fast_traps(method):
    case = Case((Layer("slab", 1, 1, 1e14, 1e13 * math.exp(-0.1)),), math.inf, donor=1.0)
    found = SOLVERS[method](case, [1, 2, 3])["flux_out"]
    assert found == pytest.approx([0.192523, 0.614070, 0.828693], abs=max(1e-6, ALLOWED[method]))


def test_series_admits_that_very_fast_traps_are_beyond_it():
    case = Case((Layer("slab", 1, 1, 1e14, 1e13 * math.exp(-0.1)),), math.inf, donor=1.0)
    assert not tdd.solve_series(case, [1, 2, 3]).converged


@each_method
def test_probe_in_a_composite_slab(method):
    layers = (Layer("pyc", 33e-6, 1.274e-7), Layer("sic", 66e-6, 2.622e-11))
    solution = SOLVERS[method](Case(layers, math.inf, donor=50.7079), [4.70158, 5000], "48.75 um")
    expected = pytest.approx([15.99341, 38.603179], rel=max(1e-6, ALLOWED[method]))
    assert solution.profiles["free"][:, 0] == expected


@each_method
def test_times_in_any_order_with_zero_and_repeats(method):
    solution = SOLVERS[method](PATCH, [7000, 0, "15 min", 7000], [3e-5, 1e-4])
    ordered = tdd.solve_exact(PATCH, [900, 7000])["sc.free"]
    assert solution["sc.free"] == pytest.approx([ordered[1], 0, ordered[0], ordered[1]], rel=2e-4)
    assert solution["vehicle.bound"][1] == 2.2 * 6e-5
    assert solution.profiles["free"][1].tolist() == [0.4, 0]
    assert SOLVERS[method](PATCH, 0)["vehicle.free"].tolist() == [0.4 * 6e-5]


@each_method
def test_peaks_do_not_depend_on_the_output_times(method):
    from scipy.optimize import minimize_scalar

    best = minimize_scalar(
        lambda t: -tdd.solve_exact(PATCH, [t])["sc.bound"][0], bracket=(1e3, 1e4, 1e5), tol=1e-9
    )
    peak = SOLVERS[method](PATCH, ["1 min"]).peak("sc.bound")
    assert peak.value == pytest.approx(-best.fun, rel=1e-8 if method == "exact" else 1e-4)
    assert peak.time == pytest.approx(best.x, rel=1e-6 if method == "exact" else 1e-3)


@each_method
def test_both_sides_of_an_interface(method):
    solution = SOLVERS[method](PATCH, [9e3], ["60 um", "60 um", "sc.bottom", "80 um"])
    assert solution.depth_layer == ("vehicle", "sc", "sc", "dermis")
    above, below, sc, dermis = solution.profiles["free"][0]
    assert above / 1.7 > 1.1 * below / 6
    assert sc / 6 == pytest.approx(dermis / 0.7, rel=1e-3)
