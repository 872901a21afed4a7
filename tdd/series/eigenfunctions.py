"""The eigenfunctions X_k of the reduced problem (the paper's 3.4 to 3.7), with unit norm.

Shooting through a layer in which the mode decays amplifies round-off without bound. So each mode
is shot from both ends, and the halves are joined in the layer where the mode is largest.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Flags, Floats, Integers
from tdd.model.case import Case, Layer
from tdd.series.eigenvalues import FAINTEST_CONTACT, squares
from tdd.series.shapes import Shapes, even_and_odd

_CLOSE = 1e-5  # relative gap below which round-off visibly mixes two modes
_EPSILON = float(np.finfo(float).eps)


class _Shot(NamedTuple):
    """Per layer and mode, a shape times exp(level)."""

    even: Floats
    odd: Floats
    level: Floats


def eigenfunctions(case: Case, base: Floats, excess: Floats) -> list[Shapes]:
    """Each layer's part of the modes with these decay rates."""
    square = np.array([squares(layer, base, excess) for layer in case.layers])
    top, *contacts, bottom = case.conductances
    down = _shoot(case.layers, square, top, contacts)
    even, odd, level = _shoot(case.layers[::-1], square[::-1], bottom, contacts[::-1])
    up = _Shot(even[::-1], -odd[::-1], level[::-1])

    # Both shots are proportional to the mode, so their product peaks where the mode does.
    odd_weight = 1 / (1 + np.abs(square))
    product = down.even * up.even + down.odd * up.odd * odd_weight
    ratio = product / (up.even**2 + up.odd**2 * odd_weight)
    size = np.log(np.abs(product) * layer_weights(case)[:, None] + 1e-300) + down.level + up.level
    joints = np.argsort(np.where(square >= 0, -size, np.inf), axis=0)

    modes = _join(case, square, down, up, ratio, joints[0])
    gaps = np.diff(base) + np.diff(excess)
    close = gaps <= _CLOSE * np.maximum(excess[1:], excess[:-1])
    if close.any():
        choices = [_join(case, square, down, up, ratio, joint) for joint in joints]
        mismatch = np.abs(down.even * up.odd - down.odd * up.even) * np.sqrt(odd_weight)
        mismatch = np.take_along_axis(mismatch / (np.abs(product) + 1e-300), joints, axis=0)
        _separate_close_modes(case, modes, close, choices, mismatch < 1e-8)
    return modes


def layer_weights(case: Case) -> Floats:
    """What turns an integral over ξ into the inner product ∫ K f g dx of (3.12)."""
    return np.array([layer.partition * layer.thickness / 2 for layer in case.layers])


def norms(case: Case, modes: list[Shapes]) -> Floats:
    """The paper's N_k (3.13), with the term K X(1)² / (2 λ²) that its printed form lacks."""
    return layer_weights(case) @ np.array([part.squared_norms() for part in modes])


def _shoot(
    layers: Sequence[Layer], square: Floats, boundary: float, contacts: list[float]
) -> _Shot:
    """Carry the solution that meets one boundary condition through the layers, in their order."""
    shot = _Shot(*np.empty((3, *square.shape)))
    level = np.zeros(square.shape[1])
    value, flux = (level, level - 1) if boundary == math.inf else (level + 1, level - boundary)
    for index, layer in enumerate(layers):
        if index:
            value = value - flux / max(contacts[index - 1], FAINTEST_CONTACT)
        conductance = 2 * layer.partition * layer.diffusivity / layer.thickness
        a = np.sqrt(np.abs(square[index]))
        size = np.hypot(value, flux / conductance / (1 + a))
        value, slope, level = value / size, -flux / conductance / size, level + np.log(size)

        c, s = even_and_odd(square[index], 1.0)
        stretch = np.cosh(np.minimum(a, 1) * (square[index] < 0)) ** 2
        even = (value * c + slope * s) * stretch
        odd = (slope * c - square[index] * value * s) * stretch
        end_value, end_slope = even * c + odd * s, odd * c - square[index] * even * s

        steep = square[index] < -1
        if steep.any():
            a = np.maximum(a, 1)
            growing, fading = (value + slope / a) / 2, (value - slope / a) / 2
            growing = np.where(growing == 0, _EPSILON * fading, growing)
            shrink = np.exp(-2 * a)
            end_value = np.where(steep, growing + fading * shrink**2, end_value)
            end_slope = np.where(steep, a * (growing - fading * shrink**2), end_slope)
            even = np.where(steep, (value * shrink + end_value) / 2, even)
            odd = np.where(steep, (slope * shrink + end_slope) / 2, odd)
            level = level + 2 * a * steep
        shot.even[index], shot.odd[index], shot.level[index] = even, odd, level
        value, flux = end_value, -conductance * end_slope
    return shot


def _join(
    case: Case, square: Floats, down: _Shot, up: _Shot, ratio: Floats, joint: Integers
) -> list[Shapes]:
    """The downward shot as far as each mode's `joint` layer, and the upward one below it."""
    at_joint = joint, np.arange(len(joint))
    above = np.arange(len(square))[:, None] <= joint
    level = np.where(above, down.level - down.level[at_joint], up.level - up.level[at_joint])
    scale = np.exp(level - level.max(axis=0)) * np.where(above, 1.0, ratio[at_joint])
    even, odd = np.where(above, down.even, up.even), np.where(above, down.odd, up.odd)
    modes = [Shapes(*parts) for parts in zip(square, even * scale, odd * scale, strict=True)]
    unit = 1 / np.sqrt(norms(case, modes) + 1e-300)
    return [part.scaled(unit) for part in modes]


def _separate_close_modes(
    case: Case, modes: list[Shapes], close: Flags, choices: list[list[Shapes]], valid: Flags
) -> None:
    """Make modes of (nearly) one decay rate orthogonal, in place.

    Twin layers that barely touch share a decay rate to the last digit, and both modes then come
    out in the same twin. Joining the shots in another layer gives the mode of the other.
    """
    weights = layer_weights(case)
    first = 0
    for mode in range(1, len(close) + 1):
        if not close[mode - 1]:
            first = mode
            continue
        for rank, choice in enumerate(choices):
            if rank and not valid[rank, mode]:
                continue
            pairs = zip(modes, choice, strict=True)
            groups = [Shapes.joined(done[first:mode], new[[mode]]) for done, new in pairs]
            shared = weights @ np.array([group.overlaps()[-1, :-1] for group in groups])
            if (left := 1 - shared @ shared) > 0.01:
                mix = np.append(-shared, 1) / math.sqrt(left)
                for part, group in zip(modes, groups, strict=True):
                    part.even[mode], part.odd[mode] = group.even @ mix, group.odd @ mix
                break
