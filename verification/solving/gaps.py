"""A difference that a check has found, with all that is needed to judge it."""

from typing import NamedTuple

TOLERANCE_MARGIN = 0.1  # deviations this far inside the tolerance are of no concern


class Gap(NamedTuple):
    """`label` is a sentence that "3 times the tolerance" completes. `scale` sets the round-off.

    A gap `is_between_zeros` if the quantity that it compares is zero throughout.
    """

    label: str
    deviation: float
    estimate: float
    tolerance: float
    scale: float
    margin: float = TOLERANCE_MARGIN
    is_between_zeros: bool = False
