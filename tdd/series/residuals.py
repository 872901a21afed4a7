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
from tdd.series.layer_shapes import LayerShapes
from tdd.series.rungs import Rungs
from tdd.series.shapes import Shapes

_GENTLEST = 2.0
_OVERLAP = 0.5
_FEWEST_STEPS = 2
_MOST_STEPS = 200  # in the whole stack, which bounds time and memory


class Ladder(NamedTuple):
    """Decay lengths shrink by `ratio`, down to the penetration depth at `time` over `reach`.

    A combination that adds less than `cutoff` to the others is dropped: it is partly round-off.
    """

    ratio: float
    reach: float
    cutoff: float
    time: float


def rungs(layer: Layer, modes: Shapes, ladder: Ladder, layers: int) -> Rungs:
    """The boundary layers of one of the stack's `layers`, from about where the modes leave off."""
    rate = 1 / ladder.time + layer.binding / (1 + layer.unbinding * ladder.time)
    steepest = ladder.reach * layer.thickness / 2 * math.sqrt(rate / layer.diffusivity)
    last_wavenumber = math.sqrt(max(modes.square[-1], 0))
    gentlest = max(_GENTLEST, last_wavenumber * _OVERLAP)
    steps = math.ceil(math.log(steepest / gentlest, ladder.ratio))
    count = max(_FEWEST_STEPS, 1 + steps)
    powers = np.linspace(0, count - 1, min(count, _MOST_STEPS // layers))
    return Rungs(gentlest * ladder.ratio**powers)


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
    own = [_own_candidates(part) for part in parts]
    columns, total = [], 0
    for conductance, mix in zip(case.conductances, own, strict=False):
        total -= conductance == math.inf  # its first is the last of the layer above
        columns.append(np.arange(total, total + mix.shape[1]))
        total += mix.shape[1]
    total -= case.clearance == math.inf

    mixes = []
    for at, mix in zip(columns, own, strict=True):
        kept = (at >= 0) & (at < total)
        placed = np.zeros((len(mix), total))
        placed[:, at[kept]] = mix[:, kept]
        mixes.append(placed)
    return mixes


def _own_candidates(part: LayerShapes) -> Floats:
    """The first is 1 at the top face and the last is 1 at the bottom. Else all are 0 at both."""
    layout, count = part.layout, len(part.rungs or ())
    mix = np.zeros((len(part), count + 2))
    mix[layout.constant, [0, -1]] = 0.5
    mix[layout.ramp, [0, -1]] = -0.5, 0.5
    inner = mix[:, 1:-1]
    inner[layout.rungs] = np.eye(count)
    # The real parts are 1 at the bottom. Each less the next gentler one stays a thin layer.
    steps, first = count // 4, layout.rungs.start
    for start, line in ((0, layout.constant), (steps, layout.ramp)):
        columns = np.arange(start, start + steps)
        inner[[line, *(first + columns[:-1])], columns] = -1
    return mix
