"""The highest point of a curve that is known, with errors, at equal steps in log t.

Every quantity is an analytic function of log t. A local polynomial through the samples therefore
stands in for it to about nine digits, and a summit is the root of that polynomial's derivative.
"""

import math
from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Floats

_REACH = 6  # samples on each side of a summit
_DEGREE = 2 * _REACH
_TO_COEFFICIENTS = np.linalg.inv(np.vander(np.arange(-_REACH, _REACH + 1) / _REACH))
# The highest difference of the samples, scaled to what its term can add between two of them.
_LAST_TERM = np.array([(-1) ** k * math.comb(_DEGREE, k) for k in range(_DEGREE + 1)]) / 2**_DEGREE
_SURE = 3  # times the errors, by which one value must exceed another to count as higher


class Peak(NamedTuple):
    time: float
    value: float


class Summit(NamedTuple):
    time: float
    value: float
    error: float

    def is_above(self, value: float, error: float) -> bool:
        return self.value - value > _SURE * (self.error + error)


def highest(time: Floats, value: Floats, error: Floats) -> Summit:
    """The highest of the start and all humps, or else the end. The first sample is at t = 0."""
    start = Summit(0.0, float(value[0]), 0.0)
    if start.value == math.inf:
        return start
    summits = [_refined(time, value, error, at) for at in _humps(value, error)]
    best = max(summits, key=lambda summit: summit.value - summit.error)
    return best if best.is_above(start.value, 0.0) else start


def _humps(value: Floats, error: Floats) -> set[int]:
    """The samples beside which the highest point may lie."""
    top = 1 + int(np.argmax((value - error)[1:]))
    for step in (-1, 1):  # large errors can put the surest high point beside the maximum
        while 0 < top + step < len(value) and value[top + step] > value[top]:
            top += step
    before, here, after = value[1:-2], value[2:-1], value[3:]
    bend = 2 * here - before - after  # a parabola rises above `here` by an eighth of this at most
    is_hump = (here >= before) & (here >= after) & (bend > _SURE * error[2:-1])
    rivals = 2 + np.flatnonzero(is_hump & (here + bend / 2 >= value[top]))
    return {top, *rivals.tolist()}


def _refined(time: Floats, value: Floats, error: Floats, at: int) -> Summit:
    # On the way to a level the polynomial can overshoot, so it is used only where the curve falls.
    falls = (value[at] - value[at:] > _SURE * (error[at] + error[at:])).any()
    if at == 1 or not falls:
        return Summit(float(time[at]), float(value[at]), float(error[at]))
    centre = min(max(at, 1 + _REACH), len(time) - 1 - _REACH)
    samples = value[centre - _REACH : centre + _REACH + 1] - value[at]
    polynomial = (_TO_COEFFICIENTS @ samples).tolist()
    slope = [c * (_DEGREE - power) for power, c in enumerate(polynomial[:-1])]
    low, high = (at - centre - 1) / _REACH, (at - centre + 1) / _REACH
    for _ in range(36):
        middle = (low + high) / 2
        low, high = (middle, high) if _horner(slope, middle) > 0 else (low, middle)
    when = time[centre] * (time[centre + 1] / time[centre]) ** (low * _REACH)
    doubt = error[at - 1 : at + 2].max() + abs(_LAST_TERM @ samples)
    return Summit(float(when), float(value[at] + _horner(polynomial, low)), float(doubt))


def _horner(coefficients: list[float], x: float) -> float:
    total = 0.0
    for coefficient in coefficients:
        total = total * x + coefficient
    return total
