"""Residual vectors: what the modes that a truncated series drops add up to.

Those modes decay fast, so they follow their sources almost statically, and their sum is a thin
boundary layer at each face. The residual vectors span such boundary layers: the static responses
exp(-distance / length) on a ladder of lengths, with the kept modes projected out. They enter the
modal equations exactly as further modes would.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy  # its submodules load on first use

from tdd.base.arrays import Floats
from tdd.model.case import Case, Layer
from tdd.series.layer_shapes import LayerShapes, Rungs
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


def rungs(layer: Layer, modes: Shapes, ladder: Ladder | None, layers: int) -> Rungs:
    """The boundary layers of one of the stack's `layers`; none without a `ladder`."""
    if ladder is None:
        return Rungs(even=modes[:0], odd=modes[:0])
    a = _steepnesses(layer, modes, ladder, most=_MOST_RUNGS // layers)
    square, zero = -(a**2), np.zeros(len(a))
    return Rungs(
        even=Shapes(square, even=np.ones(len(a)), odd=zero),
        odd=Shapes(square, even=zero, odd=a / np.tanh(a)),
    )


def _steepnesses(layer: Layer, modes: Shapes, ladder: Ladder, most: int) -> Floats:
    """Half the thickness over each decay length, from about where the kept modes leave off."""
    rate = 1 / ladder.time + layer.binding / (1 + layer.unbinding * ladder.time)
    steepest = ladder.reach * layer.thickness / 2 * math.sqrt(rate / layer.diffusivity)
    last_wavenumber = math.sqrt(max(modes.square[-1], 0))
    gentlest = max(1.0, last_wavenumber / 4)
    steps = math.ceil(math.log(steepest / gentlest, ladder.ratio))
    count = max(_FEWEST_RUNGS, 1 + steps)
    powers = np.linspace(0, count - 1, min(count, most))
    return gentlest * ladder.ratio**powers


def orthonormal(case: Case, parts: list[LayerShapes], cutoff: float) -> list[Floats]:
    """Each layer's mixes for an orthonormal basis of what the candidates add to the modes."""
    mixes = _candidates(case, parts)
    # Through the factors each function is a column, and the inner product a dot product.
    modes = np.vstack([part.factor[:, part.layout.modes] for part in parts])
    candidates = np.vstack([part.factor @ mix for part, mix in zip(parts, mixes, strict=True)])

    shared = modes.T @ candidates
    shared += modes.T @ (candidates - modes @ shared)  # twice, as round-off leaves some behind
    remainder = candidates - modes @ shared
    for part, mix in zip(parts, mixes, strict=True):
        mix[part.layout.modes] = -shared

    size = np.linalg.norm(candidates, axis=0)
    _, singular, directions = scipy.linalg.svd(
        remainder / size, full_matrices=False, lapack_driver="gesvd"
    )
    keep = singular > cutoff
    normalise = directions[keep].T / singular[keep] / size[:, None]
    return [mix @ normalise for mix in mixes]


def _candidates(case: Case, parts: list[LayerShapes]) -> list[Floats]:
    """Each layer's mixes for functions continuous at perfect contacts and 0 at perfect sinks."""
    candidates: list[dict[int, Floats]] = []  # each has a mix for the layers where it is not 0
    for index, part in enumerate(parts):
        constant, ramp = part.layout.constant, part.layout.ramp
        one_at_top = part.mix({constant: 0.5, ramp: -0.5})
        one_at_bottom = part.mix({constant: 0.5, ramp: 0.5})
        if case.conductances[index] < math.inf:
            candidates.append({index: one_at_top})
        elif index > 0:
            one_at_bottom_above = candidates[-1]
            one_at_bottom_above[index] = one_at_top
        candidates += [{index: mix} for mix in _zero_at_both_faces(part)]
        if part is not parts[-1] or case.clearance < math.inf:
            candidates.append({index: one_at_bottom})

    mixes = []
    for index, part in enumerate(parts):
        zero = part.mix({})
        columns = [candidate.get(index, zero) for candidate in candidates]
        mixes.append(np.array(columns).T)
    return mixes


def _zero_at_both_faces(part: LayerShapes) -> list[Floats]:
    """Each rung, less the straight line through its values at the faces."""
    layout = part.layout
    even = [part.mix({rung: 1.0, layout.constant: -1.0}) for rung in layout.even_rungs]
    odd = [part.mix({rung: 1.0, layout.ramp: -1.0}) for rung in layout.odd_rungs]
    return even + odd
