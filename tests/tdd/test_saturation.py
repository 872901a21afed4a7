"""The two methods for saturation, against reference solutions and closed forms."""

import math

import numpy as np
import pytest

import reference_fd
import tdd
from tdd import Case, InputError, Layer
from tdd.spectral import solve_spectral
from tests.support.cases import CELL, DISPERSED, FEW_SITES, HEATED, WORN, records
from verification.solving.readout import Readout

METHODS = {"spectral": solve_spectral, "fv": reference_fd.solve}
REFERENCE_ERROR = 1e-7  # of the dose


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("record", records("saturation"))
@pytest.mark.sampled(one_in=3)
def test_the_reference_solutions_lie_within_the_estimate(record, method):
    found = METHODS[method](tdd.parse_case(record["case"]), None, record["depth"])
    assert found.converged
    for name, values in record["values"].items():
        slack = REFERENCE_ERROR * (np.max(values) if name == "flux_out" else record["dose"])
        assert np.abs(found[name] - values).max() <= found.errors[name].max() + slack, name
    for phase, profile in record["profiles"].items():
        assert found.profiles[phase] == pytest.approx(np.array(profile), abs=1e-5 * np.max(profile))


@pytest.mark.parametrize("case", [WORN, CELL, HEATED], ids=["worn", "sampled", "heated"])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.sampled(one_in=3)
def test_a_schedule_with_far_limits_is_the_linear_one(case, method):
    far = case.replace({f"{case.layer_names[1]}.capacity": 1e30})
    depths = [f"{name}.top" for name in case.layer_names]
    exact, found = tdd.solve(case, None, depths), METHODS[method](far, None, depths)
    assert exact.method == "exact"
    assert Readout.of(exact).distance(Readout.of(found)) < 0.2


def test_the_lag_time_of_frisch_and_paul():
    """The capacity is 5 times the donor, and binding x donor / (unbinding x capacity) is 4."""
    case = Case((Layer("a", 2e-4, 4e-12, 6e-3, 3e-4, capacity=5.0),), math.inf, donor=1.0)
    found = tdd.solve(case, [1e4], rtol=1e-6, atol=1e-8)
    assert found.lag_time == pytest.approx(1.401919928e4, rel=1e-6)
    assert found.steady_flux == pytest.approx(2e-8, rel=1e-8)


@pytest.mark.slow
def test_release_tends_to_that_of_paul_and_mcspadden():
    """The load is 10 times the solubility. Instant dissolution would give 4.396701889."""
    for rate, expected in ((1e3, 4.394507), (1e4, 4.396482)):
        layer = Layer("a", 1.0, 1.0, 0, rate, initial_free=1, initial_bound=9, solubility=1)
        found = tdd.solve(Case((layer,), math.inf), [1.0], rtol=1e-3)
        assert found["cleared"][0] == pytest.approx(expected, abs=2e-6)


def test_a_stirred_layer_follows_michaelis_and_menten():
    """The time to fall from c0 to c is (ln(c0 / c) + (c0 - c) / km) / metabolism."""
    layer = Layer("a", 3e-3, math.inf, partition=4, initial_free=7, metabolism=2e-3, km=0.4)
    time = (math.log(7 / 0.5) + 6.5 / 0.4) / 2e-3
    for solve in METHODS.values():
        assert solve(Case((layer,), 0), [time])["a.free"][0] == pytest.approx(0.5 * 3e-3, rel=1e-4)


def test_no_drug_comes_out_of_solution_where_none_is_undissolved():
    case = Case((Layer("a", 1e-4, 1e-12, 0, 1e-2, initial_free=3, solubility=1),), 1e-8)
    for solve in METHODS.values():
        assert not solve(case, [1e4])["a.bound"].any()


def test_profiles_of_legs_that_were_forgotten_are_marched_again():
    samples = {"at": 300.0, "every": 300.0, "count": 16, "sample": "skin", "fraction": 0.1}
    case = FEW_SITES.replace({"event": [samples], "skin.diffusivity": "stirred", "clearance": 1e-8})
    first = tdd.solve(case, [4400.0, 6000.0], ["skin.top"])
    again = first.solve_at([4400.0], ["skin.top"])
    assert again.profiles["bound"][0] == first.profiles["bound"][0] > 0


@pytest.mark.parametrize(
    "solve",
    [tdd.solve_exact, tdd.solve_series, tdd.spectrum, lambda c: tdd.solve_many(c, {"donor": [1]})],
)
def test_linear_methods_refuse_and_name_the_others(solve):
    with pytest.raises(InputError, match=r"skin\.capacity.*spectral.* fv"):
        solve(FEW_SITES)


def test_solve_many_refuses_to_vary_a_limit():
    with pytest.raises(InputError, match="spectral"):
        tdd.solve_many(FEW_SITES.linearised(), {"skin.km": [1.0, 2.0]})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"patch.capacity": 9}, "a capacity and a solubility"),
        ({"skin.initial_bound": 0.6}, "1.2 times the capacity"),
        ({"skin.km": 0}, 'positive, or "none"'),
        ({"skin.km": "2 mg/mL"}, "one kind of concentration"),
        ({"skin.km": "2 mg"}, "km is"),
        ({"event": [{"at": "1 h", "set": {"skin.km": 2}}]}, "cannot change during a run"),
    ],
)
def test_bad_limits_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        DISPERSED.replace(changes)


def test_limits_are_written_and_can_be_taken_away():
    case = tdd.load_case("matrix-patch")
    assert 'solubility = "5 mg/mL"' in tdd.format_case(case)
    assert tdd.parse_case(tdd.format_case(case)) == case
    assert case.replace({"matrix.solubility": "none"}) == case.linearised()
    assert case.linearised().quantities == case.quantities
    assert not case.linearised().saturates


def test_the_lag_time_waits_for_the_sites_beside_a_sink():
    """Bound for good, the drug fills every site: lag = L² / 6D + capacity x L / (2 x flux)."""
    case = Case((Layer("a", 15e-6, 1e-14, 1e-3, partition=5, capacity=10),), math.inf, donor=1.0)
    for solve in METHODS.values():
        assert solve(case, [3600.0]).lag_time == pytest.approx(3750 + 22_500, rel=1e-4)


def test_a_donor_above_the_solubility_leaves_no_steady_state():
    case = Case((Layer("a", 1e-4, 1e-12, 1e-4, 1e-4, solubility=1),), math.inf, 3.0, (3600, 14_400))
    found = tdd.solve(case)
    assert (found.steady_flux, found.lag_time) == (None, None)
    assert tdd.solve(case.replace({"a.contact": 1e-9})).steady_flux == pytest.approx(3 / 1.1e9)
