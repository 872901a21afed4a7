"""The error estimate of a solution with events, from a second solution on other points."""

import numpy as np

from tdd.base.arrays import Floats

_SAFETY = 3
_ROUND_OFF = 1e-13  # share of the largest value so far, whose round-off outlasts an event


def error_beside(ours: Floats, other: Floats) -> Floats:
    """Estimate the error of `ours` from its difference from `other`. Time is the last axis."""
    difference = np.abs(ours - other)
    padded = np.concatenate([difference[..., :1], difference, difference[..., -1:]], axis=-1)
    nearby = np.maximum(difference, 0.1 * np.maximum(padded[..., :-2], padded[..., 2:]))
    return _SAFETY * nearby + _ROUND_OFF * np.maximum.accumulate(np.abs(ours), axis=-1)
