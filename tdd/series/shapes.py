"""Functions within one layer that obey f'' = -square * f, and their overlaps in closed form.

Position ξ runs from -1 at the layer's top to 1 at its bottom, and a = sqrt(|square|). Each
function is  even * C(ξ) + odd * S(ξ),  the paper's (3.6) about the layer's middle:

    square > 0    C = cos(aξ)              S = sin(aξ) / a
    square = 0    C = 1                    S = ξ
    square < 0    C = cosh(aξ) / cosh(a)   S = sinh(aξ) / (a cosh(a))

In all three S' = C and C' = -square * S, and nothing overflows.
"""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.model.layer import Layer

_SMALL = 4.0  # |square| up to which the power series is used
_ORDERS = 2 * np.arange(14)
_COSINE = np.array([(-1) ** (n // 2) / math.factorial(n) for n in _ORDERS])
_EVEN_MOMENTS = 2 / (_ORDERS[:, None] + _ORDERS + 1)
_ODD_MOMENTS = 2 / (_ORDERS[:, None] + _ORDERS + 3)
FACES = np.array([-1.0, 1.0])
TOP, BOTTOM = 0, 1  # the rows of `Shapes.at_faces`


class ShapeSamples(NamedTuple):
    """Values and slopes d/dξ of functions, with a row per position and a column per function."""

    values: Floats
    slopes: Floats

    def mixed(self, mix: Floats) -> "ShapeSamples":
        """Return the samples of the functions that the columns of `mix` combine."""
        return ShapeSamples(self.values @ mix, self.slopes @ mix)

    def beside(self, other: "ShapeSamples") -> "ShapeSamples":
        return ShapeSamples(
            np.hstack([self.values, other.values]), np.hstack([self.slopes, other.slopes])
        )


@dataclass(frozen=True, eq=False)
class Shapes:
    square: Floats
    even: Floats
    odd: Floats

    @classmethod
    def joined(cls, *parts: "Shapes") -> "Shapes":
        return cls(*np.hstack([[part.square, part.even, part.odd] for part in parts]))

    def __len__(self) -> int:
        return len(self.square)

    def __getitem__(self, chosen: slice | list[int]) -> "Shapes":
        return Shapes(self.square[chosen], self.even[chosen], self.odd[chosen])

    def first(self, count: int) -> "Shapes":
        """Return the first `count` functions, reusing their samples at the faces."""
        part = self[:count]
        vars(part)["at_faces"] = ShapeSamples(*(array[:, :count] for array in self.at_faces))
        return part

    def scaled(self, factor: Floats | float) -> "Shapes":
        return Shapes(self.square, self.even * factor, self.odd * factor)

    def derivative(self) -> "Shapes":
        return Shapes(self.square, self.odd, -self.square * self.even)

    def at(self, position: Floats) -> ShapeSamples:
        c, s = even_and_odd(self.square, position)
        return ShapeSamples(
            self.even * c + self.odd * s, self.odd * c - self.square * self.even * s
        )

    @functools.cached_property
    def at_faces(self) -> ShapeSamples:
        return self.at(FACES)

    def squared_norms(self) -> Floats:
        """Return each function's overlap with itself."""
        even, odd = np.empty((2, len(self)))
        small = np.abs(self.square) <= _SMALL
        c, s = _power_series(self.square[small])
        even[small], odd[small] = (c @ _EVEN_MOMENTS * c).sum(1), (s @ _ODD_MOMENTS * s).sum(1)
        even[~small], odd[~small] = _like_overlaps(self.square[~small], self.square[~small])
        return self.even**2 * even + self.odd**2 * odd

    def overlaps(self) -> Floats:
        """Return the integral over ξ of each product of two functions: the paper's α (4.10).

        Green's identity gives it from the faces as  [f g' - f' g] / (square_f - square_g).
        Where that quotient would cancel, an equivalent form takes over.
        """
        values, slopes = self.at_faces
        cross = (values.T * FACES) @ slopes
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            result = (cross - cross.T) / (self.square[:, None] - self.square)

        signed = np.sign(self.square) * np.sqrt(np.abs(self.square))
        near = (np.abs(signed[:, None] - signed) < 1) & (signed[:, None] > 1) & (signed > 1)
        i, j = np.nonzero(near | ((signed[:, None] < -1) & (signed < -1)))
        even, odd = _like_overlaps(self.square[i], self.square[j])
        result[i, j] = self.even[i] * self.even[j] * even + self.odd[i] * self.odd[j] * odd

        small = np.flatnonzero(np.abs(self.square) <= _SMALL)
        c, s = _power_series(self.square[small])
        c, s = c * self.even[small, None], s * self.odd[small, None]
        result[np.ix_(small, small)] = c @ _EVEN_MOMENTS @ c.T + s @ _ODD_MOMENTS @ s.T
        return result


def sink(layer: Layer) -> float:
    """Return the rate at which the reduced problem loses free drug in the layer."""
    return layer.binding + layer.loss


def layer_conductance(layer: Layer) -> float:
    """Return K D / L. The downward flux is -2 K D / L times the activity's slope d/dξ."""
    return layer.partition * layer.diffusivity / layer.thickness


def flux_into_stirred(case: Case, index: int, faces: list[ShapeSamples]) -> Floats:
    """Return each function's flux into the top of the stirred layer `index`.

    The activity outside the stack is taken as 0. `faces` has the samples at the faces of the layer
    above, if there is one, and of the stirred layer.
    """
    above, own = faces[0], faces[-1]
    contact = case.conductances[index]
    if contact == math.inf:
        return -2 * layer_conductance(case.layers[index - 1]) * above.slopes[BOTTOM]
    return contact * (above.values[BOTTOM] * bool(index) - own.values[TOP])


def even_and_odd(square: Floats, position: Floats) -> tuple[Floats, Floats]:
    """Return C and S, with a row per `position` and a column per `square`."""
    a = np.sqrt(np.abs(square))[:, None] + 1e-150
    c, s = np.empty((2, len(square), len(position)))
    waves = square > 0
    tangent = np.tan(a[waves] * (position / 2))  # one tangent is faster than a sine and a cosine
    twice = 2 / (1 + tangent**2)
    c[waves], s[waves] = (1 - tangent) * (1 + tangent) * twice / 2, tangent * twice
    steep, distance = a[~waves], np.abs(position)
    decay = np.exp(steep * (distance - 1)) / (1 + np.exp(-2 * steep))
    rise = -np.expm1(-2 * steep * distance)
    c[~waves], s[~waves] = decay * (2 - rise), np.sign(position) * decay * rise
    return c.T, (s / a).T


def _power_series(square: Floats) -> tuple[Floats, Floats]:
    """Return the coefficients of C in even powers of ξ, and of S in odd powers."""
    scale = 1 / np.cosh(np.sqrt(np.maximum(-square, 0)))
    c = scale[:, None] * _COSINE * np.vander(square, len(_ORDERS), increasing=True)
    return c, c / (_ORDERS + 1)


def _like_overlaps(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """Return ∫CC and ∫SS for pairs that are both trigonometric or both hyperbolic."""
    a, b = np.sqrt(np.abs(first)), np.sqrt(np.abs(second))
    gap = np.abs(a - b) + 1e-150
    waves = first > 0
    ends = (1 + np.exp(-2 * a)) * (1 + np.exp(-2 * b))
    decayed = -2 * np.exp(-2 * np.minimum(a, b)) * np.expm1(-2 * gap) / ends
    difference = np.where(waves, np.sin(gap), decayed) / gap
    total = np.where(waves, np.sin(a + b), np.tanh(a) + np.tanh(b)) / (a + b)
    return total + difference, np.where(waves, difference - total, total - difference) / (a * b)
