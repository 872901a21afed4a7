"""Losses, stirring, events, rotation and the body, against answers that are known otherwise."""

import itertools
import math

import mpmath
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

import tdd
from tdd import Case, Layer
from tdd.series.decays import Decays
from tests.support.cases import CELL, RINSED, SOLVERS, WORN, assert_close, records

STIRRED = math.inf
BODY = {
    "volume": "117.373 L",
    "clearance": "67.4136 L/h",
    "peripheral": [
        {"volume": "130.372 L", "flow": "38.615 L/h"},
        {"volume": "53.4189 L", "flow": "216.29 L/h"},
    ],
}
every_method = pytest.mark.parametrize("method", SOLVERS)


def near(expected, method):
    return pytest.approx(expected, rel=2e-7 if method == "exact" else 1e-4, abs=0)


@every_method
@pytest.mark.parametrize("record", records("dosing", "heat"))
@pytest.mark.sampled(one_in=2)
def test_reference_solutions(record, method):
    case = tdd.parse_case(record["case"])
    solution = SOLVERS[method](case, depths=record["depth"] if method == "exact" else None)
    assert list(solution.values) == list(record["values"])
    assert solution.dose == pytest.approx(record["dose"], rel=1e-5, abs=0)
    amounts, allowed = dict(record["values"]), 1e-12 if method == "exact" else 1e-5
    for name in amounts.keys() & {"flux_out", "plasma", "auc"}:
        error = np.abs(solution[name] - (values := amounts.pop(name))).max()
        floor = {"flux_out": record["dose"] / 6e5, "plasma": 1e-9, "auc": 1e-4}[name]
        assert error <= 100 * allowed * (np.max(values) + 1e-2 * floor), name
    assert_close(solution, amounts, allowed)
    for phase, values in record["profiles"].items() if method == "exact" else ():
        assert np.abs(solution.profiles[phase] - values).max() <= 1e-9 * max(1, np.max(values))


@every_method
def test_a_stirred_finite_dose_over_a_membrane(method):
    """Kasting (2001), with equal capacities, at D t / h² = 0.1, 0.5 and 2."""
    layers = Layer("donor", 6e-4, STIRRED, initial_free=2), Layer("skin", 2e-4, 4e-12, partition=3)
    solution = SOLVERS[method](Case(layers, math.inf), [1e3, 5e3, 2e4])
    assert solution.fraction("cleared") == near([0.006891745, 0.227473617, 0.745331958], method)
    time, value = solution.peak("flux_out")
    assert (time, value) == (pytest.approx(3208.95, 1e-3), near(0.61201418 * 1.2e-3 / 1e4, method))


@every_method
def test_a_film_in_a_stirred_bath(method):
    layers = Layer("film", 2e-4, 4e-12, partition=3, initial_free=2), Layer("bath", 6e-4, STIRRED)
    solution = SOLVERS[method](Case(layers, 0), [100, 1e3, 5e3])
    assert 2 * solution.fraction("released") == near(
        [0.207086040, 0.552840723, 0.916466661], method
    )


@every_method
@pytest.mark.parametrize("loss", ["metabolism", "perfusion"])
def test_the_steady_flux_and_lag_time_with_a_loss(method, loss):
    case = Case((Layer("skin", 2e-4, 4e-12, partition=3, **{loss: 1e-4}),), math.inf, donor=1.5)
    solution = SOLVERS[method](case)
    expected = 0.850918128 * 4e-12 * 3 * 1.5 / 2e-4, 1565.17643
    assert (solution.steady_flux, solution.lag_time) == near(expected, method)


@every_method
def test_stirred_layers_alone_are_compartments(method):
    layer = Layer("soil", 1, STIRRED, 0.0615987, 0.0207636, initial_free=85, metabolism=0.395044)
    rates, vectors = np.linalg.eig([[-0.0615987 - 0.395044, 0.0207636], [0.0615987, -0.0207636]])
    times = np.array([1.0, 7, 119])
    expected = (
        vectors.sum(axis=0) * np.linalg.solve(vectors, [85, 0]) @ np.exp(np.outer(rates, times))
    )
    assert SOLVERS[method](Case((layer,), 0), times)["soil"] == near(expected, method)


@every_method
def test_a_constant_infusion_into_three_compartments(method):
    """1 mg/h, from a store that barely falls."""
    store = Layer("store", 1, STIRRED, initial_free=1e-6 / 3600 / 1e-13 / 2e-3, perfusion=1e-13)
    case = Case((store,), 0, area=2e-3, concentration="mass").replace({"body": BODY})
    plasma = SOLVERS[method](case, ["1 h", "4 h", "16 h"])["plasma"]
    assert plasma / 1e-6 == near([4.548135, 9.664767, 14.052118], method)


