"""The functions that the concentration is expanded in, and their integrals over each layer.

The plain series uses the first N eigenfunctions, and the accelerated one appends residual vectors.
Under a donor the last function is the reduced problem's steady state, whose amplitude is known.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy  # its submodules load on first use

from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.series import residuals
from tdd.series.eigenfunctions import layer_weights
from tdd.series.residuals import Ladder
from tdd.series.shapes import Shapes
from tdd.series.spectrum import Spectrum

_ONE_AND_XI = Shapes(np.zeros(2), np.array([1.0, 0.0]), np.array([0.0, 1.0]))


@dataclass(frozen=True, eq=False)
class LayerBasis:
    """The basis functions within one layer, as `shapes` combined by the columns of `mix`."""

    shapes: Shapes
    mix: Floats
    factor: Floats  # factor.T @ factor is the overlap matrix α (4.10)
    integral: Floats  # ∫ K f dx, the paper's θ (4.9)
    moment: Floats  # ∫ K ξ f dx


@dataclass(frozen=True, eq=False)
class Basis:
    layers: list[LayerBasis]
    decay: Floats  # the reduced problem's operator: ω on the diagonal, then the residual block
    accelerated: bool


def build(spectrum: Spectrum, ladder: Ladder | None) -> Basis:
    """The modes of `spectrum`, with residual vectors if there is a `ladder`."""
    case, terms = spectrum.case, len(spectrum.decay_rates)
    shapes = [
        Shapes.joined(
            modes, _ONE_AND_XI, residuals.rungs(layer, modes, ladder, len(case.layers)), steady
        )
        for layer, modes, steady in zip(case.layers, spectrum.shapes, _steady(case), strict=True)
    ]
    grams = [w * part.overlaps() for w, part in zip(layer_weights(case), shapes, strict=True)]
    factors = [_factor(gram, terms) for gram in grams]
    mixes = [np.eye(len(part), terms) for part in shapes]
    decay = np.diag(spectrum.decay_rates)
    if ladder is not None:
        added = residuals.orthonormal(case, shapes, factors, terms, ladder.cutoff)
        added, energy = residuals.energy(case, shapes, factors, added)
        mixes = [np.hstack(pair) for pair in zip(mixes, added, strict=True)]
        decay = scipy.linalg.block_diag(decay, energy)
    layers = []
    for part, gram, factor, mix in zip(shapes, grams, factors, mixes, strict=True):
        mix = np.column_stack([mix, np.arange(len(part)) == len(part) - 1])
        layers.append(LayerBasis(part, mix, factor @ mix, gram[terms] @ mix, gram[terms + 1] @ mix))
    return Basis(layers, decay, ladder is not None)


def _steady(case: Case) -> list[Shapes]:
    """The reduced problem's steady state under a unit donor; zero under a sealed top."""
    squares = [-a.binding * a.thickness**2 / (4 * a.diffusivity) for a in case.layers]
    # Upward, the activity and the flux at each face up to a factor; then downward, the factors.
    value, flux = (0.0, 1.0) if case.clearance == math.inf else (1.0, case.clearance)
    steps = []
    for layer, square in zip(case.layers[::-1], squares[::-1], strict=True):
        z = 2 * math.sqrt(-square)
        conductance = layer.partition * layer.diffusivity / layer.thickness
        depth = math.tanh(z) / z if z else 1.0
        top = value + flux * depth / conductance, flux + value * conductance * z * z * depth
        sech = 2 * math.exp(-z) / (1 + math.exp(-2 * z))
        entry = 1 / (top[0] + top[1] / layer.contact) if layer.contact else 0.0
        even, odd = top[0] + value * sech, -(top[1] + flux * sech) / (2 * conductance)
        steps.append((square, entry * even / 2, entry * odd / 2, entry * sech, value))
        value, flux = 1.0, top[1] * entry
    level = 0.0 if case.donor is None else 1.0
    parts = []
    for square, even, odd, passed, bottom in reversed(steps):
        parts.append(Shapes(*np.array([[square], [level * even], [level * odd]])))
        level *= passed * bottom
    return parts


def _factor(gram: Floats, terms: int) -> Floats:
    """R with R.T @ R = gram and as few rows as round-off allows."""
    scale = np.sqrt(np.diag(gram))
    scale[:terms] = 1  # a mode's share of this layer counts against its whole norm
    scale[scale == 0] = 1
    upper, pivots, rank, _ = scipy.linalg.lapack.dpstrf(gram / scale / scale[:, None], tol=2e-15)
    return np.triu(upper[:rank])[:, np.argsort(pivots)] * scale
