"""A value at the time of an event may be the one before it, or the one that the event leaves."""

import numpy as np

from tdd import Case
from tdd.base.arrays import Flags, Floats
from tdd.model.moments import ROUND_OFF, SAME_TIME
from tdd.model.schedule import breaks_of
from verification.results.comparison import Samples

PAST_THE_EVENT = 1 + 10 * ROUND_OFF  # times an event's time


def at_events(case: Case, samples: Samples) -> tuple[Flags, Floats]:
    """Which samples are at an event as far as their digits show, and the nearest event's time."""
    breaks, time = breaks_of(case), samples.time
    if not len(breaks):
        return np.zeros(len(time), dtype=bool), time
    nearest = breaks[np.searchsorted((breaks[:-1] + breaks[1:]) / 2, time)]
    return np.abs(time - nearest) <= samples.time_rounding + SAME_TIME * nearest, nearest