@every_method
def test_a_body_without_clearance_keeps_all(method):
    case = WORN.replace({"body.clearance": 0})
    solution = SOLVERS[method](case, [3e6, 4e6])
    level = case.area * (solution["cleared"] + solution["perfused"])[-1] / (0.11 + 0.14)
    assert (solution["plasma"][-1], np.diff(solution["auc"])[0] / 1e6) == near(
        (level, level), method
    )


@every_method
def test_samples_from_a_bath_follow_their_arithmetic(method):
    case = Case((Layer("bath", 0.02, STIRRED, initial_free=3),), 0, area=5e-4)
    event = {"at": "1 h", "every": "1 h", "count": 3, "sample": "bath", "volume": "2 mL"}
    solution = SOLVERS[method](case.replace({"event": [event]}), ["1 h", "61 min", "3 h", "1 d"])
    assert solution.fraction("bath") == near([1, 0.8, 0.64, 0.512], method)
    assert solution.fraction("sampled")[1:] == near([0.2, 0.36, 0.488], method)


@every_method
def test_the_only_layer_can_come_off_and_go_on_again(method):
    case = Case((Layer("patch", 1e-4, 2e-13, initial_free=3),), 5e-9)
    events = [{"at": 1e4, "remove": "patch"}, {"at": 3e4, "apply": "patch"}]
    once = tdd.solve_exact(case, [4e3, 1e4])
    solution = SOLVERS[method](case.replace({"event": events}), [2e4, 3.4e4])
    assert solution["patch"] == pytest.approx([0, once["patch"][0]], rel=1e-5, abs=0)
    assert solution["cleared"] == near([once["cleared"][1], once["cleared"].sum()], method)
    assert solution["removed"] == near([once["patch"][1]] * 2, method)


@every_method
def test_a_donor_that_comes_later_is_a_delay(method):
    case = Case((Layer("skin", 1e-4, 2e-13, 3e-4, 1e-4, partition=3),), math.inf, donor=2.0)
    later = case.replace({"donor": None, "event": [{"at": 5e3, "donor": 2.0}]})
    solution, expected = SOLVERS[method](later, [5e3, 9.5e4]), tdd.solve_exact(case, [9e4])
    assert solution["supplied"] == pytest.approx([0, expected["supplied"][0]], rel=1e-5, abs=1e-18)
    assert solution.steady_flux is None


def test_times_that_miss_an_event_by_a_digit_are_at_it():
    changes = {"event": [{"at": 0.3, "remove": "patch"}], "rotation": {"every": 0.1, "count": 9}}
    solution = tdd.solve_exact(WORN.replace(changes), [0.1 + 0.2, 0.1 * 7])
    assert solution["removed"] / WORN.initial_amount == pytest.approx([0, 4], abs=0.01)


@every_method
def test_peaks_at_a_kink_and_at_a_jump(method):
    solution = SOLVERS[method](CELL)
    time, value = solution.peak("receptor.free")
    assert time in CELL.events[0].times
    assert value == near(tdd.solve_exact(CELL, [time])["receptor.free"][0], method)
    # Under rotation a new patch's whole load stands beside what the one before still holds.
    overlapping = WORN.replace({"rotation": {"every": "10 h", "count": 2}})
    before = tdd.solve_exact(overlapping, ["10 h"])["patch.free"][0]
    expected = 36_000, before + 1.5e-4 * 1.3
    assert SOLVERS[method](overlapping).peak("patch.free") == near(expected, method)


@pytest.mark.parametrize("share", [0.93, 0.99, 0.9999])
def test_a_summit_just_before_an_event(share):
    plain = WORN.replace({"event": None, "rotation": None})
    time, value = tdd.solve_exact(plain).peak("dermis.free")
    cut = plain.replace({"event": [{"at": time / share, "remove": "dermis"}]})
    peak, highest, _ = tdd.solve_exact(cut).landmarks.courses["dermis.free"]
    assert peak.time == pytest.approx(time, 1e-4)
    assert abs(peak.value - value) <= highest.error <= 1e-4 * value


@every_method
@pytest.mark.parametrize("share", [0.9, 0.99, 0.9999])
def test_a_summit_just_after_an_event(method, share):
    layers = Layer("patch", 1e-4, 5e-13, initial_free=2), Layer("skin", 1e-4, 1e-12, partition=3)
    case = Case(layers, math.inf)
    time, value = tdd.solve_exact(case).peak("skin.free")
    idle = case.replace({"event": [{"at": share * time, "sample": "skin", "fraction": 0}]})
    assert SOLVERS[method](idle).peak("skin.free") == (
        pytest.approx(time, 5e-3),
        near(value, method),
    )


def test_the_last_interval_counts_the_doses_at_all_sites():
    twice_daily = WORN.replace({"event": [{"at": "12 h", "apply": "patch"}]})
    said = tdd.solve_exact(twice_daily).summary
    assert (said["interval_start"], said["interval_end"]) == (60 * 3600, 72 * 3600)


