"""These quadrature grids in depth resolve boundary layers, fronts and oscillating modes."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from tdd import Case, Layer
from tdd.answer.plan import Plan
from tdd.answer.request import Request
from tdd.base.arrays import Floats
from tdd.model.depths import Depths

_PRECIPITATE = 1e-6
_gauss_points = functools.cache(np.polynomial.legendre.leggauss)


def gauss_grid(finest: Sequence[float], panels: Sequence[int], points: int) -> Depths:
    """Return Gauss points on equal `panels` per layer, with the outer two split down to `finest`.

    `finest` is a fraction of the layer. Each layer's weights sum to 1, and its two faces come
    first and last with weight 0.
    """
    nodes, weights = _gauss_points(points)
    parts = []
    for index, (smallest, count) in enumerate(zip(finest, panels, strict=True)):
        splits = max(0, math.ceil(math.log(1 / (count * max(smallest, 1e-12)), 3)))
        graded = 3.0 ** -np.arange(1, splits + 1) / count
        edges = np.unique(np.concatenate([np.linspace(0, 1, count + 1), graded, 1 - graded]))
        half = np.diff(edges)[:, None] / 2
        fraction = np.concatenate([[0], (edges[:-1, None] + half * (1 + nodes)).ravel(), [1]])
        weight = np.concatenate([[0], (half * weights).ravel(), [0]])
        parts.append((np.full(len(fraction), index), fraction, weight))
    return Depths(*map(np.concatenate, zip(*parts, strict=True)))


def penetration(case: Case, time: float) -> list[float]:
    """Return how far drug gets into each layer by `time`, as a fraction of the layer."""

    def of_layer(a: Layer) -> float:
        rate = 1 / time + a.loss + a.binding / (1 + a.unbinding * time) + a.dissolution_rate
        return min(math.sqrt(a.diffusivity / rate) / a.thickness, 1e30)

    return [min(map(of_layer, case.versions(index))) for index in range(len(case.layers))]


def finest_panels(case: Case, time: float) -> Floats:
    """Return the width of the panel at each layer's faces with which a profile integrates well.

    Drug that precipitates piles up in a far thinner zone than drug penetrates.
    """
    thinning = [_PRECIPITATE if layer.solubility < math.inf else 1.0 for layer in case.layers]
    return np.minimum(penetration(case, time), 1) / 9 * thinning


def front_panels(case: Case, fewest: int, most: float = math.inf) -> list[int]:
    """Return, for each layer, how many equal panels resolve a front that saturation causes."""

    def of_layer(a: Layer) -> float:
        rate = a.binding + a.metabolism + a.dissolution_rate if a.limits else 0.0
        return a.thickness * math.sqrt(rate / a.diffusivity)

    counts = (max(map(of_layer, case.versions(index))) for index in range(len(case.layers)))
    return [math.ceil(min(max(count, fewest), most)) for count in counts]


def shortest_lag(case: Case, times: object = None) -> float:
    """Return the shortest delay from the start, or an event, to one of the times after it."""
    return Plan(Request.of(case, times, None)).shortest_lag


def profile_grid(case: Case, time: float) -> Depths:
    """Return the depths at which to compare profiles that have had `time` to form."""
    return gauss_grid(penetration(case, time), front_panels(case, 4, most=24), points=4)
