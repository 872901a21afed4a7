"""The course of each quantity over all time: whether it peaks, its maximum and its final level."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tdd.answer import peaks
from tdd.answer.settling import LATE
from tdd.base.arrays import Floats, Integers
from tdd.model.quantities import AMOUNT, Quantity, Role

PER_DECADE = 16
ROUND_OFF = 1e-13  # share of the dose; no method can tell a smaller peak from noise
_KNOWN = 1e-3  # an error below this share of a curve's height leaves its course clear


class Courses(NamedTuple):
    """The courses of many curves, in arrays with a row per case and a column per quantity.

    Where a curve has no peak, `highest` equals its final `level`.
    """

    has_peak: Any
    time: Any
    highest: Any
    highest_error: Any
    level: Any
    level_error: Any


def courses_of(
    time: Floats, quantities: Sequence[Quantity], start: Floats, values: Floats, errors: Floats
) -> Courses:
    """Find each quantity's peak and final level from a scan of cases with the same layers.

    The axes of `values` and `errors` are case, quantity and time. `start` has the values at t = 0.
    """
    is_unbounded = np.tile([quantity.is_unbounded for quantity in quantities], len(start))
    value, error = values.reshape(-1, len(time)), errors.reshape(-1, len(time))
    rows, end = np.arange(len(value)), _last_known(value, error)
    summit = peaks.highest(peaks.SampledCurves(time, start.ravel(), value, error, end))
    level, level_error = value[rows, end], error[rows, end]

    # A flux that peaks early still carries drug, so its dose counts until it has fallen by half.
    is_rate = np.tile([quantity.unit.is_rate for quantity in quantities], len(start))
    is_rate &= summit.time > 0
    is_high = value[is_rate] - error[is_rate] > summit.value[is_rate, None] / 2
    until = summit.time.copy()
    until[is_rate] = np.maximum(until[is_rate], (is_high * time).max(axis=1))
    dose = _dose_by(until.reshape(start.shape), time, quantities, start, values)
    noise = 1e-12 * np.abs(level) + ROUND_OFF * dose.ravel()
    has_peak = summit.are_above(level + noise, level_error) & ~is_unbounded

    is_beyond = np.arange(len(time)) >= end[:, None]
    beyond = np.abs(value[:, -LATE:] - level[:, None]) + error[:, -LATE:]
    final_error = np.where(is_beyond[:, -LATE:], beyond, np.inf).min(axis=1)
    # Bound the true maximum. With a peak, only samples from `end` on could still be higher.
    # Without one, any sample could, and so could the value at t = 0.
    counted = (is_beyond | ~has_peak[:, None]) & np.isfinite(value)
    most = np.max(value + error, axis=1, where=counted, initial=-np.inf)
    most = np.where(has_peak | np.isinf(start.ravel()), most, np.maximum(most, start.ravel()))
    highest = np.where(has_peak, summit.value, level)
    highest_error = np.maximum(np.where(has_peak, summit.error, final_error), most - highest)
    found = has_peak, summit.time, highest, highest_error, level, final_error
    return Courses(*(array.reshape(start.shape) for array in found))


def _last_known(value: Floats, error: Floats) -> Integers:
    """Return each curve's last sample whose error is still small beside the curve's height.

    The errors of the series can exceed the curve itself at very late times.
    """
    is_known = error <= _KNOWN * (np.abs(value) - error).max(axis=1, keepdims=True)
    last = value.shape[1] - 1
    end = last - np.argmax(is_known[:, ::-1], axis=1)
    return np.where(end >= PER_DECADE, end, last)


def _dose_by(
    when: Floats, time: Floats, kinds: Sequence[Quantity], start: Floats, values: Floats
) -> Floats:
    """Return the dose up to the time `when` of each case and quantity, in the quantity's unit."""
    dose = start[:, [q.role is Role.HELD for q in kinds]].sum(axis=1, keepdims=True)
    entered = values[:, [q.role is Role.ENTERED for q in kinds]].sum(axis=1)
    most = np.maximum.accumulate(np.maximum(entered, 0), axis=1)
    before = np.clip(np.searchsorted(time, when) - 1, 0, len(time) - 1)
    dose = dose + np.take_along_axis(most, before, axis=1)
    is_rate = np.array([q.unit.is_rate for q in kinds])
    # The body's quantities are in other units, and get a dose of 0.
    dose = dose * np.array([q.unit is AMOUNT or q.unit.is_rate for q in kinds])
    return np.where(is_rate, dose / np.where(when > 0, when, np.inf), dose)
