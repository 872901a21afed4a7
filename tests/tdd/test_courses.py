"""Peaks, levels and lag times, read from made-up curves whose landmarks are known."""

import math

import numpy as np
import pytest

from tdd import Case, Layer, Solution
from tdd.answer import peaks
from tdd.answer.fields import Fields
from tdd.answer.landmarks import Landmarks, scan_request
from tdd.answer.request import Request

CASE = Case((Layer("a", 1, 1, initial_free=3),), clearance=0)
STEP = np.arange(64.0)
TIME = 10 ** (STEP / 16)


def near(expected, rel=1e-6):
    return pytest.approx(expected, rel=rel, abs=0)


def hump(step):
    return np.exp(-(((STEP - step) / 6) ** 2))


def summit(value, error=0 * STEP):
    curves = peaks.SampledCurves(
        TIME, np.zeros(1), value[None], error[None], np.array([len(TIME) - 1])
    )
    return peaks.Summits(*(array.item() for array in peaks.highest(curves)))


def landmarks(values, errors, case=CASE, time=TIME):
    """Curves that are not named are 0."""
    none = np.zeros((len(time), 0))
    fields = (
        Fields({q: np.zeros(len(time)) + given.get(q, 0) for q in case.quantities}, {}, none)
        for given in (values, errors)
    )
    return Landmarks(Request.of(case, time, None), *fields)


def course(value, error, name="cleared"):
    return landmarks({name: value}, {name: error}).courses[name]


@pytest.mark.parametrize("step", [0.7, 2.3, 20.4, 20.6, 61.7])
def test_a_summit_between_samples_has_the_largest_error_beside_it(step):
    value, time = 100 - (STEP - step) ** 2 / 100, 10 ** (step / 16)
    assert summit(value, 1e-6 * STEP) == near((time, 100, 1e-6 * (round(step) + 1)))
    assert summit(value, 1e-6 * (70 - STEP)) == near((time, 100, 1e-6 * (71 - round(step))))


def test_ripples_count_as_error():
    """The alternating part of 13 samples is what the polynomial's last term follows."""
    assert summit(100 - (STEP - 20) ** 2 + 1e-3 * (-1) ** STEP).error == near(1e-3)


@pytest.mark.parametrize("step", [45.4, 45.6])
def test_the_higher_hump_wins_although_its_samples_are_lower(step):
    value = hump(15) + 1.001 * hump(step)
    assert summit(value)[:2] == near((10 ** (step / 16), 1.001), 1e-5)
    assert summit(value, 0.002 * (STEP > 30))[:2] == near((10 ** (15 / 16), 1), 1e-5)


@pytest.mark.parametrize("first", [17, 18])
def test_large_errors_do_not_move_a_summit(first):
    error = 12.0 * (abs(STEP - first - 2.5) < 3)
    assert summit(100 - (STEP - 20.3) ** 2, error) == near((10 ** (20.3 / 16), 100, 12))


def test_a_spike_within_its_error_is_no_summit():
    spike = 1.0 * (STEP == 50)
    assert summit(hump(15) + 2 * spike, 5 * spike)[:2] == near((10 ** (15 / 16), 1))


def test_a_hump_and_the_level_after_it():
    peak, highest, final = course(2 + 3 * hump(20), 1e-4)
    assert (peak, final) == (near((17.782794, 5)), near((2, 1e-4)))
    assert highest == near((5, 1e-4), 0.01)


def test_a_rise_to_a_level():
    assert course(0.5 - np.exp(-STEP), 1e-4) == (None, near((0.5, 1e-4)), near((0.5, 1e-4)))


def test_the_end_can_be_higher_than_a_hump():
    assert summit(hump(10) + 2 * hump(63)) == near((8659.6432, 2, 0))


def test_a_hump_must_exceed_three_times_the_errors():
    assert course(2 + 6.1e-4 * hump(20), 1e-4).peak == near((17.782794, 2.00061))
    assert course(2 + 5.9e-4 * hump(20), 1e-4)[:2] == (None, near((2, 6.9e-4)))


def test_a_hump_must_exceed_round_off():
    assert course(2 + 1e-10 * hump(20), 0).peak == near((17.782794, 2), 1e-3)
    assert course(2 + 1e-12 * hump(20), 0).peak is None
    assert course(4e-13 * hump(20), 0).peak == near((17.782794, 4e-13))
    assert course(2e-13 * hump(20), 0).peak is None  # 1e-13 of the dose is 3e-13
    assert course(2e-13 * hump(20), 0, "flux_out").peak == near((17.782794, 2e-13))


def test_late_samples_that_errors_swamp_only_add_doubt():
    value = np.where(STEP < 50, 2 + 3 * hump(20) + 1e-6 * (49 - STEP), 7)
    peak, highest, final = course(value, np.where(STEP < 50, 1e-4, 10))
    assert course(value, np.select([STEP < 50, STEP < 63], [1e-4, 10], 1e6)).final == final
    assert peak == near((17.782794, 5.000029), 1e-5)
    assert (highest, final) == (near((5.000029, 11.999971)), near((2, 15), 1e-8))


@pytest.mark.parametrize(("known", "level"), [(0, 163), (16, 163), (17, 116)])
def test_a_curve_is_cut_short_only_after_a_decade(known, level):
    assert course(100 + STEP, 1.0 * (known <= STEP)).final.value == level


def test_the_dose_up_to_a_time():
    found = landmarks({"supplied": [1, 5, 9]}, {}, CASE.replace({"donor": 9}), [2.0, 4.0, 8.0])
    amount, _, _, flux, _ = found.request.quantities
    assert [found.dose_by(amount, time) for time in (0, 3, 5, 10)] == [4, 4, 8, 12]
    assert [found.dose_by(flux, time) for time in (0, 5, 10)] == near([0, 1.6, 1.2], 1e-15)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_steady_flux_is_read_after_the_transient_and_before_the_noise(sign):
    flux = sign * np.array([12, 9, 5, 3, 3.1, 3.5, 2, 4, 3.3])
    error = np.array([0.01, 0.1, 0.1, 0.2, 0.1, 1, 2, 3, 4])
    found = landmarks({"flux_out": flux}, {"flux_out": error}, time=TIME[:9])
    assert found.steady_flux == near((sign * 3.1, 0.1, 1.4, 4))


def lagging(flux_error, cleared_error):
    time = np.arange(3.0, 9.0)
    values = {"flux_out": 2, "cleared": 2 * (time - 0.5)}
    errors = {"flux_out": flux_error, "cleared": cleared_error}
    return landmarks(values, errors, CASE.replace({"donor": 1}), time)


def test_the_error_of_a_lag_time():
    assert lagging(0.01, 0.04).lag_time == near((0.5, 0.035, 0.045, 0))
    assert lagging(0.19, 0).lag_time.value == 0.5
    assert lagging(0.21, 0).lag_time[1:] == (math.inf, math.inf, 0)


@pytest.mark.parametrize(("error", "lag"), [(0.0099, 0.5), (0.0101, None)])
def test_a_lag_time_is_given_only_if_known_to_one_percent(error, lag):
    found = lagging(0, error)
    solution = Solution("", {}, found.request, None, None, None, scanner=lambda: found)
    assert solution.lag_time == lag


def test_the_search_for_peaks_keeps_the_tolerances():
    request = Request.of(CASE, [1], None, rtol=1e-7, atol=1e-9)
    scan = scan_request(request)
    assert (scan.rtol, scan.atol, len(scan.depths)) == (1e-7, 1e-9, 0)
