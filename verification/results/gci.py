"""This module computes Roache's grid convergence index (GCI), following Celik et al. (2008)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

_SAFETY = 1.25


@dataclass(frozen=True)
class GridConvergence:
    """Grid convergence holds one value on three grids, with its observed order and its GCI.

    `fine` and `coarse` are the GCI of the two finer and of the two coarser grids, as fractions.
    """

    values: tuple[float, ...]
    order: float
    extrapolated: float
    fine: float
    coarse: float
    asymptotic_ratio: float


def grid_convergence(spacings: Sequence[float], values: Sequence[float]) -> GridConvergence | None:
    """Compute the GCI from the values on three grids, the finest first.

    The result is None if the differences between the grids vanish or do not shrink.
    """
    f1, f2, f3 = map(float, values)
    r21, r32 = spacings[1] / spacings[0], spacings[2] / spacings[1]
    if f1 == f2 or f2 == f3 or f1 == 0 or f2 == 0:
        return None
    order = observed_order(r21, r32, (f3 - f2) / (f2 - f1))
    if order is None:
        return None
    fine = _SAFETY * abs((f1 - f2) / f1) / (r21**order - 1)
    coarse = _SAFETY * abs((f2 - f3) / f2) / (r32**order - 1)
    extrapolated = f1 + (f1 - f2) / (r21**order - 1)
    return GridConvergence(
        values=(f1, f2, f3),
        order=order,
        extrapolated=extrapolated,
        fine=fine,
        coarse=coarse,
        asymptotic_ratio=r21**order * fine / coarse,
    )


def observed_order(r21: float, r32: float, ratio: float) -> float | None:
    """Find the p for which errors C hᵖ give this `ratio` of the coarser difference to the finer."""
    sign = math.copysign(1, ratio)

    def excess(order: float) -> float:
        return r21**order * (r32**order - sign) / (r21**order - sign) - abs(ratio)

    low, high = 1e-3, 20.0
    if not excess(low) < 0 < excess(high):
        return None
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if excess(middle) < 0 else (low, middle)
    return low
