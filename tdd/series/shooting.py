"""Shooting: the solution that meets one boundary condition, carried through the stack.

Every array has a column per mode. The solution is rescaled in each layer, so nothing overflows.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Flags, Floats
from tdd.model.layer import Layer
from tdd.series.eigenvalues import FAINTEST_CONTACT, squares, surplus
from tdd.series.shapes import even_and_odd, layer_conductance

_EPSILON = float(np.finfo(float).eps)


class Shot(NamedTuple):
    """The shot solution for each layer and mode: (even C + odd S) exp(level), as in `shapes`."""

    even: Floats
    odd: Floats
    level: Floats

    def upside_down(self) -> "Shot":
        return Shot(self.even[::-1], -self.odd[::-1], self.level[::-1])


class _Passage(NamedTuple):
    """The shape within a layer, and its value and slope d/dξ at the far face."""

    even: Floats
    odd: Floats
    value: Floats
    slope: Floats

    def replaced(self, where: Flags, other: "_Passage") -> "_Passage":
        return _Passage(*(np.where(where, new, old) for new, old in zip(other, self, strict=True)))


def shoot(
    layers: Sequence[Layer], base: Floats, excess: Floats, boundary: float, contacts: list[float]
) -> Shot:
    """Carry the solution from an outer face of conductance `boundary` through `layers` in order."""
    shot = Shot(*np.empty((3, len(layers), len(base))))
    level = zero = np.zeros(len(base))
    value, flux = (zero, zero - 1) if boundary == math.inf else (zero + 1, zero - boundary)
    for index, layer in enumerate(layers):
        if index:
            value = value - flux / max(contacts[index - 1], FAINTEST_CONTACT)
        if layer.is_stirred:  # the activity is uniform, and the flux gains what the layer releases
            value = np.where(value == 0, FAINTEST_CONTACT * np.abs(flux), value)
            size = np.abs(value)
            value, flux, level = value / size, flux / size, level + np.log(size)
            shot.even[index], shot.odd[index], shot.level[index] = value, 0.0, level
            flux = flux + layer.partition * layer.thickness * surplus(layer, base, excess) * value
            continue
        square, conductance = squares(layer, base, excess), 2 * layer_conductance(layer)
        slope = -flux / conductance
        a = np.sqrt(np.abs(square))

        size = np.hypot(value, slope / (1 + a))
        value, slope = value / size, slope / size
        level = level + np.log(size)

        passage = _gentle_passage(square, a, value, slope)
        steep = square < -1
        if steep.any():
            passage = passage.replaced(steep, _steep_passage(np.maximum(a, 1), value, slope))
            level = level + 2 * a * steep
        shot.even[index] = passage.even
        shot.odd[index] = passage.odd
        shot.level[index] = level
        value, flux = passage.value, -conductance * passage.slope
    return shot


def _gentle_passage(square: Floats, a: Floats, value: Floats, slope: Floats) -> _Passage:
    """Carry `value` and `slope` through a layer where the solution oscillates or grows little."""
    (c,), (s,) = even_and_odd(square, np.ones(1))
    stretch = np.cosh(np.minimum(a, 1) * (square < 0)) ** 2  # 1 / (C² + square S²)
    even = (value * c + slope * s) * stretch
    odd = (slope * c - square * value * s) * stretch
    return _Passage(even, odd, value=even * c + odd * s, slope=odd * c - square * even * s)


def _steep_passage(a: Floats, value: Floats, slope: Floats) -> _Passage:
    """Carry `value` and `slope` through a layer where they grow by exp(2a), and divide by that."""
    growing = (value + slope / a) / 2
    fading = (value - slope / a) / 2
    growing = np.where(growing == 0, _EPSILON * fading, growing)
    shrink = np.exp(-2 * a)
    end_value = growing + fading * shrink**2
    end_slope = a * (growing - fading * shrink**2)
    even = (value * shrink + end_value) / 2
    odd = (slope * shrink + end_slope) / 2
    return _Passage(even, odd, end_value, end_slope)
