"""The shapes that the basis functions are made of within one layer, and their order.

A *mix* holds the coefficients that combine the shapes. It has a row per shape and, if it is a
matrix, a column per function.
"""

import functools
from dataclasses import dataclass

import numpy as np
import scipy  # its submodules load on first use

from tdd.base.arrays import Floats
from tdd.series.rungs import Overlaps, Rungs
from tdd.series.shapes import Shapes, ShapeSamples

# Positions among the shapes. The modes come next, and the rungs last.
CONSTANT, RAMP, STEADY_STATE, FIRST_MODE = range(4)
_MOST_KEPT = 200_000  # the most samples that are cached
_LINES = Shapes(square=np.zeros(2), even=np.array([1.0, 0.0]), odd=np.array([0.0, 1.0]))


class Stock:
    """One layer's shapes other than the rungs, with overlaps that serve any number of terms.

    `weight` turns an integral over ξ into ∫ K dx.
    """

    def __init__(self, steady: Shapes, modes: Shapes, weight: float) -> None:
        self.shapes = Shapes.joined(_LINES, steady, modes)
        self.weight = weight
        self.overlaps = self.shapes.overlaps()
        self._sampled: tuple[Floats, ShapeSamples] | None = None

    def at(self, position: Floats, count: int) -> ShapeSamples:
        """Sample the first `count` shapes, with a cache since many sums use the same places."""
        known = self._sampled
        if (
            known is None
            or not np.array_equal(known[0], position)
            or known[1].values.shape[1] < count
        ):
            known = position, self.shapes[:count].at(position)
            self._sampled = known if len(position) * count <= _MOST_KEPT else None
        return ShapeSamples(*(array[:, :count] for array in known[1]))

    @functools.cached_property
    def slope_overlaps(self) -> Floats:
        return self.shapes.derivative().overlaps()


@dataclass(frozen=True, eq=False)
class LayerShapes:
    """One layer's shapes for one sum: two lines, the steady state, `terms` modes and the rungs."""

    stock: Stock
    terms: int
    rungs: Rungs | None

    def __len__(self) -> int:
        return self.modes.stop + len(self.rungs or ())

    @property
    def modes(self) -> slice:
        return slice(FIRST_MODE, FIRST_MODE + self.terms)

    def at(self, position: Floats) -> ShapeSamples:
        samples = self.stock.at(position, self.modes.stop)
        return samples.beside(self.rungs.at(position)) if self.rungs else samples

    @functools.cached_property
    def at_faces(self) -> ShapeSamples:
        samples = self._shapes.at_faces
        return samples.beside(self.rungs.at_faces) if self.rungs else samples

    @functools.cached_property
    def gram(self) -> Floats:
        """The Gram matrix, ∫ K f g dx for each pair of shapes."""
        return self.stock.weight * self._bordered(self.stock.overlaps, self._with_rungs.values)

    @functools.cached_property
    def factor(self) -> Floats:
        """A matrix R such that R.T @ R is `gram`."""
        scale = np.sqrt(self.gram.diagonal())
        scale[self.modes] = 1  # a mode's share of this layer counts against its whole norm
        return _factor(self.gram, scale)

    @functools.cached_property
    def slope_factor(self) -> Floats:
        """A matrix R such that R.T @ R is ∫ f' g' dξ for each pair of shapes."""
        gram = self._bordered(self.stock.slope_overlaps, self._with_rungs.slopes)
        return _factor(gram, np.sqrt(np.abs(gram.diagonal())))

    @functools.cached_property
    def _shapes(self) -> Shapes:
        return self.stock.shapes.first(self.modes.stop)

    @functools.cached_property
    def _with_rungs(self) -> Overlaps:
        if self.rungs is None:
            return Overlaps(*np.empty((2, len(self), 0)))
        return self.rungs.overlaps(self._shapes)

    def _bordered(self, of_stock: Floats, with_rungs: Floats) -> Floats:
        kept = self.modes.stop
        whole = np.empty((len(self), len(self)))
        whole[:kept, :kept] = of_stock[:kept, :kept]
        whole[:, kept:], whole[kept:, :kept] = with_rungs, with_rungs[:kept].T
        return whole


def _factor(gram: Floats, scale: Floats) -> Floats:
    """Return R with R.T @ R = gram and as few rows as round-off allows, by pivoted Cholesky."""
    scale[scale < 1e-150] = 1
    balanced = gram / scale / scale[:, None]
    upper, pivots, rank, _ = scipy.linalg.lapack.dpstrf(balanced, tol=2e-15)
    unpivoted = np.triu(upper[:rank])[:, np.argsort(pivots)]
    return unpivoted * scale