@pytest.mark.parametrize(
    "event",
    [
        {"sample": "solution", "fraction": 1e-9},
        {"sample": "skin", "fraction": 1e-9},
        {"remove": "receptor"},
    ],
)
def test_other_samples_and_a_dismantled_cell_leave_what_was_delivered(event):
    samples = {"at": ["2 h", "9 h", "30 h"], "sample": "receptor", "volume": "6 mL"}
    other = tdd.solve_exact(
        CELL.replace({"event": [samples, {"at": "48 h", **event}]}), ["48.000001 h"]
    )
    for key in ("delivered", "left_in_patch"):
        assert other.summary[key] == pytest.approx(tdd.solve_exact(CELL).summary[key], 1e-6, 0)
    with pytest.raises(KeyError):
        other["cumulative"]


def test_the_summary_of_repeated_doses():
    said = tdd.solve_exact(WORN).summary

    def plasma(time):
        return tdd.solve_exact(WORN, [time])["plasma"][0]

    start, end = 2 * 86_400, 3 * 86_400
    peak = minimize_scalar(lambda t: -plasma(t), bounds=(start + 1e4, end))
    trough = minimize_scalar(plasma, bounds=(start, start + 1e4))
    mean = quad(plasma, start, end, points=[start + 57_600], epsrel=1e-7, epsabs=0)[0] / 86_400
    found = [said[key] for key in ("interval_start", "interval_end", "interval_peak", "cmax")]
    assert found == pytest.approx([start, end, -peak.fun, -peak.fun], rel=1e-7, abs=0)
    found = said["tmax"], said["interval_trough"], said["interval_mean"]
    assert found == pytest.approx((peak.x, trough.fun, mean), rel=1e-6, abs=0)


def test_stripped_skin_is_not_left_in_the_patch():
    events = [{"at": "8 h", "remove": "patch"}, {"at": "9 h", "remove": "sc"}]
    solution = tdd.solve_exact(WORN.replace({"event": events}), ["8 h", "10 h", "57 h"])
    site = tdd.solve_exact(WORN.replace({"event": events, "rotation": None}), ["8 h", "9 h"])
    assert solution.summary["left_in_patch"] == pytest.approx(3 * site["patch"][0], 1e-10, 0)
    assert solution.summary["left_in_skin"] == pytest.approx(
        (solution["sc"] + solution["dermis"])[-1], 1e-12, 0
    )


def test_the_cumulative_amount_counts_the_samples():
    solution = tdd.solve_exact(CELL)
    assert solution["cumulative"] == pytest.approx(
        solution["receptor"] + solution["sampled"], 1e-14, 0
    )
    assert solution.summary["delivered"] == pytest.approx(solution["cumulative"][-1], 1e-14, 0)


@pytest.mark.parametrize(("case", "last"), [(WORN, 3 * 86_400), (RINSED, 36 * 3600)])
def test_default_times_cover_the_regimen(case, last):
    times = tdd.solve_exact(case.replace({"times": None})).time
    assert times[-1] >= last
    assert np.diff(times).max() <= times[-1] / 8
    assert set(case.events[0].times) <= set(times)


def test_solve_many_takes_a_regimen():
    changes = {"body.clearance": [1e-5, 3e-5], "dermis.perfusion": [0, 2e-4], "area": [1e-3, 2e-3]}
    many = tdd.solve_many(WORN, changes)
    one = tdd.solve_exact(WORN.replace({name: values[1] for name, values in changes.items()}))
    assert many["plasma"][1] == pytest.approx(one["plasma"], rel=1e-13, abs=0)
    assert (many["perfused"][0].any(), many.dose[1]) == (False, one.dose)


def test_solve_many_with_losses_in_columns():
    case = WORN.uninterrupted()
    many = tdd.solve_many(case, {"sc.metabolism": [0, 3e-4]})
    for row, rate in enumerate([0, 3e-4]):
        one = tdd.solve_exact(case.replace({"sc.metabolism": rate}))
        assert many["metabolised"][row] == pytest.approx(one["metabolised"], abs=1e-13 * one.dose)


@pytest.mark.parametrize("rates", [(0.0, 0.0, 0.0), (1e-9, 0.3, 0.3), (0.2, 1.0, 7.0, 900.0)])
def test_convolutions_of_many_decays(rates):
    own, times = np.array([0, 0.3 + 1e-7, 0.9, 5e4]), np.array([1e-4, 0.4, 3.0, 50.0])
    found = Decays(own, times).with_rates(rates)
    for (row, time), (column, rate) in itertools.product(enumerate(times), enumerate(own)):
        with mpmath.workdps(40):
            expected = mpmath.invertlaplace(
                lambda s, a=rate: 1 / mpmath.fprod(s + b for b in (a, *rates)), time
            )
        assert found[row, column] == pytest.approx(float(expected), rel=1e-11, abs=1e-35)
