"""Convolutions of decaying exponentials, exact even where their rates coincide."""

import numpy as np

from tdd.base.arrays import Floats


def two(a: Floats | float, b: Floats | float, t: Floats) -> Floats:
    """exp(-a t) convolved with exp(-b t): (exp(-a t) - exp(-b t)) / (b - a)."""
    gap = np.abs(np.subtract(a, b)) + 1e-200
    return np.exp(-np.minimum(a, b) * t) * -np.expm1(-gap * t) / gap


def slope_of_two(a: Floats, b: float, t: Floats, convolved: Floats) -> Floats:
    """The time derivative of `convolved` = two(a, b, t), in the form that does not cancel."""
    return np.exp(-np.maximum(a, b) * t) - np.minimum(a, b) * convolved


def three(a: Floats, b: float, c: float, t: Floats) -> Floats:
    """The convolution of three decays, a row per time in the column `t`, a column per `a`."""
    low, middle, high = np.sort(np.broadcast_arrays(a, b, c), axis=0)
    spread = high - low + 1e-100
    result = (two(low, middle, t) - two(middle, high, t)) / spread
    row, column = np.nonzero(spread * t < 0.02)
    time = t[row, 0]
    x, y = (middle - low)[column] * time, spread[column] * time
    # Taylor's series about the lowest rate, in complete symmetric polynomials of x and y.
    power = symmetric = np.ones(len(time))
    total, coefficient = symmetric / 2, 0.5
    for order in range(1, 7):
        power = power * x
        symmetric = symmetric * y + power
        coefficient /= -(order + 2)
        total = total + coefficient * symmetric
    result[row, column] = time**2 * np.exp(-low[column] * time) * total
    return result
