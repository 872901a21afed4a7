"""This module has the one rule that decides when two times are the same.

Times in a dosing schedule that agree to about nine digits, such as "8 h" and "0.333333333 d", form
one moment. The events of a moment act together. A value that is asked for at any time up to the
moment's last is the value before all of them.
"""

from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Floats, Integers

SAME_TIME = 5e-9  # relative
ROUND_OFF = 1e-12  # relative: a sum of intervals can differ from a typed time in its last digits
# Delays after a moment, as fractions of its time: well above round-off, but before the next moment.
JUST_AFTER = SAME_TIME * np.array([0.2, 0.8])


class Moments(NamedTuple):
    """The `first` and the `last` time of each moment, in order."""

    first: Floats
    last: Floats

    @classmethod
    def of(cls, times: object, horizon: float = 0.0) -> "Moments":
        """Group times into moments. Before the `horizon`, the tolerance is that at the horizon.

        Under rotation the horizon is the end of the last period, so that every period has the same
        moments.
        """
        ordered = np.unique(np.asarray(times, dtype=float))
        is_apart = np.diff(ordered) > SAME_TIME * np.maximum(ordered[1:], horizon)
        is_apart |= ordered[:-1] == 0  # nothing is the same time as the start
        count = len(ordered)
        starts, ends = np.append(True, is_apart)[:count], np.append(is_apart, True)[:count]
        return cls(ordered[starts], ordered[ends])

    def passed(self, times: Floats | float) -> Integers:
        """Count the moments that are over by each time. A time within one has not passed it."""
        return np.asarray(np.searchsorted(self.last, np.multiply(times, 1 - ROUND_OFF)))

    def as_seen(self, times: Floats | float) -> Floats:
        """Move each time that lies within a moment back to that moment's first time."""
        return np.minimum(times, np.append(self.first, np.inf)[self.passed(times)])

    def span_at(self, time: float) -> tuple[float, float]:
        """Return the first and last time of the moment around `time`, or else `time` twice."""
        at = int(self.passed(time))
        if at < len(self.first) and self.first[at] * (1 - ROUND_OFF) <= time:
            return float(self.first[at]), float(self.last[at])
        return time, time

    def includes(self, time: float) -> bool:
        """Tell whether the time counts as the same as one of the moments."""
        is_near = (self.first * (1 - SAME_TIME) <= time) & (time * (1 - SAME_TIME) <= self.last)
        return bool(is_near.any())
