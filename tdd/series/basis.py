"""The functions that the concentration is expanded in, and their integrals over each layer.

The plain series uses the first N eigenfunctions, and the accelerated one appends residual vectors.
The last function is the reduced problem's steady state, whose amplitude is known: the donor's.
"""

from dataclasses import dataclass

import numpy as np
import scipy  # its submodules load on first use

from tdd.base.arrays import Floats
from tdd.series import residuals
from tdd.series.eigenfunctions import layer_weights
from tdd.series.energy import energy
from tdd.series.layer_shapes import LayerShapes, gather
from tdd.series.residuals import Ladder
from tdd.series.spectrum import Spectrum
from tdd.series.steady import steady_state

# Positions among the basis functions.
UNKNOWN = slice(-1)  # those whose amplitudes the modal equations give
STEADY = -1


@dataclass(frozen=True, eq=False)
class LayerBasis:
    """The basis functions within one layer, as `shapes` combined by the columns of `mix`."""

    shapes: LayerShapes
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
    parts = _layer_shapes(spectrum, ladder)
    mixes = [np.eye(len(part), terms) for part in parts]  # each mode is its own shape
    decay = np.diag(spectrum.decay_rates)
    if ladder is not None:
        vectors = residuals.orthonormal(case, parts, ladder.cutoff)
        block = energy(case, parts, vectors)
        mixes = [np.hstack(pair) for pair in zip(mixes, block.mixes, strict=True)]
        decay = scipy.linalg.block_diag(decay, block.decay)
    layers = [_layer_basis(part, mix) for part, mix in zip(parts, mixes, strict=True)]
    return Basis(layers, decay, accelerated=ladder is not None)


def _layer_shapes(spectrum: Spectrum, ladder: Ladder | None) -> list[LayerShapes]:
    case = spectrum.case
    steady, weights = steady_state(case), layer_weights(case)
    parts = []
    for index, (layer, modes) in enumerate(zip(case.layers, spectrum.shapes, strict=True)):
        rungs = residuals.rungs(layer, modes, ladder, len(case.layers)) if ladder else None
        parts.append(gather(modes, steady[index], rungs, weights[index]))
    return parts


def _layer_basis(part: LayerShapes, unknown: Floats) -> LayerBasis:
    """The functions with the mixes `unknown`, then the steady state."""
    steady = np.zeros(len(part))
    steady[part.layout.steady] = 1
    mix = np.column_stack([unknown, steady])
    return LayerBasis(
        part,
        mix,
        factor=part.factor @ mix,
        integral=part.gram[part.layout.constant] @ mix,
        moment=part.gram[part.layout.ramp] @ mix,
    )
