"""Run SciPy's least squares once, on a function that evaluates many points in one call."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize

from tdd.base.arrays import Floats

ROUND_OFF = 1e-7  # of the largest singular value of a three-point Jacobian
_NEAR = 0.05
_HUGE_RESIDUAL = 1e30  # stands for a residual that could not be computed


class Smoothness(NamedTuple):
    """These settings suit a model's numerical noise. The difference steps are in the logarithm."""

    forward_step: float
    central_step: float
    least_gain: float  # as a share of the sum of squares


EXACT = Smoothness(1e-6, 1e-4, 0.0)  # for values good to about 1e-12
ADAPTIVE = Smoothness(2e-3, 1e-2, 1e-5)  # for adaptive solvers, whose values vary by about 1e-6


@dataclass(frozen=True)
class ScaledResiduals:
    """`at` returns a row of scaled residuals for each point.

    If the model `is_quick`, evaluating more points in one call costs little.
    """

    at: Callable[[Floats], Floats]
    is_quick: bool
    smoothness: Smoothness = EXACT

    def of(self, at: Callable[[Floats], Floats]) -> "ScaledResiduals":
        """Return other residuals of the same model, with the same speed and smoothness."""
        return ScaledResiduals(at, self.is_quick, self.smoothness)

    def __call__(self, points: Floats) -> Floats:
        with np.errstate(all="ignore"):
            found = self.at(points)
        return np.clip(
            np.where(np.isnan(found), _HUGE_RESIDUAL, found), -_HUGE_RESIDUAL, _HUGE_RESIDUAL
        )


class Point(NamedTuple):
    x: Floats
    squares: float
    is_settled: bool = True

    @property
    def is_computed(self) -> bool:
        return self.squares < _HUGE_RESIDUAL**2


def linearised(
    function: Callable[[Floats], Floats], x: Floats, smoothness: Smoothness
) -> tuple[Floats, Floats]:
    """Return the function's values at `x`, and its Jacobian by central differences."""
    steps = smoothness.central_step * np.eye(len(x))
    found = function(np.vstack([x, x + steps, x - steps]))
    return found[0], (found[1 : len(x) + 1] - found[len(x) + 1 :]).T / (2 * smoothness.central_step)


def descend(
    residuals_at: ScaledResiduals,
    start: Floats,
    bounds: tuple[Floats, Floats],
    tolerance: float,
    *,
    enough: float = 0.0,
    most: int = 60,
    known: Sequence[Point] = (),
) -> Point:
    """Minimise the sum of squares from `start`.

    The descent stops when a step lowers the sum by less than the share `tolerance`, when the sum
    falls to `enough`, or when it comes near a `known` minimum.
    """
    if not len(start):
        return Point(start, float(np.sum(residuals_at(start[None]) ** 2)))
    margin = 1e-9 * np.minimum(bounds[1] - bounds[0], 1.0)
    start = np.clip(start, bounds[0] + margin, bounds[1] - margin)
    smoothness = residuals_at.smoothness
    steps, is_fine = smoothness.forward_step * np.eye(len(start)), tolerance < 1e-9
    last: dict[bytes, Floats] = {}

    def residuals(move: Floats) -> Floats:
        x = start + move
        for end in known:
            if end.is_settled and np.abs(x - end.x).max() < _NEAR:
                raise _GoodEnough(end)
        found = residuals_at(
            np.vstack([x, x + steps]) if residuals_at.is_quick and not is_fine else x[None]
        )
        last.clear()
        last[move.tobytes()] = found
        if found[0] @ found[0] <= enough:
            raise _GoodEnough(Point(x, float(found[0] @ found[0])))
        return found[0]

    def jacobian(move: Floats) -> Floats:
        if is_fine:
            return linearised(residuals_at, start + move, smoothness)[1]
        found = last.get(move.tobytes())
        if found is None:
            found = residuals_at((start + move)[None])
        stepped = found[1:] if len(found) > 1 else residuals_at(start + move + steps)
        return (stepped - found[0]).T / smoothness.forward_step

    # SciPy scales its first step by the starting point. Solving for the move from `start` makes
    # that step about one unit, where the logarithm itself would make it far too long.
    try:
        with np.errstate(all="ignore"):
            found = optimize.least_squares(
                residuals,
                np.zeros(len(start)),
                jacobian,
                (bounds[0] - start, bounds[1] - start),
                method="trf",
                ftol=max(tolerance, smoothness.least_gain),
                xtol=max(1e-12, smoothness.least_gain / 10),
                gtol=1e-15,
                max_nfev=most + 10 * len(start),
            )
    except _GoodEnough as stop:
        return stop.args[0]
    return Point(start + found.x, 2 * float(found.cost), found.status > 0)


class _GoodEnough(Exception):
    pass
