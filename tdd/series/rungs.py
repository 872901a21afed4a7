"""Boundary layers within one layer, and their overlaps in closed form.

A face whose activity swings to and fro sends a damped wave into the layer, with f'' = a² f and an
imaginary a². With ξ as in `shapes`, each steepness a has an even and an odd wave,

    cosh(aξ) / cosh(a)    and    sinh(aξ) / sinh(a),

both 1 at the bottom face, where their slope p is a tanh(a) or a / tanh(a). The *rungs* are their
real and imaginary parts. Green's identity gives every integral over ξ from the faces. For a second
function g of the same parity, with g'' = b² g, and with the value v and slope q at the bottom:

    ∫ f g = 2 (p v - q) / (a² - b²)        ∫ f' g' = 2 (a² q - b² p v) / (a² - b²)

Plain decays, with a real a, describe a diffusion front no better. But they are so nearly dependent
that double precision runs out at about four digits of the profile.
"""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Complexes, Floats
from tdd.series.shapes import BOTTOM, TOP, Samples, Shapes

_DIRECTION = np.exp(0.25j * np.pi)
_PARITIES = np.array([1.0, -1.0])


class Overlaps(NamedTuple):
    """Integrals over ξ of the products of two functions, and of their slopes."""

    values: Floats
    slopes: Floats


@dataclass(frozen=True, eq=False)
class Rungs:
    """The real parts of the even waves, then of the odd ones, then the imaginary parts alike."""

    steepness: Floats  # |a|: half the thickness over the decay length, in increasing order

    def __len__(self) -> int:
        return 4 * len(self.steepness)

    def at(self, position: Floats) -> Samples:
        a, parity = self._a, self._parity
        from_bottom = np.exp(a * (position[:, None] - 1))
        from_top = parity * np.exp(-a * (position[:, None] + 1))
        scale = 1 / (1 + parity * np.exp(-2 * a))
        values, slopes = (from_bottom + from_top) * scale, (from_bottom - from_top) * (a * scale)
        return Samples(_parts(values), _parts(slopes))

    def overlaps(self) -> Overlaps:
        a, p = self._a, self._slope
        alike = self._parity[:, None] == self._parity
        with np.errstate(divide="ignore", invalid="ignore"):  # each with itself is mended below
            direct = [np.where(alike, part, 0) for part in self._green(a**2, 1.0, p)]
        own = (p * (1 - p) + a**2) / a**2
        np.fill_diagonal(direct[0], own)
        np.fill_diagonal(direct[1], 2 * p - a**2 * own)
        mirrored = [alike * part for part in self._green(np.conj(a**2), 1.0, np.conj(p))]
        return Overlaps(*map(_products_of_parts, direct, mirrored))

    def overlaps_with(self, shapes: Shapes) -> Overlaps:
        """A row per shape and a column per rung."""
        values, slopes = shapes.at_faces
        value = (values[BOTTOM, :, None] + self._parity * values[TOP, :, None]) / 2
        slope = (slopes[BOTTOM, :, None] - self._parity * slopes[TOP, :, None]) / 2
        return Overlaps(*map(_parts, self._green(-shapes.square, value, slope)))

    def _green(
        self, b_squared: Floats | Complexes, v: Floats | float, q: Floats | Complexes
    ) -> tuple[Complexes, Complexes]:
        """The two integrals of the module's docstring, a row per g and a column per wave."""
        a_squared, p = self._a**2, self._slope
        b_squared, q = b_squared[:, None], q.reshape(len(b_squared), -1)
        scale = 2 / (a_squared - b_squared)
        return (p * v - q) * scale, (a_squared * q - b_squared * p * v) * scale

    @functools.cached_property
    def _a(self) -> Complexes:
        return np.tile(self.steepness * _DIRECTION, 2)

    @functools.cached_property
    def _parity(self) -> Floats:
        return np.repeat(_PARITIES, len(self.steepness))

    @functools.cached_property
    def _slope(self) -> Complexes:
        echo = self._parity * np.exp(-2 * self._a)
        return self._a * (1 - echo) / (1 + echo)


def _parts(waves: Complexes) -> Floats:
    return np.concatenate([waves.real, waves.imag], axis=1)


def _products_of_parts(direct: Complexes, mirrored: Complexes) -> Floats:
    """The integrals between the rungs, from ∫ g f and ∫ conj(g) f between the waves."""
    with_real, with_imaginary = (direct + mirrored) / 2, (direct - mirrored) / 2j
    return np.concatenate([_parts(with_real), _parts(with_imaginary)])
