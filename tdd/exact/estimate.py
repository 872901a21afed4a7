"""The error of a solution through events, from a second one that shares none of its points."""

import numpy as np

from tdd.base.arrays import Floats

_SAFETY = 3
_ROUND_OFF = 1e-13  # of the most that a value has been, which the state at an event carries on


def error_beside(ours: Floats, other: Floats) -> Floats:
    """Time is the last axis."""
    difference = np.abs(ours - other)
    padded = np.concatenate([difference[..., :1], difference, difference[..., -1:]], axis=-1)
    nearby = np.maximum(difference, 0.1 * np.maximum(padded[..., :-2], padded[..., 2:]))
    return _SAFETY * nearby + _ROUND_OFF * np.maximum.accumulate(np.abs(ours), axis=-1)
