"""Fit one cell: search for the optimum, find the intervals, and examine the open parameters."""

import dataclasses
from collections.abc import Callable, Iterator

import numpy as np

from tdd.base.arrays import Floats
from verification.fitting import constants
from verification.fitting.error_model.covariance import quantile
from verification.fitting.intervals import products
from verification.fitting.intervals.cell_fit import CellFit, FitOptions
from verification.fitting.intervals.diagnostics import diagnostics_of, limit_for
from verification.fitting.intervals.interval import LogInterval
from verification.fitting.intervals.profile_likelihood import (
    BetterFit,
    Profiler,
    Side,
    interval_between,
)
from verification.fitting.search.curves import FitModel
from verification.fitting.search.least_squares import ROUND_OFF, Point, descend
from verification.fitting.search.optimum import Optimum, local_minima, optimum_from
from verification.fitting.search.problem import Problem, problem_for

_MOST_RESTARTS = 3
_MOST_SECOND_MINIMA = 3
_PRODUCT_REACH = 10.0


def fit_cell(
    model: FitModel, options: FitOptions, hints: list[Floats], tick: Callable[[str], None]
) -> CellFit:
    problem = problem_for(model, options.error)
    ends = local_minima(problem, options.seed, hints, tick)
    optimum = optimum_from(problem, ends[0].x)
    for _ in range(_MOST_RESTARTS):
        try:
            return _IntervalFinder(problem, optimum, options, tick, may_improve=True).find(ends)
        except BetterFit as better:
            ends, optimum = [*ends, optimum.best], optimum_from(problem, better.x)
    return _IntervalFinder(problem, optimum, options, tick, may_improve=False).find(ends)


