"""Boundary layers within one layer, and their overlaps in closed form.

A face whose activity oscillates in time sends a damped wave exp(-a d) into the layer, where d is
the distance from that face in ξ (see `shapes`) and a² is imaginary. The *rungs* are the real and
imaginary parts of such waves. For two functions with f'' = a² f and g'' = b² g, Green's identity
gives the integrals over ξ from the faces:

    ∫ f g = [f' g - f g'] / (a² - b²)        ∫ f' g' = [a² f g' - b² f' g] / (a² - b²)

Plain decays, with a real a, could also describe a diffusion front. But on a fine ladder they are so
nearly dependent that a profile keeps only about four digits. Damped waves stay independent.
"""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Complexes, Floats
from tdd.series.shapes import FACES, Shapes, ShapeSamples

_DIRECTION = np.exp(0.25j * np.pi)


class Overlaps(NamedTuple):
    """Integrals over ξ of the products of two functions, and of their slopes."""

    values: Floats
    slopes: Floats


@dataclass(frozen=True, eq=False)
class Rungs:
    """The rungs of one layer: the real parts of all its waves, then their imaginary parts."""

    steepness: Floats  # |a|, no two alike
    face: Floats  # ξ at each wave's own face

    def __len__(self) -> int:
        return 2 * len(self.steepness)

    def at(self, position: Floats) -> ShapeSamples:
        return ShapeSamples(*map(_parts, self._waves_at(position)))

    @property
    def at_faces(self) -> ShapeSamples:
        return ShapeSamples(*map(_parts, self._faces))

    def overlaps(self, shapes: Shapes) -> Overlaps:
        """Return overlaps with a row for each shape and then each rung, and a column per rung."""
        a, count = self._a, len(self.steepness)
        squared = np.concatenate([-shapes.square, a**2, np.conj(a**2)])[:, None]
        value, slope = (
            np.concatenate([real, wave, np.conj(wave)], axis=1).T * FACES
            for real, wave in zip(shapes.at_faces, self._faces, strict=True)
        )
        steeper, gentler = value @ self._faces.slopes, slope @ self._faces.values
        gap = a**2 - squared
        itself = len(shapes) + np.arange(count), np.arange(count)
        gap[itself] = 1
        values = (steeper - gentler) / gap
        slopes = (a**2 * gentler - squared * steeper) / gap
        values[itself] = -np.expm1(-4 * a) / (2 * a)
        slopes[itself] = a**2 * values[itself]
        return Overlaps(*(_between_parts(found, len(shapes)) for found in (values, slopes)))

    def _waves_at(self, position: Floats) -> ShapeSamples:
        values = np.exp(self._a * (self.face * position[:, None] - 1))
        return ShapeSamples(values, self.face * self._a * values)

    @functools.cached_property
    def _faces(self) -> ShapeSamples:
        return self._waves_at(FACES)

    @functools.cached_property
    def _a(self) -> Complexes:
        return self.steepness * _DIRECTION


def _parts(waves: Complexes) -> Floats:
    return np.concatenate([waves.real, waves.imag], axis=1)


def _between_parts(integrals: Complexes, shapes: int) -> Floats:
    """Convert overlaps with complex waves into overlaps with their real and imaginary parts.

    The rows of `integrals` are the real `shapes`, the waves, and the waves' conjugates.
    """
    waves = integrals.shape[1]
    direct, mirrored = integrals[shapes:-waves], integrals[-waves:]
    rows = [integrals[:shapes], (direct + mirrored) / 2, (direct - mirrored) / 2j]
    return _parts(np.concatenate(rows))
