"""The reduced problem's operator on the residual vectors, which are not its eigenfunctions.

Between two functions f and g it is the energy of diffusion, binding, contacts and clearance,

    Σ_layers ∫ K (D f' g' + binding f g) dx  +  Σ_faces h [f] [g],

where [f] is the jump of f across a face of conductance h, and f is 0 outside the stack.
"""

import math
from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.series.layer_shapes import LayerShapes
from tdd.series.shapes import BOTTOM, TOP, layer_conductance


class ResidualBlock(NamedTuple):
    mixes: list[Floats]  # the residual vectors in each layer
    decay: Floats  # the operator on them


def energy(case: Case, parts: list[LayerShapes], mixes: list[Floats]) -> ResidualBlock:
    """A rotation of the vectors `mixes`, and the operator on the rotated ones."""
    # A near-perfect contact is stiff. Confined to one vector, its round-off stays out of the rest.
    rotation, confined = np.linalg.qr(_jumps(case, parts, mixes), mode="complete")
    rotated = [mix @ rotation for mix in mixes]
    total = confined @ confined.T
    for layer, part, mix in zip(case.layers, parts, rotated, strict=True):
        slope_overlaps = part.shapes.derivative().overlaps()
        total += 2 * layer_conductance(layer) * mix.T @ slope_overlaps @ mix
        factor = part.factor @ mix
        total += layer.binding * factor.T @ factor
    return ResidualBlock(rotated, decay=(total + total.T) / 2)


def _jumps(case: Case, parts: list[LayerShapes], mixes: list[Floats]) -> Floats:
    """sqrt(h) [f], a row per vector and a column per face of finite h, the stiffest first."""
    values = [part.shapes.at_faces().values @ mix for part, mix in zip(parts, mixes, strict=True)]
    zero = np.zeros_like(values[0][TOP])
    just_above = [zero, *(value[BOTTOM] for value in values)]
    just_below = [*(value[TOP] for value in values), zero]
    jumps = [
        math.sqrt(conductance) * (above - below)
        for conductance, above, below in zip(case.conductances, just_above, just_below, strict=True)
        if conductance < math.inf
    ]
    jumps.sort(key=lambda jump: -float(jump @ jump))
    return np.array([*jumps, zero]).T  # the zero keeps it a matrix when every face is perfect