class _IntervalFinder:
    def __init__(
        self,
        problem: Problem,
        optimum: Optimum,
        options: FitOptions,
        tick: Callable[[str], None],
        *,
        may_improve: bool,
    ) -> None:
        self._problem, self._optimum, self._tick = problem, optimum, tick
        self._best, self._may_improve = optimum.best, may_improve
        self._diagnostics = diagnostics_of(problem, optimum, options.noise)
        self._degrees_of_freedom = len(problem.measured) - len(self._best.x)
        self._effects = np.linalg.pinv(optimum.jacobian, rtol=ROUND_OFF)
        # An interval must be closed by the data, not by another parameter's range. So a profile
        # ignores the user's ranges, except for a bound that is active at the estimate.
        allowed, reached = problem.space.allowed, problem.space.reached
        residuals = (problem.measured - optimum.fitted) / optimum.scales.of_rows
        gradient = residuals @ optimum.jacobian
        low, high = (
            np.where((np.abs(self._best.x - own) < 1e-3) & (sign * gradient > 0.05), own, far)
            for sign, own, far in zip((-1, 1), allowed, reached, strict=True)
        )
        self._residuals_at = problem.residuals_at(optimum.scales.of_rows)
        self._profiler = Profiler(
            residuals_at=self._residuals_at,
            best=self._best,
            jacobian=optimum.jacobian,
            bounds=(low, high),
            reached=reached,
            offer=self._offer,
        )
        self._is_beaten = False
        self._visited: list[Point] = []

    def find(self, ends: list[Point]) -> CellFit:
        axes = np.eye(len(self._best.x))
        limits = [
            limit_for(effect, self._diagnostics, self._degrees_of_freedom)
            for effect in self._effects
        ]
        second_minima = self._second_minima(ends, max(limits))
        intervals, drifts = [], []
        for at, (powers, limit) in enumerate(zip(axes, limits, strict=True)):
            self._tick(f"interval {at + 1} of {len(axes)}")
            edges = self._problem.space.allowed[0][at], self._problem.space.allowed[1][at]
            interval, sides = self._interval(powers, limit, edges, second_minima)
            if self._problem.model.unknowns[at].ends_at_one and sides[1].steps[-1].at > -1e-3:
                plain = interval.plain[0], min(interval.plain[1], 0.0)
                interval, sides = dataclasses.replace(interval, high=0.0, plain=plain), sides[:1]
            intervals.append(interval)
            drifts += [side.drift for side in sides if side.is_open]
        found = [*self._products(intervals, drifts, second_minima)]
        best = self._best._replace(is_settled=self._best.is_settled and not self._is_beaten)
        optimum = dataclasses.replace(self._optimum, best=best)
        return CellFit(
            problem=self._problem,
            optimum=optimum,
            diagnostics=self._diagnostics,
            effects=self._effects,
            intervals=intervals,
            products=found,
            visited=self._visited,
        )

    def _products(
        self, intervals: list[LogInterval], drifts: list[Floats], second_minima: list[Point]
    ) -> Iterator[tuple[Floats, LogInterval]]:
        """Yield the products that the drifts suggest, if their own profiles are bounded."""
        among = [at for at, interval in enumerate(intervals) if not interval.is_closed]
        names = [unknown.full_name for unknown in self._problem.model.unknowns]
        for powers in products.invariant_products(drifts, among, names):
            limit = limit_for(powers @ self._effects, self._diagnostics, self._degrees_of_freedom)
            centre = float(powers @ self._best.x)
            edges = centre - _PRODUCT_REACH, centre + _PRODUCT_REACH
            interval, _ = self._interval(powers, limit, edges, second_minima)
            if interval.is_determined:
                yield powers, interval

    def _offer(self, point: Point) -> None:
        """Record a point of a profile that lies within the user's ranges.

        If it fits better than the estimate, `BetterFit` restarts the fit from there. When no
        restart is left, the fit is marked as not settled.
        """
        low, high = self._problem.space.allowed
        is_allowed = ((low <= point.x) & (point.x <= high)).all()
        if is_allowed and point.is_computed:
            self._visited.append(point)
        if is_allowed and point.squares < self._best.squares - constants.BETTER_FIT:
            if self._may_improve:
                raise BetterFit(point.x)
            self._is_beaten = True

    def _second_minima(self, ends: list[Point], limit: float) -> list[Point]:
        """Return the other local minima of the search that the data may not reject."""
        found: list[Point] = []
        tried = [self._best.x]
        for end in ends:
            if len(found) == _MOST_SECOND_MINIMA or any(
                np.abs(end.x - x).max() <= 0.1 for x in tried
            ):
                continue
            # The search used other weights, so a minimum is tried if it is good under either set.
            squares = float(np.sum(self._residuals_at(end.x[None]) ** 2))
            was_close = end.squares <= 2 * ends[0].squares + 1e-12
            if was_close or squares < 20 * (self._best.squares + limit**2):
                tried.append(end.x)
                found.append(
                    descend(self._residuals_at, end.x, self._problem.space.allowed, 1e-5, most=15)
                )
                self._offer(found[-1])
        return found

    def _interval(
        self, powers: Floats, limit: float, edges: tuple[float, float], second_minima: list[Point]
    ) -> tuple[LogInterval, list[Side]]:
        sides, second_minimum, plain_limit = [], None, quantile(self._degrees_of_freedom)
        for sign, edge in zip((-1, 1), edges, strict=True):
            side = self._profiler.side(powers, sign, limit, edge, self._best)
            for point in second_minima:
                at = float(powers @ point.x)
                fits = point.squares < self._best.squares + limit**2
                if fits and sign * (at - side.end(limit)) > 0:
                    further = self._profiler.side(powers, sign, limit, edge, point)
                    if abs(at - side.end(limit)) > abs(further.end(limit) - at):
                        second_minimum = at  # the two minima have separate intervals
                    side = Side([*side.steps, *further.steps], sign, further.is_open)
            sides.append(side)
        centre, stderr = float(powers @ self._best.x), float(np.linalg.norm(powers @ self._effects))
        interval = interval_between(sides, centre, stderr, limit, plain_limit)
        if not any(side.is_open for side in sides):
            interval = dataclasses.replace(interval, second_minimum=second_minimum)
        return interval, sides
