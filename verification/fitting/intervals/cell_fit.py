"""One experiment as it was fitted."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Floats
from verification.fitting.error_model.scales import first_scales
from verification.fitting.intervals.diagnostics import Diagnostics, limit_for
from verification.fitting.intervals.interval import LogInterval
from verification.fitting.search.least_squares import Point
from verification.fitting.search.optimum import Optimum
from verification.fitting.search.problem import Problem


class FitOptions(NamedTuple):
    error: str
    noise: str
    seed: int


@dataclass(frozen=True, eq=False)
class CellFit:
    """A row of `effects` is an unknown's derivative by each scaled residual.

    `visited` are the points of all profiles, which trace the region that the data allow.
    """

    problem: Problem
    optimum: Optimum
    diagnostics: list[Diagnostics]
    effects: Floats
    intervals: list[LogInterval]
    products: list[tuple[Floats, LogInterval]]
    visited: list[Point]

    @property
    def x(self) -> Floats:
        return self.optimum.best.x

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.problem.measured) - len(self.x)

    @property
    def is_determined(self) -> bool:
        return all(interval.is_determined for interval in self.intervals)

    def limit_for(self, effect: Floats) -> float:
        """The half-width, in standard errors, for a value with these derivatives."""
        return limit_for(effect, self.diagnostics, self.degrees_of_freedom)

    def follows_the_data(self, file: int | None = None) -> bool:
        """Whether the curve is much closer to them than 0 is: to all, or those of one file."""
        kinds, measured = self.problem.kinds, self.problem.measured
        rows = np.concatenate([kind.rows for kind in kinds if file in (None, kind.file)])
        scale = first_scales(kinds, measured)
        left = np.sum(((measured - self.optimum.fitted) / scale)[rows] ** 2)
        return bool(left < 0.5 * np.sum((measured / scale)[rows] ** 2))
