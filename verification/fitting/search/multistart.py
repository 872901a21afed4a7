"""Find the best fit and other local minima, from a guess that may be orders of magnitude off.

Many seeded points are evaluated once each, and least squares starts from the most promising. Half
of those are chosen by the shape of their curve alone. Otherwise all would be points that predict
nearly zero, since these have smaller residuals than the right shape at ten times its height.
"""

import itertools
from collections.abc import Callable

import numpy as np
from scipy.stats import qmc

from tdd.base.arrays import Floats
from verification.fitting import constants
from verification.fitting.model.parameters import SearchSpace
from verification.fitting.search.least_squares import Point, ScaledResiduals, descend

_MOST_TRIED = 600
_MOST_VALUES = 5_000_000  # points x samples
_SAME = 1e-3  # sums of squares within this share of each other count as equal


def search(
    residuals_at: ScaledResiduals,
    measured: Floats,
    space: SearchSpace,
    seed: int,
    hints: list[Floats],
    tick: Callable[[str], None],
) -> list[Point]:
    """Return the end of every descent, best first. `measured` is scaled like the residuals."""
    fewest = min(3 + len(space.guess), 8)
    negligible = 1e-14 * float(measured @ measured)
    ends: list[Point] = []
    starts = itertools.chain(hints, [space.guess], _promising(residuals_at, measured, space, seed))
    for start in itertools.islice(starts, 3 * fewest):
        ends.append(
            descend(
                residuals_at, start, space.allowed, 1e-5, enough=negligible, most=30, known=ends
            )
        )
        ends.sort(key=lambda end: end.squares)
        tick(f"search, start {len(ends)}")
        is_confirmed = (
            len(ends) > 1 and ends[1].squares <= ends[0].squares * (1 + _SAME) + negligible
        )
        if len(ends) >= fewest and is_confirmed and ends[0].squares < 0.5 * measured @ measured:
            break
    return ends


def _promising(
    residuals_at: ScaledResiduals, measured: Floats, space: SearchSpace, seed: int
) -> list[Floats]:
    size, (low, high) = len(space.guess), space.screened
    each = constants.STARTS_IF_VECTORISED if residuals_at.is_quick else constants.STARTS_OTHERWISE
    count = min(each * size, _MOST_TRIED, _MOST_VALUES // len(measured))
    points = low + (high - low) * qmc.LatinHypercube(size, rng=seed).random(count)
    points = np.vstack([space.suggested, space.between_times, points])
    residuals = residuals_at(points)
    curves = residuals + measured
    overlap, power = curves @ measured, np.sum(curves**2, axis=1)
    with np.errstate(all="ignore"):
        stretch = np.abs(np.log10(np.abs(overlap / power)))
        unexplained = np.where(overlap > 0, 1 - overlap**2 / (power * (measured @ measured)), 1)
        by_shape = np.where(stretch < 7, (unexplained + 1e-3) * (1 + stretch), np.inf)
    rankings = np.argsort(by_shape), np.argsort(np.sum(residuals**2, axis=1))
    order = dict.fromkeys(np.column_stack(rankings).ravel().tolist())
    return [points[row] for row in order]
