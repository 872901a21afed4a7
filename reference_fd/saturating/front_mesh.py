"""Meshes for layers through which a front can travel: graded toward the faces, and even between."""

import math
from dataclasses import dataclass

import numpy as np

from reference_fd.mesh import THINNEST, Grading
from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.model.layer import Layer

_CELLS_PER_FRONT = 0.7  # on the coarsest mesh
_FEWEST_EVEN, _MOST_EVEN = 8, 250
_BISECTIONS = 70


@dataclass(frozen=True)
class FrontGrading(Grading):
    """The cells' density is the sum of the usual grading's and an even one, by `even_share`.

    `front` is the least width of a front, as a fraction of the layer.
    """

    even_share: float
    front: float

    def coordinate(self, fraction: Floats) -> Floats:
        return (1 - self.even_share) * super().coordinate(fraction) + self.even_share * fraction

    def widths(self, cells: int) -> Floats:
        wanted = np.arange(1, cells // 2 + 1) / cells
        low, high = np.zeros(len(wanted)), np.full(len(wanted), 0.5)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_short = self.coordinate(middle) < wanted
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        upper = np.diff(high, prepend=0.0)  # the lower half is its mirror image
        return self.thickness * np.concatenate(
            [upper, [1 - 2 * high[-1]][: cells % 2], upper[::-1]]
        )


def with_fronts(case: Case, index: int, plain: Grading, per_unit: int) -> tuple[Grading, int]:
    """Return a layer's grading, and how many evenly spaced cells it adds to the coarsest mesh."""
    if plain.is_stirred or not case.layers[index].limits:
        return plain, 0
    width = min(map(_front_width, case.versions(index)))
    even = min(max(math.ceil(_CELLS_PER_FRONT * plain.thickness / width), _FEWEST_EVEN), _MOST_EVEN)
    floor = THINNEST * sum(layer.thickness for layer in case.layers)
    graded = Grading(plain.thickness, max(min(plain.penetration, width), floor))
    share = even / (even + 2 * graded.span * per_unit)
    return FrontGrading(graded.thickness, graded.penetration, share, width / plain.thickness), even


def _front_width(layer: Layer) -> float:
    """Return how far free drug diffuses before the saturable process takes it up."""
    rate = layer.unbinding * layer.initial_bound / layer.solubility
    rate += layer.binding if min(layer.capacity, layer.solubility) < math.inf else 0.0
    rate += layer.metabolism if layer.km < math.inf else 0.0
    return math.sqrt(layer.diffusivity / rate) if rate else math.inf
