"""Residual vectors, which represent the sum of the modes that a truncated series drops.

Those modes decay fast, so they follow their sources closely, and their sum is a thin boundary
layer at each face. The residual vectors span such boundary layers: the `rungs`, with the kept
modes projected out. They enter the modal equations exactly as further modes would.
"""

import math

import numpy as np
import scipy  # its submodules load on first use

from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.series.layer_shapes import CONSTANT, RAMP, LayerShapes
from tdd.series.shapes import FACES

_HATS = np.array([[0.5, 0.5], [-0.5, 0.5]])  # the lines that are 1 at one face and 0 at the other
# Beside steeper rungs, a line adds so little that it would be dropped as round-off.
_STEEPEST_BESIDE_A_LINE = 1e9


def orthonormal(case: Case, parts: list[LayerShapes], cutoff: float) -> list[Floats]:
    """Return each layer's mixes for orthonormal residual vectors, orthogonal to the modes."""
    mixes = _candidates(case, parts)
    # Through the factors each function is a column, and the inner product a dot product.
    modes = np.vstack([part.factor[:, part.modes] for part in parts])
    candidates = np.vstack([part.factor @ mix for part, mix in zip(parts, mixes, strict=True)])

    shared = modes.T @ candidates
    shared += modes.T @ (candidates - modes @ shared)  # twice, as round-off leaves some behind
    remainder = candidates - modes @ shared
    for part, mix in zip(parts, mixes, strict=True):
        mix[part.modes] = -shared

    size = np.linalg.norm(candidates, axis=0)
    upper, order = scipy.linalg.qr(remainder / size, mode="r", pivoting=True, check_finite=False)
    rank = np.count_nonzero(np.abs(upper.diagonal()) > cutoff)
    kept = order[:rank]
    normalise = scipy.linalg.lapack.dtrtri(upper[:rank, :rank])[0] / size[kept, None]
    return [mix[:, kept] @ normalise for mix in mixes]


def _candidates(case: Case, parts: list[LayerShapes]) -> list[Floats]:
    """Return each layer's mixes for the candidates from which the residual vectors are made.

    The candidates are continuous at perfect contacts, and 0 at perfect sinks.
    """
    own = [_own_candidates(part) for part in parts]
    columns, total = [], 0
    for above, mix in zip(case.conductances, own, strict=False):
        if above == math.inf:  # this layer's first candidate continues the last one above
            total -= 1
        columns.append(np.arange(total, total + mix.shape[1]))
        total += mix.shape[1]
    if case.clearance == math.inf:
        total -= 1

    mixes = []
    for at, mix in zip(columns, own, strict=True):
        kept = (at >= 0) & (at < total)
        placed = np.zeros((len(mix), total))
        placed[:, at[kept]] = mix[:, kept]
        mixes.append(placed)
    return mixes


def _own_candidates(part: LayerShapes) -> Floats:
    """Return the mixes of one layer's candidates.

    The first is 1 at the top face and the last is 1 at the bottom face. All other values at the
    faces are 0.
    """
    if not part.rungs:  # a stirred layer has one function, which is 1 at both faces
        return np.eye(len(part), 1, -CONSTANT)
    first, face = part.modes.stop, part.rungs.face
    inner = np.eye(len(part), len(part.rungs), -first)
    # A real part is 1 at its face. Subtracting the next gentler one makes it 0 there, yet thin.
    steeper = 1 + np.flatnonzero(face[1:] == face[:-1])
    inner[first + steeper - 1, steeper] = -1
    hats = np.zeros((len(part), 2))
    hats[[CONSTANT, RAMP]] = _HATS
    inner -= hats @ (part.at_faces.values @ inner)
    ends = hats
    if part.rungs.steepness.max() > _STEEPEST_BESIDE_A_LINE:
        steepest = [first + np.flatnonzero(face == side)[-1] for side in FACES]
        ends = np.eye(len(part))[:, steepest]
        ends += hats @ (np.eye(2) - part.at_faces.values @ ends)
    return np.concatenate([ends[:, :1], inner, ends[:, 1:]], axis=1)
