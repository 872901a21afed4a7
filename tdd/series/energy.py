"""The reduced problem's operator on the residual vectors, which are not its eigenfunctions.

Between two functions f and g it is the energy of diffusion, sinks, contacts and clearance,

    Σ_layers ∫ K (D f' g' + sink f g) dx  +  Σ_faces h [f] [g],

where [f] is the jump of f across a face of conductance h, and f is 0 outside the stack.

The rates of the residual vectors span twenty decades, and the round-off of the fast ones would
swamp the slow ones. So the vectors are sorted by stiffness, by a pivoted QR factorisation of the
square root of their energy.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy  # its submodules load on first use

from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.series.layer_shapes import LayerShapes
from tdd.series.shapes import BOTTOM, TOP, layer_conductance, sink


class ResidualBlock(NamedTuple):
    mixes: list[Floats]  # the residual vectors in each layer
    decay: Floats  # the operator on them


def energy(case: Case, parts: list[LayerShapes], mixes: list[Floats]) -> ResidualBlock:
    """Rotate the vectors `mixes` into order of stiffness, and return them with their operator."""
    roots = _jumps(case, parts, mixes)
    for layer, part, mix in zip(case.layers, parts, mixes, strict=True):
        if not layer.is_stirred:
            roots.append(math.sqrt(2 * layer_conductance(layer)) * part.slope_factor @ mix)
    # Pivoting sorts by stiffness, which keeps the fast vectors' round-off out of the slow ones.
    rotation, graded, _ = scipy.linalg.qr(np.vstack(roots).T, pivoting=True, check_finite=False)
    rotated = [mix @ rotation for mix in mixes]
    total = graded @ graded.T
    for layer, part, mix in zip(case.layers, parts, rotated, strict=True):
        if sink(layer):
            factor = part.factor @ mix
            total += sink(layer) * (factor.T @ factor)
    return ResidualBlock(rotated, decay=total)


def _jumps(case: Case, parts: list[LayerShapes], mixes: list[Floats]) -> list[Floats]:
    """Return sqrt(h) [f] of all vectors, for each face with a finite conductance h."""
    values = [part.at_faces.values @ mix for part, mix in zip(parts, mixes, strict=True)]
    zero = np.zeros_like(values[0][TOP])
    just_above = [zero, *(value[BOTTOM] for value in values)]
    just_below = [*(value[TOP] for value in values), zero]
    return [
        math.sqrt(conductance) * (above - below)
        for conductance, above, below in zip(case.conductances, just_above, just_below, strict=True)
        if conductance < math.inf
    ]
