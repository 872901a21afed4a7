"""The one rule for "the same time".

Times of a schedule that agree to about nine digits, such as "8 h" and "0.333333333 d", are one
moment. Its events act together, and nothing is seen between its first time and its last: a value
asked for up to the last is the one before them all.
"""

from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Floats, Integers

SAME_TIME = 5e-9  # relative
ROUND_OFF = 1e-12  # relative: a sum of intervals can miss a time that was typed by a few digits
# Lags after a moment, as shares of its time, that keep their digits and end before the next moment.
JUST_AFTER = SAME_TIME * np.array([0.2, 0.8])


class Moments(NamedTuple):
    """The `first` and the `last` time of each moment, in order."""

    first: Floats
    last: Floats

    @classmethod
    def of(cls, times: object, horizon: float = 0.0) -> "Moments":
        """Times before the `horizon` are told apart no better than there.

        Under rotation it is the end of the last period, so that every period has the same moments.
        """
        ordered = np.unique(np.asarray(times, dtype=float))
        is_apart = np.diff(ordered) > SAME_TIME * np.maximum(ordered[1:], horizon)
        is_apart |= ordered[:-1] == 0  # nothing is the same time as the start
        count = len(ordered)
        starts, ends = np.append(True, is_apart)[:count], np.append(is_apart, True)[:count]
        return cls(ordered[starts], ordered[ends])

    def passed(self, times: Floats | float) -> Integers:
        """How many moments are over by each time. A time within one has not passed it."""
        return np.asarray(np.searchsorted(self.last, np.multiply(times, 1 - ROUND_OFF)))

    def as_seen(self, times: Floats | float) -> Floats:
        """The times, with each that lies within a moment put back to that moment's first."""
        return np.minimum(times, np.append(self.first, np.inf)[self.passed(times)])

    def span_at(self, time: float) -> tuple[float, float]:
        """The first and the last time of the moment that the time lies in, or the time twice."""
        at = int(self.passed(time))
        if at < len(self.first) and self.first[at] * (1 - ROUND_OFF) <= time:
            return float(self.first[at]), float(self.last[at])
        return time, time

    def includes(self, time: float) -> bool:
        """Whether the time is the same as one of the moments."""
        is_near = (self.first * (1 - SAME_TIME) <= time) & (time * (1 - SAME_TIME) <= self.last)
        return bool(is_near.any())
