"""The complex square root and exponential, built from real functions, which NumPy runs faster."""

import numpy as np

from tdd.base.arrays import Complexes, Floats

_LARGEST_PHASE = 1e4  # beyond it the decay is 0 anywhere on the contour, and a tangent is slow


def root(z: Complexes) -> Complexes:
    """Return the square root of numbers in the upper half plane."""
    larger = np.sqrt((np.abs(z) + np.abs(z.real)) / 2)
    smaller = z.imag / (2 * larger)
    is_right = z.real > 0
    return _complex(np.where(is_right, larger, smaller), np.where(is_right, smaller, larger))


def decay_and_rise(z: Complexes) -> tuple[Complexes, Complexes]:
    """Return exp(-z) and 1 - exp(-z), each without cancellation, for z in the first quadrant."""
    minus_real = -z.real
    size, tangent = np.exp(minus_real), np.tan(np.minimum(z.imag, _LARGEST_PHASE) / 2)
    sine = 2 * size * tangent / (1 + tangent * tangent)  # both times `size`
    versine = sine * tangent
    return _complex(size - versine, -sine), _complex(versine - np.expm1(minus_real), sine)


def _complex(real: Floats, imaginary: Floats) -> Complexes:
    joined = np.empty(real.shape, dtype=complex)
    joined.real, joined.imag = real, imaginary
    return joined
