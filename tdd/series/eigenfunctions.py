"""The eigenfunctions X_k of the reduced problem (the paper's 3.4 to 3.7), with unit norm.

Shooting through a layer in which the mode decays amplifies round-off without bound. So each mode
is shot from both ends, and the halves are joined in the layer where the mode is largest.
"""

import math

import numpy as np

from tdd.base.arrays import Flags, Floats, Integers
from tdd.model.case import Case
from tdd.series.eigenvalues import squares
from tdd.series.shapes import Shapes
from tdd.series.shooting import Shot, shoot

_CLOSE = 1e-5  # relative gap below which round-off visibly mixes two modes


def eigenfunctions(case: Case, base: Floats, excess: Floats) -> list[Shapes]:
    """Return each layer's part of the modes whose decay rates are `base + excess`."""
    square = np.array([squares(layer, base, excess) for layer in case.layers])
    top, *contacts, bottom = case.conductances
    down = shoot(case.layers, base, excess, top, contacts)
    up = shoot(case.layers[::-1], base, excess, bottom, contacts[::-1]).upside_down()

    # Both shots are proportional to the mode, so their product peaks where the mode does.
    odd_weight = 1 / (1 + np.abs(square))
    product = down.even * up.even + down.odd * up.odd * odd_weight
    ratio = product / (up.even**2 + up.odd**2 * odd_weight)
    weighted = np.abs(product) * layer_weights(case)[:, None]
    log_size = np.log(weighted + 1e-300) + down.level + up.level
    joints = np.argsort(np.where(square >= 0, -log_size, np.inf), axis=0)  # the best layer first

    modes = _join(case, square, down, up, ratio, joints[0])
    gaps = np.diff(base) + np.diff(excess)
    close = gaps <= _CLOSE * np.maximum(excess[1:], excess[:-1])
    if close.any():
        choices = [_join(case, square, down, up, ratio, joint) for joint in joints]
        cross = np.abs(down.even * up.odd - down.odd * up.even) * np.sqrt(odd_weight)
        parallel = cross / (np.abs(product) + 1e-300) < 1e-8
        valid = np.take_along_axis(parallel, joints, axis=0)
        _separate_close_modes(case, modes, close, choices, valid)
    return modes


def layer_weights(case: Case) -> Floats:
    """Return each layer's factor from an integral over ξ to the inner product ∫ K f g dx (3.12)."""
    return np.array([layer.partition * layer.thickness / 2 for layer in case.layers])


def norms(case: Case, modes: list[Shapes]) -> Floats:
    """Return the paper's N_k (3.13), with the term K X(1)² / (2 λ²) that its printed form lacks."""
    return layer_weights(case) @ np.array([part.squared_norms() for part in modes])


def _join(
    case: Case, square: Floats, down: Shot, up: Shot, ratio: Floats, joint: Integers
) -> list[Shapes]:
    """Join the downward shot, as far as each mode's `joint` layer, to the upward shot below it."""
    at_joint = joint, np.arange(len(joint))
    above = np.arange(len(square))[:, None] <= joint
    level = np.where(above, down.level - down.level[at_joint], up.level - up.level[at_joint])
    scale = np.exp(level - level.max(axis=0)) * np.where(above, 1.0, ratio[at_joint])
    even = np.where(above, down.even, up.even) * scale
    odd = np.where(above, down.odd, up.odd) * scale
    modes = [Shapes(*parts) for parts in zip(square, even, odd, strict=True)]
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
            new_with_done = np.array([group.overlaps()[-1, :-1] for group in groups])
            shared = weights @ new_with_done
            left = 1 - shared @ shared
            if left > 0.01:
                mix = np.append(-shared, 1) / math.sqrt(left)
                for part, group in zip(modes, groups, strict=True):
                    part.even[mode], part.odd[mode] = group.even @ mix, group.odd @ mix
                break
