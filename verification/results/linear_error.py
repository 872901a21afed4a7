"""How far the paper's linear model is from a solution with saturation."""

from typing import NamedTuple


class LinearError(NamedTuple):
    """The largest difference in an amount at the case's times, as a `share` of the dose."""

    share: float
    quantity: str
    time: float
    linear: float
    saturating: float
    is_within_tolerance: bool
