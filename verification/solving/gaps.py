"""A difference that a check has found, with all that is needed to judge it."""

from typing import NamedTuple

TOLERANCE_MARGIN = 0.1  # deviations this far inside the tolerance are of no concern


class Gap(NamedTuple):
    """`label` is a sentence that "3 times the tolerance" completes. `scale` sets the round-off."""

    label: str
    deviation: float
    estimate: float
    tolerance: float
    scale: float
    margin: float = TOLERANCE_MARGIN
