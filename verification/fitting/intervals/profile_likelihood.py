"""Profile likelihood: how far a parameter can be moved while the others make up for it.

A product of powers of parameters is profiled in the same way, as it is a sum of logarithms.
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
    """A profile has come upon a better point than the estimate."""

    def __init__(self, x: Floats) -> None:
        self.x = x


class ProfileStep(NamedTuple):
    """`rise` is the root of what the sum of squares has gained."""

    at: float
    rise: float
    x: Floats


@dataclass(frozen=True, eq=False)
class Side:
    """Steps away from the estimate. If it `is_open`, the last is as far as could be looked."""

    steps: list[ProfileStep]
    sign: int
    is_open: bool

    def end(self, limit: float) -> float:
        """Where the rise last passes the limit."""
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
        """How the unknowns moved together over the last steps."""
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
    """The `jacobian` at the estimate only guides the first step.

    Each point that is reached is passed to `offer`, as it may be better than the `best`. If the
    others `may_drift`, one that has met the end of the search blocks the profile only if the fit
    would gain from its going further.
    """

    residuals_at: ScaledResiduals
    best: Point
    jacobian: Floats
    bounds: tuple[Floats, Floats]
    reached: tuple[Floats, Floats]
    offer: Callable[[Point], None]
    may_drift: bool = False

    def side(self, powers: Floats, sign: int, limit: float, edge: float, start: Point) -> Side:
        """From `start`, until the rise reaches the `limit` or `powers @ x` the `edge`."""
        tangent, stderr = self._heading(powers)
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
                return Side(steps + [trial] * (not is_blocked), sign, is_blocked)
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
                # From nearer, that point may yet turn out to be inside.
                reach = min(reach, abs(beyond.at - trial.at))
            length = min(reach, 3 * length, _LONGEST_STEP)
        return Side(steps, sign, True)

    def _heading(self, powers: Floats) -> tuple[Floats, float]:
        """How the unknowns follow if the model is linear, and the standard error then."""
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
        """The best fit with `powers @ x` at that value. One unknown follows from the others."""
        pivot = int(np.argmin(np.where(powers != 0, np.abs(powers), np.inf)))
        others = np.arange(len(powers)) != pivot

        def whole(points: Floats) -> Floats:
            own = (at - points @ powers[others]) / powers[pivot]
            return np.insert(points, pivot, own, axis=1)

        held = self.residuals_at.of(lambda points: self.residuals_at.at(whole(points)))
        bounds = self.bounds[0][others], self.bounds[1][others]
        tolerance = 0.005 / (self.best.squares + 5)
        # Once it is as good as the estimate, a step along a ridge has nothing more to gain.
        found = descend(held, start[others], bounds, tolerance, enough=self.best.squares + 1e-3)
        x = whole(found.x[None])[0]
        self.offer(found._replace(x=x))
        return ProfileStep(at, self._rise(found.squares), x)

    def _is_blocked(self, powers: Floats, step: ProfileStep) -> bool:
        """Whether another unknown, that the fit still needs, has met the end of the search."""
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
        own = held - others @ np.linalg.lstsq(others, held)[0]  # what the others cannot make up for
        return bool((np.abs(residuals @ own) > constants.BETTER_FIT).any())
