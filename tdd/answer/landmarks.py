"""Peaks and the lag time, read from a method's own answer over all of the case's time scales.

Every quantity is an analytic function of log t. A local polynomial through the scan therefore
stands in for it to about nine digits, and a peak is the root of that polynomial's derivative.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tdd.base import limits
from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.model.scales import fastest_time, slowest_time

_PER_DECADE = 16
_REACH = 6  # scan points on each side of a peak
_OFFSETS = np.arange(-_REACH, _REACH + 1) / _REACH
_TO_COEFFICIENTS = np.linalg.inv(np.vander(_OFFSETS))
_SETTLED = 40  # relaxation times, after which a transient is below round-off


class Peak(NamedTuple):
    time: float
    value: float


def scan_times(case: Case) -> Floats:
    """t = 0, then equal steps in log t."""
    first = max(fastest_time(case) / 100, 10 * limits.SMALLEST)
    last = min(_SETTLED * slowest_time(case), limits.LARGEST / 10)
    steps = np.arange(
        math.floor(_PER_DECADE * math.log10(first)), math.ceil(_PER_DECADE * math.log10(last)) + 1
    )
    return np.concatenate([[0.0], 10 ** (steps / _PER_DECADE)])


def peak(time: Floats, value: Floats, error: Floats) -> Peak | None:
    """The maximum, if it stands above the final level by more than the errors."""
    top = int(np.argmax(value - error))
    for step in (-1, 1):  # large errors can put the surest high point beside the maximum
        while top and 0 < top + step < len(value) and value[top + step] > value[top]:
            top += step
    if not value[top] - value[-1] > 3 * (error[top] + error[-1]) + 1e-12 * abs(value[-1]):
        return Peak(0.0, math.inf) if value[0] == math.inf else None
    if top == 0 or value[top] - value[0] <= 3 * error[top]:
        return Peak(0.0, float(value[0]))
    centre = min(max(top, 1 + _REACH), len(time) - 1 - _REACH)
    polynomial = (_TO_COEFFICIENTS @ value[centre - _REACH : centre + _REACH + 1]).tolist()
    slope = [c * (2 * _REACH - power) for power, c in enumerate(polynomial[:-1])]
    low, high = (top - centre - 1) / _REACH, (top - centre + 1) / _REACH
    for _ in range(36):
        middle = (low + high) / 2
        low, high = (middle, high) if _horner(slope, middle) > 0 else (low, middle)
    return Peak(float(time[centre]) * 10 ** (low * _REACH / _PER_DECADE), _horner(polynomial, low))


def lag_time(
    time: Floats, values: Mapping[str, Floats], errors: Mapping[str, Floats]
) -> float | None:
    """t - cleared / steady flux, at the time when its transient and its error are smallest."""
    flux, flux_error = values["flux_out"][-1], errors["flux_out"][-1]
    if not flux > 10 * flux_error:
        return None
    lag = time - values["cleared"] / flux
    noise = (errors["cleared"] + time * flux_error) / flux
    # What can still change after each time, beyond what later errors could explain.
    drift = np.triu(np.abs(lag - lag[:, None]) - noise).max(axis=1)
    doubt = np.maximum(drift, 0) + noise
    best = np.argmin(doubt)
    return float(lag[best]) if doubt[best] <= 0.01 * abs(lag[best]) else None


def _horner(coefficients: list[float], x: float) -> float:
    total = 0.0
    for coefficient in coefficients:
        total = total * x + coefficient
    return total
