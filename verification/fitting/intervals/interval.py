"""An estimate with its interval, in logarithms."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from tdd.base.arrays import Floats
from verification.results.fit import Estimate, LikelihoodProfile


@dataclass(frozen=True, eq=False)
class LogInterval:
    """An open end is infinite. `plain` holds the ends that independent errors would give.

    `at` and `rise` are the profile, which reaches `limit` at the ends and `plain_limit` at the
    plain ones. A `second_minimum` lies apart from this one, and fits about as well.
    """

    centre: float
    stderr: float
    low: float
    high: float
    plain: tuple[float, float]
    at: Floats = field(default_factory=lambda: np.zeros(0))
    rise: Floats = field(default_factory=lambda: np.zeros(0))
    limit: float = 1.0
    plain_limit: float = 1.0
    second_minimum: float | None = None

    @property
    def is_closed(self) -> bool:
        return math.isfinite(self.high - self.low)

    @property
    def is_determined(self) -> bool:
        return self.is_closed and self.second_minimum is None

    def holding(self, centre: float) -> "LogInterval":
        """With another centre, and widened as far as that needs."""
        return replace(self, centre=centre, low=min(self.low, centre), high=max(self.high, centre))

    def estimate(self) -> Estimate:
        value = math.exp(self.centre)
        # Beyond these a value is no number that a reader could use.
        low, high = (math.exp(end) if abs(end) < 300 else None for end in (self.low, self.high))
        is_determined = self.is_determined and None not in (low, high)
        return Estimate(
            value,
            value * self.stderr if is_determined else None,
            low,
            high,
            is_determined,
            None if self.second_minimum is None else math.exp(self.second_minimum),
            self.limit / self.plain_limit,
            LikelihoodProfile(np.exp(self.at), self.rise**2, self.limit**2, self.plain_limit**2),
        )
