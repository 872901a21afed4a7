"""This module defines the options of a fit, and its result for one cell."""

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
    """A cell's fit holds its estimates, their intervals and the diagnostics of its residuals.

    A row of `effects` is the derivative of one unknown with respect to each scaled residual.
    `visited` holds the points of all profiles, which trace the confidence region.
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
        """Return the half-width, in standard errors, for a value with the derivatives `effect`."""
        return limit_for(effect, self.diagnostics, self.degrees_of_freedom)

    def follows_the_data(self, file: int | None = None) -> bool:
        """Return whether the curve is much closer to the data than a curve of zeros is.

        With a `file`, only the data of that file are compared.
        """
        kinds, measured = self.problem.kinds, self.problem.measured
        rows = np.concatenate([kind.rows for kind in kinds if file in (None, kind.file)])
        scale = first_scales(kinds, measured)
        left = np.sum(((measured - self.optimum.fitted) / scale)[rows] ** 2)
        return bool(left < 0.5 * np.sum((measured / scale)[rows] ** 2))
