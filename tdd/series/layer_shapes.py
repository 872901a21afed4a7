"""All the shapes that the basis functions are made of within one layer, and where each sits.

A *mix* combines them. It has a row per shape and, if it is a matrix, a column per function.
"""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy  # its submodules load on first use

from tdd.base.arrays import Floats
from tdd.series.rungs import Overlaps, Rungs
from tdd.series.shapes import FACES, Samples, Shapes

_CONSTANT = Shapes(square=np.zeros(1), even=np.ones(1), odd=np.zeros(1))
_RAMP = Shapes(square=np.zeros(1), even=np.zeros(1), odd=np.ones(1))


class Layout(NamedTuple):
    """The positions of each kind of shape."""

    modes: slice
    constant: int  # 1
    ramp: int  # ξ
    steady: int
    rungs: slice


@dataclass(frozen=True, eq=False)
class LayerShapes:
    """`weight` turns an integral over ξ into ∫ K dx."""

    shapes: Shapes
    rungs: Rungs | None
    layout: Layout
    weight: float

    def __len__(self) -> int:
        return len(self.shapes) + len(self.rungs or ())

    def at(self, position: Floats) -> Samples:
        samples = self.shapes.at(position)
        return samples.beside(self.rungs.at(position)) if self.rungs else samples

    @functools.cached_property
    def at_faces(self) -> Samples:
        samples = self.shapes.at_faces
        return samples.beside(self.rungs.at(FACES)) if self.rungs else samples

    @functools.cached_property
    def gram(self) -> Floats:
        """∫ K f g dx of each two shapes."""
        return self.weight * (self._overlaps.values if self.rungs else self.shapes.overlaps())

    @functools.cached_property
    def factor(self) -> Floats:
        """factor.T @ factor is `gram`."""
        scale = np.sqrt(np.diag(self.gram))
        scale[self.layout.modes] = 1  # a mode's share of this layer counts against its whole norm
        return _factor(self.gram, scale)

    @functools.cached_property
    def slope_factor(self) -> Floats:
        """The same for ∫ f' g' dξ."""
        gram = self._overlaps.slopes
        return _factor(gram, np.sqrt(np.abs(np.diag(gram))))

    @functools.cached_property
    def _overlaps(self) -> Overlaps:
        assert self.rungs
        plain = Overlaps(self.shapes.overlaps(), self.shapes.derivative().overlaps())
        blocks = plain, self.rungs.overlaps_with(self.shapes), self.rungs.overlaps()
        return Overlaps(*map(_symmetric, *blocks))


def gather(modes: Shapes, steady: Shapes, rungs: Rungs | None, weight: float) -> LayerShapes:
    shapes = Shapes.joined(modes, _CONSTANT, _RAMP, steady)
    constant, ramp, steady_at = range(len(modes), len(shapes))
    layout = Layout(slice(len(modes)), constant, ramp, steady_at, rungs=slice(len(shapes), None))
    return LayerShapes(shapes, rungs, layout, weight)


def _symmetric(first: Floats, between: Floats, second: Floats) -> Floats:
    return np.vstack([np.hstack([first, between]), np.hstack([between.T, second])])


def _factor(gram: Floats, scale: Floats) -> Floats:
    """R with R.T @ R = gram and as few rows as round-off allows, by pivoted Cholesky."""
    scale[scale < 1e-150] = 1
    balanced = gram / scale / scale[:, None]
    upper, pivots, rank, _ = scipy.linalg.lapack.dpstrf(balanced, tol=2e-15)
    unpivoted = np.triu(upper[:rank])[:, np.argsort(pivots)]
    return unpivoted * scale
