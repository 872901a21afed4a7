"""The functions that the concentration is expanded in, and their integrals over each layer.

The plain series uses the first N eigenfunctions, and the accelerated one appends residual vectors.
The last function is the reduced problem's steady state, whose amplitude is known: the donor's.
"""

from dataclasses import dataclass, replace

import numpy as np

from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.series import residuals
from tdd.series.eigenfunctions import layer_weights
from tdd.series.energy import energy
from tdd.series.ladder import Ladder, rungs
from tdd.series.layer_shapes import CONSTANT, FIRST_MODE, RAMP, STEADY_STATE, LayerShapes, Stock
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
    omits_exchange: bool  # whether `decay` leaves out the reversible binding


class Modes:
    """A spectrum, with the shapes and overlaps that every basis built from its modes needs.

    The modes serve the spectrum's own case. If `case` is given they serve that instead, and the
    spectrum must be that of `without_exchange(case)`.
    """

    def __init__(self, spectrum: Spectrum, case: Case | None = None) -> None:
        self.reduced, self.decay_rates = spectrum.case, spectrum.decay_rates
        self.case = case = case or spectrum.case
        own = zip(steady_state(self.reduced), spectrum.shapes, layer_weights(case), strict=True)
        with np.errstate(under="ignore"):
            self.stocks = [Stock(steady, modes, weight) for steady, modes, weight in own]

    def __len__(self) -> int:
        return len(self.decay_rates)


def without_exchange(case: Case) -> Case:
    """Return the same stack without its reversible binding. Irreversible binding stays."""
    layers = (replace(layer, binding=0.0) if layer.unbinding else layer for layer in case.layers)
    return case.with_layers(list(layers))


def build(modes: Modes, terms: int, ladder: Ladder | None) -> Basis:
    """Build a basis of the first `terms` modes, with residual vectors if there is a `ladder`."""
    if all(layer.is_stirred for layer in modes.case.layers):  # there are no further modes
        terms = min(terms, len(modes))
        ladder = ladder if terms < len(modes.case.layers) else None
    case, parts = modes.reduced, _layer_shapes(modes, terms, ladder)
    mixes = [np.eye(len(part), terms, -FIRST_MODE) for part in parts]  # each mode is a shape
    decay = np.diag(modes.decay_rates[:terms])
    if ladder is not None:
        vectors = residuals.orthonormal(case, parts, ladder.cutoff)
        block = energy(case, parts, vectors)
        mixes = [np.hstack(pair) for pair in zip(mixes, block.mixes, strict=True)]
        decay = np.diag(np.append(decay.diagonal(), np.zeros(len(block.decay))))
        decay[terms:, terms:] = block.decay
    layers = [_layer_basis(part, mix) for part, mix in zip(parts, mixes, strict=True)]
    return Basis(
        layers, decay, accelerated=ladder is not None, omits_exchange=case is not modes.case
    )


def _layer_shapes(modes: Modes, terms: int, ladder: Ladder | None) -> list[LayerShapes]:
    if ladder is None:
        return [LayerShapes(stock, terms, None) for stock in modes.stocks]
    last_squares = [stock.shapes.square[FIRST_MODE + terms - 1] for stock in modes.stocks]
    pairs = zip(modes.stocks, rungs(modes.case, ladder, last_squares), strict=True)
    return [LayerShapes(stock, terms, own) for stock, own in pairs]


def _layer_basis(part: LayerShapes, unknown: Floats) -> LayerBasis:
    """Return one layer's basis: the functions with the mixes `unknown`, then the steady state."""
    mix = np.hstack([unknown, np.eye(len(part), 1, -STEADY_STATE)])
    return LayerBasis(
        part,
        mix,
        factor=part.factor @ mix,
        integral=part.gram[CONSTANT] @ mix,
        moment=part.gram[RAMP] @ mix,
    )
