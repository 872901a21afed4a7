"""This class says how far the paper's linear model is from a solution with saturation."""

from typing import NamedTuple


class LinearError(NamedTuple):
    """`share` is the largest difference in any amount at the case's times, divided by the dose."""

    share: float
    quantity: str
    time: float
    linear: float
    saturating: float
    is_within_tolerance: bool
