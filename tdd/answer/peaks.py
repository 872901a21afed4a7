"""The maxima of curves that are sampled, with errors, at equal steps in log t.

Every quantity is an analytic function of log t. A local polynomial through the samples therefore
matches it to about nine digits. A *summit*, or maximum, is a root of that polynomial's derivative.
"""

import math
from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Flags, Floats, Integers

_REACH = 6  # samples on each side of a summit
_DEGREE = 2 * _REACH
_OFFSETS = np.arange(-_REACH, _REACH + 1)
_TO_COEFFICIENTS = np.linalg.inv(np.vander(_OFFSETS / _REACH, increasing=True))
# The highest difference of the samples, scaled to what its term can add between two of them.
_LAST_TERM = np.array([(-1) ** k * math.comb(_DEGREE, k) for k in range(_DEGREE + 1)]) / 2**_DEGREE
_BEFORE_LAST = _LAST_TERM * _OFFSETS / _REACH
_OFF_CENTRE = np.array(
    [math.comb(_DEGREE, _REACH) / math.comb(_DEGREE, _REACH + k) for k in range(_REACH + 1)]
)
_ITERATIONS = 12
_LAST_STEP = 1e-6  # a Newton step this small leaves an error of about its square
_MARGIN = 3  # a value counts as higher only if it leads by this multiple of the errors


class Peak(NamedTuple):
    """The time, in seconds, and the value of a quantity's maximum."""

    time: float
    value: float


class Summits(NamedTuple):
    """The time, value and error of the maximum of each curve."""

    time: Floats
    value: Floats
    error: Floats

    def are_above(self, value: Floats, error: Floats | float) -> Flags:
        """Return whether each maximum exceeds `value` by clearly more than both errors."""
        with np.errstate(invalid="ignore"):  # a flux can start infinite
            return self.value - value > _MARGIN * (self.error + error)


class SampledCurves(NamedTuple):
    """Curves with a row each in `value` and `error`. A row is used up to its sample `end`.

    If `is_cut`, an event ends the curves there, and a maximum can lie between the last two samples.
    """

    time: Floats
    start: Floats  # the value at t = 0
    value: Floats
    error: Floats
    end: Integers
    is_cut: bool = False


def highest(curves: SampledCurves) -> Summits:
    """Return each curve's maximum, which is at t = 0, at a local maximum or at its end."""
    rows, at = np.nonzero(_humps(curves))
    found = _refined(curves, rows, at)
    order = np.lexsort((found.error - found.value, rows))
    surest = order[np.searchsorted(rows, np.arange(len(curves.start)))]
    best = Summits(*(array[surest] for array in found))
    rises = best.are_above(curves.start, 0.0)
    at_start: tuple[Floats | float, ...] = 0.0, curves.start, 0.0
    return Summits(*(np.where(rises, *pair) for pair in zip(best, at_start, strict=True)))


def _humps(curves: SampledCurves) -> Flags:
    """Mark the samples next to which a curve's maximum may lie."""
    value, error, end = curves.value, curves.error, curves.end[:, None]
    sample, rows = np.arange(value.shape[1]), np.arange(len(value))
    top = np.argmax(np.where(sample <= end, value - error, -np.inf), axis=1)
    # With large errors the highest lower bound can miss the maximum, so climb from it both ways.
    step = np.diff(value, axis=1)
    top = np.where((sample[1:] <= top[:, None]) & ~(step < 0), sample[1:], 0).max(axis=1)
    top = np.where((sample[:-1] >= top[:, None]) & ~(step > 0), sample[:-1], end).min(axis=1)
    top = np.minimum(top, curves.end)

    rise, fall = step[:, :-1], -step[:, 1:]
    bend = rise + fall  # a parabola rises above its middle sample by an eighth of this at most
    is_hump = (rise >= 0) & (fall >= 0) & (bend > _MARGIN * error[:, 1:-1]) & (sample[1:-1] < end)
    humps = np.zeros(value.shape, dtype=bool)
    humps[:, 1:-1] = is_hump & (value[:, 1:-1] + bend / 2 >= value[rows, top, None])
    humps[rows, top] = True
    return humps


def _refined(curves: SampledCurves, rows: Integers, at: Integers) -> Summits:
    """Interpolate the maximum next to the sample `at` in each of these `rows`."""
    time, value, error, end = curves.time, curves.value, curves.error, curves.end[rows]
    found = Summits(time[at], value[rows, at], error[rows, at])
    # On the way to a level the polynomial can overshoot, so it is used only where the curve falls.
    sample = np.arange(len(time))
    is_later = (sample > at[:, None]) & (sample <= end[:, None])
    lowest = np.where(is_later, (value + _MARGIN * error)[rows], np.inf).min(axis=1)
    is_turning = found.value - _MARGIN * found.error > lowest
    if curves.is_cut:
        before, here, after = (value[rows, np.minimum(at, end - 1) + k] for k in (-1, 0, 1))
        is_turning |= (at >= end - 1) & (2 * here - before - after > _MARGIN * found.error)
    chosen = np.flatnonzero(is_turning & (at > 0))
    rows, at = rows[chosen, None], at[chosen]

    latest = np.minimum(at + 1, end[chosen])
    centre = np.minimum(np.maximum(at, _REACH), end[chosen] - _REACH)
    samples = value[rows, centre[:, None] + _OFFSETS] - found.value[chosen, None]
    # Plain sums, since a matrix product's last digit would depend on the other curves.
    polynomial = (samples[:, None] * _TO_COEFFICIENTS).sum(axis=2)
    place = _summit(polynomial, (at - centre - 1) / _REACH, (latest - centre) / _REACH)
    gain = (polynomial * _powers(place)).sum(axis=1)
    summit = time[centre] * (time[centre + 1] / time[centre]) ** (place * _REACH)
    found.time[chosen] = np.where(gain > 0, summit, time[at])
    found.value[chosen] += np.maximum(gain, 0)
    doubt = error[rows, np.column_stack([at - 1, at, latest])].max(axis=1)
    last, before_last = (
        np.abs((samples * _LAST_TERM).sum(axis=1)),
        np.abs((samples * _BEFORE_LAST).sum(axis=1)),
    )
    # Interpolation is less accurate off centre. Two terms are used, as one may vanish by chance.
    found.error[chosen] = (
        doubt + last + (_OFF_CENTRE[np.abs(at - centre)] - 1) * (last + before_last)
    )
    return found


def _summit(polynomial: Floats, low: Floats, high: Floats) -> Floats:
    """Locate each polynomial's maximum by Newton's method, kept in its bracket by bisection."""
    slopes = polynomial[:, 1:] * np.arange(1, _DEGREE + 1)
    bends = slopes[:, 1:] * np.arange(1, _DEGREE)
    places = (low + high) / 2
    moving = np.arange(len(places))
    for _ in range(_ITERATIONS):
        if not len(moving):
            break
        place, powers = places[moving], _powers(places[moving])
        slope = (slopes[moving] * powers[:, :-1]).sum(axis=1)
        bend = (bends[moving] * powers[:, :-2]).sum(axis=1)
        low, high = np.where(slope > 0, place, low), np.where(slope > 0, high, place)
        with np.errstate(all="ignore"):
            newton = place - slope / bend
        is_inside = (bend < 0) & (low <= newton) & (newton <= high)
        places[moving] = np.where(is_inside, newton, (low + high) / 2)
        goes_on = np.abs(places[moving] - place) > _LAST_STEP
        moving, low, high = moving[goes_on], low[goes_on], high[goes_on]
    return places


def _powers(place: Floats) -> Floats:
    return np.vander(place, _DEGREE + 1, increasing=True)
