"""All the shapes that the basis functions are made of within one layer, and where each sits.

A *mix* combines them. It has a row per shape and, if it is a matrix, a column per function.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy  # its submodules load on first use

from tdd.base.arrays import Floats
from tdd.series.shapes import Shapes

_CONSTANT = Shapes(square=np.zeros(1), even=np.ones(1), odd=np.zeros(1))
_RAMP = Shapes(square=np.zeros(1), even=np.zeros(1), odd=np.ones(1))


class Rungs(NamedTuple):
    """Boundary layers, an even and an odd one per decay length, each 1 at the bottom face."""

    even: Shapes
    odd: Shapes


@dataclass(frozen=True)
class Layout:
    """The positions of each kind of shape."""

    modes: slice
    constant: int  # 1
    ramp: int  # ξ
    even_rungs: range
    odd_rungs: range
    steady: int


@dataclass(frozen=True, eq=False)
class LayerShapes:
    shapes: Shapes
    layout: Layout
    gram: Floats  # ∫ K f g dx of each two shapes
    factor: Floats  # factor.T @ factor is `gram`

    def mix(self, shares: dict[int, float]) -> Floats:
        """The mix with these shares, by position, and none of the other shapes."""
        mix = np.zeros(len(self.shapes))
        for position, share in shares.items():
            mix[position] = share
        return mix


def gather(modes: Shapes, rungs: Rungs, steady: Shapes, weight: float) -> LayerShapes:
    """One layer's shapes. `weight` turns an integral over ξ into ∫ K dx."""
    shapes = Shapes.joined(modes, _CONSTANT, _RAMP, rungs.even, rungs.odd, steady)
    constant = len(modes)
    ramp = constant + 1
    even_rungs = range(ramp + 1, ramp + 1 + len(rungs.even))
    odd_rungs = range(even_rungs.stop, even_rungs.stop + len(rungs.odd))
    layout = Layout(slice(len(modes)), constant, ramp, even_rungs, odd_rungs, steady=odd_rungs.stop)
    gram = weight * shapes.overlaps()
    return LayerShapes(shapes, layout, gram, _factor(gram, layout))


def _factor(gram: Floats, layout: Layout) -> Floats:
    """R with R.T @ R = gram and as few rows as round-off allows, by pivoted Cholesky."""
    scale = np.sqrt(np.diag(gram))
    scale[layout.modes] = 1  # a mode's share of this layer counts against its whole norm
    scale[scale == 0] = 1
    balanced = gram / scale / scale[:, None]
    upper, pivots, rank, _ = scipy.linalg.lapack.dpstrf(balanced, tol=2e-15)
    unpivoted = np.triu(upper[:rank])[:, np.argsort(pivots)]
    return unpivoted * scale
