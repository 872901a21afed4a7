"""Compute a profile likelihood: fix one parameter at a series of values, and refit the others.

A product of powers of parameters is profiled in the same way, since its logarithm is a linear
combination of their logarithms.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Floats
from verification.fitting import constants
from verification.fitting.intervals.interval import LogInterval
from verification.fitting.search.least_squares import (
    ROUND_OFF,
    Point,
    ScaledResiduals,
    descend,
    linearised,
)

_MOST_STEPS = 40
_LONGEST_STEP = 6.0


class BetterFit(Exception):
    """This is raised when a profile finds a point that fits better than the estimate."""

    def __init__(self, x: Floats) -> None:
        self.x = x


class ProfileStep(NamedTuple):
    """A step is one point of a profile. `rise` is the root of the excess sum of squares."""

    at: float
    rise: float
    x: Floats


@dataclass(frozen=True, eq=False)
class Side:
    """A side is the part of a profile below or above the estimate.

    If it `is_open`, it stayed under the limit as far as the profile could be followed.
    """

    steps: list[ProfileStep]
    sign: int
    is_open: bool

    def end(self, limit: float) -> float:
        """Return the outermost value at which the rise crosses the `limit`."""
        inside = max(at for at, step in enumerate(self.steps) if step.rise <= limit)
        if inside == len(self.steps) - 1:
            if self.is_open:
                return self.sign * math.inf
            inside -= 1
        near, far = self.steps[max(inside, 0)], self.steps[inside + 1]
        share = (limit - near.rise) / (far.rise - near.rise) if far.rise > near.rise else 1.0
        return near.at + min(share, 1.1) * (far.at - near.at)

    @property
    def drift(self) -> Floats:
        """Return the direction in which the unknowns moved over the last steps."""
        return self.steps[-1].x - self.steps[max(len(self.steps) - 3, 0)].x


def interval_between(
    sides: list[Side], centre: float, stderr: float, limit: float, plain_limit: float
) -> LogInterval:
    lower, upper = sides
    steps = sorted({step.at: step.rise for side in sides for step in side.steps}.items())
    at, rise = np.array(steps).T
    return LogInterval(
        centre=centre,
        stderr=stderr,
        low=lower.end(limit),
        high=upper.end(limit),
        plain=(lower.end(min(plain_limit, limit)), upper.end(min(plain_limit, limit))),
        at=at,
        rise=rise,
        limit=limit,
        plain_limit=plain_limit,
    )


@dataclass(frozen=True, eq=False)
class Profiler:
    """A profiler follows profiles outwards from the estimate, `best`.

    The `jacobian` at the estimate only guides the first step. Each point that is reached is passed
    to `offer`, since it may fit better than `best`. A profile stops if another unknown that still
    affects the fit reaches the edge of the search space. With `may_drift`, it stops only if the fit
    would improve by moving that unknown further.
    """

    residuals_at: ScaledResiduals
    best: Point
    jacobian: Floats
    bounds: tuple[Floats, Floats]
    reached: tuple[Floats, Floats]
    offer: Callable[[Point], None]
    may_drift: bool = False

    def side(self, powers: Floats, sign: int, limit: float, edge: float, start: Point) -> Side:
        """Step from `start` until the rise reaches `limit`, or `powers @ x` reaches `edge`."""
        tangent, stderr = self._tangent(powers)
        steps = [ProfileStep(float(powers @ start.x), self._rise(start.squares), start.x)]
        length, beyond = min(0.6 * limit * stderr, 0.5), None
        for _ in range(_MOST_STEPS):
            last = steps[-1]
            length = min(length, sign * (edge - last.at))
            if length <= 1e-7 and abs(edge - last.at) <= 1e-6:
                return Side(steps, sign, True)
            trial = self._step(powers, last.at + sign * length, last.x + sign * length * tangent)
            is_close = abs(trial.rise - limit) <= constants.PROFILE_CLOSENESS * limit
            is_jump = length <= 1e-3 * abs(trial.at - steps[0].at)
            if is_close or (trial.rise > limit and is_jump):
                is_blocked = self._is_blocked(powers, trial)
                return Side(steps if is_blocked else [*steps, trial], sign, is_blocked)
            if trial.rise > limit:
                beyond = trial
                length *= max((limit - last.rise) / (trial.rise - last.rise), 0.15)
                continue
            if self._is_blocked(powers, trial):
                return Side(steps, sign, True)
            steps.append(trial)
            tangent = (trial.x - last.x) / (sign * length)
            slope = (trial.rise - last.rise) / length
            reach = (limit - trial.rise) / slope if slope > 0 else math.inf
            if beyond is not None and sign * (beyond.at - trial.at) > 0:
                # Refitted from a closer start, the rejected point may yet fall below the limit.
                reach = min(reach, abs(beyond.at - trial.at))
            length = min(reach, 3 * length, _LONGEST_STEP)
        return Side(steps, sign, True)

    def _tangent(self, powers: Floats) -> tuple[Floats, float]:
        """Return the profile's tangent and the standard error, both for the linearised model."""
        _, sizes, turn = np.linalg.svd(self.jacobian, full_matrices=False)
        parts = turn @ powers
        is_flat = sizes <= ROUND_OFF * sizes[0]
        if np.linalg.norm(parts[is_flat]) > 1e-3:
            parts = parts * is_flat
            return turn.T @ parts / (parts @ parts), math.inf
        weighted = np.where(is_flat, 0.0, parts / np.where(is_flat, 1.0, sizes) ** 2)
        return turn.T @ weighted / (parts @ weighted), math.sqrt(parts @ weighted)

    def _rise(self, squares: float) -> float:
        return math.sqrt(max(squares - self.best.squares, 0.0))

    def _step(self, powers: Floats, at: float, start: Floats) -> ProfileStep:
        """Find the best fit under the constraint `powers @ x == at`, by eliminating one unknown."""
        pivot = int(np.argmin(np.where(powers != 0, np.abs(powers), np.inf)))
        others = np.arange(len(powers)) != pivot

        def whole(points: Floats) -> Floats:
            own = (at - points @ powers[others]) / powers[pivot]
            return np.insert(points, pivot, own, axis=1)

        held = self.residuals_at.of(lambda points: self.residuals_at.at(whole(points)))
        bounds = self.bounds[0][others], self.bounds[1][others]
        tolerance = 0.005 / (self.best.squares + 5)
        # On a ridge, the descent can stop as soon as it fits as well as the estimate.
        found = descend(held, start[others], bounds, tolerance, enough=self.best.squares + 1e-3)
        x = whole(found.x[None])[0]
        self.offer(found._replace(x=x))
        return ProfileStep(at, self._rise(found.squares), x)

    def _is_blocked(self, powers: Floats, step: ProfileStep) -> bool:
        """Return whether another unknown that affects the fit has reached the search's edge."""
        if not Point(step.x, step.rise**2).is_computed:
            return True
        is_at_end = np.minimum(step.x - self.reached[0], self.reached[1] - step.x) < 1e-2
        is_at_end &= (powers == 0) | (np.count_nonzero(powers) > 1)
        if not is_at_end.any():
            return False
        residuals, jacobian = linearised(self.residuals_at, step.x, self.residuals_at.smoothness)
        if not self.may_drift:
            return bool((np.linalg.norm(jacobian, axis=0)[is_at_end] > 0.5).any())
        others, held = jacobian[:, ~is_at_end & (powers == 0)], jacobian[:, is_at_end]
        # Only the part of the effect that the other unknowns cannot compensate counts.
        own = held - others @ np.linalg.lstsq(others, held)[0]
        return bool((np.abs(residuals @ own) > constants.BETTER_FIT).any())
