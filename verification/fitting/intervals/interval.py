"""This module defines an estimate with its confidence interval, on the logarithmic scale."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from tdd.base.arrays import Floats
from verification.results.fit import Estimate, LikelihoodProfile


@dataclass(frozen=True, eq=False)
class LogInterval:
    """This is the confidence interval of a logarithm. An open end is infinite.

    `plain` holds the ends that independent errors would give. The profile has the root deviance
    `rise` at the values `at`. It reaches `limit` at the ends, and `plain_limit` at the plain ends.
    `second_minimum` is a separate solution that fits about as well.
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

    def centred_at(self, centre: float) -> "LogInterval":
        """Return the interval with a new centre, widened if necessary to contain it."""
        return replace(self, centre=centre, low=min(self.low, centre), high=max(self.high, centre))

    def estimate(self) -> Estimate:
        value = math.exp(self.centre)
        # An end beyond e^±300 is of no use to a reader, so it is reported as open.
        low, high = (math.exp(end) if abs(end) < 300 else None for end in (self.low, self.high))
        is_determined = self.is_determined and None not in (low, high)
        return Estimate(
            value=value,
            stderr=value * self.stderr if is_determined else None,
            low=low,
            high=high,
            determined=is_determined,
            rival=None if self.second_minimum is None else math.exp(self.second_minimum),
            widening=self.limit / self.plain_limit,
            profile=LikelihoodProfile(
                np.exp(self.at), self.rise**2, self.limit**2, self.plain_limit**2
            ),
        )
