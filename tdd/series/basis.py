"""The functions that the concentration is expanded in, and their integrals over each layer.

The plain series uses the first N eigenfunctions. The modes it drops decay fast, so they follow
their sources almost statically, and what they add up to is a thin boundary layer at each face.
The accelerated series appends *residual vectors* that span those boundary layers: the static
responses exp(-distance / length) on a ladder of lengths, with the kept modes projected out. They
enter the modal equations exactly as further modes would.

Under a donor the last function is the reduced problem's steady state, whose amplitude is known.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg

from tdd.arrays import Floats
from tdd.case import Case, Layer
from tdd.series.eigenfunctions import layer_weights
from tdd.series.shapes import Shapes
from tdd.series.spectrum import Spectrum

_ONE_AND_XI = Shapes(np.zeros(2), np.array([1.0, 0.0]), np.array([0.0, 1.0]))
_FEWEST_RUNGS = 4
_MOST_RUNGS = 400  # in the whole stack, which bounds time and memory


class Ladder(NamedTuple):
    """Decay lengths shrink by `ratio`, down to the penetration depth at `time` over `reach`.

    A combination that adds less than `cutoff` to the others is dropped: it is partly round-off.
    """

    ratio: float
    reach: float
    cutoff: float
    time: float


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
    most = _MOST_RUNGS // len(case.layers)
    shapes = [
        Shapes.joined(modes, _ONE_AND_XI, _rungs(layer, modes, ladder, most), steady)
        for layer, modes, steady in zip(case.layers, spectrum._shapes, _steady(case), strict=True)
    ]
    grams = [w * part.overlaps() for w, part in zip(layer_weights(case), shapes, strict=True)]
    factors = [_factor(gram, terms) for gram in grams]
    mixes = [np.eye(len(part), terms) for part in shapes]
    decay = np.diag(spectrum.decay_rates)
    if ladder is not None:
        residuals = _residual_vectors(case, shapes, factors, terms, ladder.cutoff)
        residuals, energy = _energy(case, shapes, factors, residuals)
        mixes = [np.hstack(pair) for pair in zip(mixes, residuals, strict=True)]
        decay = linalg.block_diag(decay, energy)
    layers = []
    for part, gram, factor, mix in zip(shapes, grams, factors, mixes, strict=True):
        mix = np.column_stack([mix, np.arange(len(part)) == len(part) - 1])
        layers.append(LayerBasis(part, mix, factor @ mix, gram[terms] @ mix, gram[terms + 1] @ mix))
    return Basis(layers, decay, ladder is not None)


def _rungs(layer: Layer, modes: Shapes, ladder: Ladder | None, most: int) -> Shapes:
    """An even and an odd boundary layer per decay length, each 1 at the bottom face."""
    if ladder is None:
        return modes[:0]
    rate = 1 / ladder.time + layer.binding / (1 + layer.unbinding * ladder.time)
    steepest = ladder.reach * layer.thickness / 2 * math.sqrt(rate / layer.diffusivity)
    gentlest = max(1.0, math.sqrt(max(modes.square[-1], 0)) / 4)
    count = max(_FEWEST_RUNGS, 1 + math.ceil(math.log(steepest / gentlest, ladder.ratio)))
    a = gentlest * ladder.ratio ** np.linspace(0, count - 1, min(count, most))
    none = np.zeros(len(a))
    return Shapes.joined(Shapes(-(a**2), none + 1, none), Shapes(-(a**2), none, a / np.tanh(a)))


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
    upper, pivots, rank, _ = linalg.lapack.dpstrf(gram / scale / scale[:, None], tol=2e-15)
    return np.triu(upper[:rank])[:, np.argsort(pivots)] * scale


def _candidates(case: Case, shapes: list[Shapes], terms: int) -> list[Floats]:
    """Mixes of the added shapes that are continuous at perfect contacts and 0 at perfect sinks."""
    starts = np.cumsum([0, *map(len, shapes)])
    columns = []

    def column(*entries: tuple[int, float]) -> Floats:
        made = np.zeros(starts[-1])
        made[[row for row, _ in entries]] = [value for _, value in entries]
        return made

    for index, (layer, part) in enumerate(zip(case.layers, shapes, strict=True)):
        one, rungs = starts[index] + terms, (len(part) - terms - 3) // 2
        top = column((one, 0.5), (one + 1, -0.5))
        if layer.contact < math.inf or (index == 0 and case.donor is None):
            columns.append(top)
        elif index:
            columns[-1] += top
        columns += [column((one + 2 + r, 1), (one + (r >= rungs), -1)) for r in range(2 * rungs)]
        columns.append(column((one, 0.5), (one + 1, 0.5)))
    if case.clearance == math.inf:
        columns.pop()
    return np.split(np.array(columns).T, starts[1:-1])


def _residual_vectors(
    case: Case, shapes: list[Shapes], factors: list[Floats], terms: int, cutoff: float
) -> list[Floats]:
    """Mixes for an orthonormal basis of what the candidates add to the modes."""
    mixes = _candidates(case, shapes, terms)
    modes = np.vstack([factor[:, :terms] for factor in factors])
    added = np.vstack([factor @ mix for factor, mix in zip(factors, mixes, strict=True)])
    size = np.linalg.norm(added, axis=0)
    shared = modes.T @ added
    shared += modes.T @ (added - modes @ shared)  # twice, as round-off leaves some of the modes
    _, singular, directions = linalg.svd(
        (added - modes @ shared) / size, full_matrices=False, lapack_driver="gesvd"
    )
    keep = singular > cutoff
    normalise = directions[keep].T / singular[keep] / size[:, None]
    for mix in mixes:
        mix[:terms] = -shared
    return [mix @ normalise for mix in mixes]


def _energy(
    case: Case, shapes: list[Shapes], factors: list[Floats], mixes: list[Floats]
) -> tuple[list[Floats], Floats]:
    """The reduced operator on the residual vectors: diffusion, binding, contacts and clearance."""
    faces = [part.at_faces()[0] @ mix for part, mix in zip(shapes, mixes, strict=True)]
    outside = np.zeros((2, mixes[0].shape[1]))
    sides = zip(case._conductances, [outside, *faces], [*faces, outside], strict=True)
    jumps = [math.sqrt(h) * (above[1] - below[0]) for h, above, below in sides if h < math.inf]
    jumps.sort(key=lambda jump: -float(jump @ jump))
    # A near-perfect contact is stiff. Confined to one vector, its round-off stays out of the rest.
    rotation, confined = np.linalg.qr(np.array([*jumps, outside[0]]).T, mode="complete")
    mixes = [mix @ rotation for mix in mixes]
    energy = confined @ confined.T
    for layer, part, factor, mix in zip(case.layers, shapes, factors, mixes, strict=True):
        conductance = 2 * layer.partition * layer.diffusivity / layer.thickness
        energy += conductance * mix.T @ part.derivative().overlaps() @ mix
        energy += layer.binding * (factor @ mix).T @ (factor @ mix)
    return mixes, (energy + energy.T) / 2
