"""Residual vectors: what the modes that a truncated series drops add up to.

Those modes decay fast, so they follow their sources almost statically, and their sum is a thin
boundary layer at each face. The residual vectors span such boundary layers: the static responses
exp(-distance / length) on a ladder of lengths, with the kept modes projected out. They enter the
modal equations exactly as further modes would.

Each layer's `shapes` are the modes, then 1 and ξ, then the rungs, and last the steady state.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy  # its submodules load on first use

from tdd.base.arrays import Floats
from tdd.model.case import Case, Layer
from tdd.series.shapes import Shapes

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


def rungs(layer: Layer, modes: Shapes, ladder: Ladder | None, layers: int) -> Shapes:
    """An even and an odd boundary layer per decay length, each 1 at the bottom face."""
    if ladder is None:
        return modes[:0]
    rate = 1 / ladder.time + layer.binding / (1 + layer.unbinding * ladder.time)
    steepest = ladder.reach * layer.thickness / 2 * math.sqrt(rate / layer.diffusivity)
    gentlest = max(1.0, math.sqrt(max(modes.square[-1], 0)) / 4)
    count = max(_FEWEST_RUNGS, 1 + math.ceil(math.log(steepest / gentlest, ladder.ratio)))
    a = gentlest * ladder.ratio ** np.linspace(0, count - 1, min(count, _MOST_RUNGS // layers))
    none = np.zeros(len(a))
    return Shapes.joined(Shapes(-(a**2), none + 1, none), Shapes(-(a**2), none, a / np.tanh(a)))


def _candidates(case: Case, shapes: list[Shapes], terms: int) -> list[Floats]:
    """Mixes of the added shapes that are continuous at perfect contacts and 0 at perfect sinks."""
    starts = np.cumsum([0, *map(len, shapes)])
    columns = []

    def column(*entries: tuple[int, float]) -> Floats:
        made = np.zeros(starts[-1])
        made[[row for row, _ in entries]] = [value for _, value in entries]
        return made

    for index, (layer, part) in enumerate(zip(case.layers, shapes, strict=True)):
        one, pairs = starts[index] + terms, (len(part) - terms - 3) // 2
        top = column((one, 0.5), (one + 1, -0.5))
        if layer.contact < math.inf or (index == 0 and case.donor is None):
            columns.append(top)
        elif index:
            columns[-1] += top
        columns += [column((one + 2 + r, 1), (one + (r >= pairs), -1)) for r in range(2 * pairs)]
        columns.append(column((one, 0.5), (one + 1, 0.5)))
    if case.clearance == math.inf:
        columns.pop()
    return np.split(np.array(columns).T, starts[1:-1])


def orthonormal(
    case: Case, shapes: list[Shapes], factors: list[Floats], terms: int, cutoff: float
) -> list[Floats]:
    """Mixes for an orthonormal basis of what the candidates add to the modes."""
    mixes = _candidates(case, shapes, terms)
    modes = np.vstack([factor[:, :terms] for factor in factors])
    added = np.vstack([factor @ mix for factor, mix in zip(factors, mixes, strict=True)])
    size = np.linalg.norm(added, axis=0)
    shared = modes.T @ added
    shared += modes.T @ (added - modes @ shared)  # twice, as round-off leaves some of the modes
    _, singular, directions = scipy.linalg.svd(
        (added - modes @ shared) / size, full_matrices=False, lapack_driver="gesvd"
    )
    keep = singular > cutoff
    normalise = directions[keep].T / singular[keep] / size[:, None]
    for mix in mixes:
        mix[:terms] = -shared
    return [mix @ normalise for mix in mixes]


def energy(
    case: Case, shapes: list[Shapes], factors: list[Floats], mixes: list[Floats]
) -> tuple[list[Floats], Floats]:
    """The reduced operator on the residual vectors: diffusion, binding, contacts and clearance."""
    faces = [part.at_faces()[0] @ mix for part, mix in zip(shapes, mixes, strict=True)]
    outside = np.zeros((2, mixes[0].shape[1]))
    sides = zip(case.conductances, [outside, *faces], [*faces, outside], strict=True)
    jumps = [math.sqrt(h) * (above[1] - below[0]) for h, above, below in sides if h < math.inf]
    jumps.sort(key=lambda jump: -float(jump @ jump))
    # A near-perfect contact is stiff. Confined to one vector, its round-off stays out of the rest.
    rotation, confined = np.linalg.qr(np.array([*jumps, outside[0]]).T, mode="complete")
    mixes = [mix @ rotation for mix in mixes]
    total = confined @ confined.T
    for layer, part, factor, mix in zip(case.layers, shapes, factors, mixes, strict=True):
        conductance = 2 * layer.partition * layer.diffusivity / layer.thickness
        total += conductance * mix.T @ part.derivative().overlaps() @ mix
        total += layer.binding * (factor @ mix).T @ (factor @ mix)
    return mixes, (total + total.T) / 2
