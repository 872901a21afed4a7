"""A `Gap` is a difference that a check has found, with all that is needed to judge it."""

from typing import NamedTuple

TOLERANCE_MARGIN = 0.1  # deviations this far inside the tolerance are of no concern


class Gap(NamedTuple):
    """A gap holds a `deviation`, its error `estimate` and its `tolerance`.

    `label` starts a sentence that ends like "3 times the tolerance". `scale` is the size that sets
    the round-off. `margin` is the share of the tolerance that is allowed beyond the estimates.
    `is_between_zeros` means that the compared quantity is zero throughout.
    """

    label: str
    deviation: float
    estimate: float
    tolerance: float
    scale: float
    margin: float = TOLERANCE_MARGIN
    is_between_zeros: bool = False
