"""One spectral element: a polynomial on -1..1, known by its values at the Lobatto nodes."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from tdd.base.arrays import Floats


@dataclass(frozen=True, eq=False)
class Element:
    """The matrices act from the right on rows of nodal values.

    `to_halves` gives the values on the upper half and then on the lower half. `from_halves` is the
    least-squares way back, which keeps the integral.
    """

    nodes: Floats
    weights: Floats
    to_legendre: Floats
    to_slopes: Floats
    stiffness: Floats
    to_halves: Floats
    from_halves: Floats

    @property
    def degree(self) -> int:
        return len(self.nodes) - 1

    def at(self, places: Floats) -> Floats:
        """Return for each place the weights that interpolate the nodal values there."""
        return legendre.legvander(places, self.degree) @ self.to_legendre.T

    def roughness(self, values: Floats) -> Floats:
        """Return the size of the last two Legendre terms, as an estimate of the error."""
        return np.abs(values @ self.to_legendre[:, -2:]).sum(axis=-1)


@functools.cache
def element_of(degree: int) -> Element:
    highest = legendre.Legendre.basis(degree)
    inner = np.sort(highest.deriv().roots().real)
    inner -= highest.deriv()(inner) / highest.deriv(2)(inner)  # polishes the last digits
    nodes = np.concatenate([[-1.0], inner, [1.0]])
    weights = 2 / (degree * (degree + 1) * highest(nodes) ** 2)
    to_legendre = np.linalg.inv(legendre.legvander(nodes, degree)).T
    to_slopes = to_legendre @ legendre.legval(nodes, legendre.legder(np.eye(degree + 1)))

    def to_values(places: Floats) -> Floats:
        return to_legendre @ legendre.legvander(places, degree).T

    def in_halves(places: Floats) -> Floats:
        return np.concatenate([places - 1, places + 1]) / 2

    points, point_weights = legendre.leggauss(degree + 1)
    root = np.sqrt(np.tile(point_weights, 2))
    pieces, whole = np.kron(np.eye(2), to_values(points)), to_values(in_halves(points))
    return Element(
        nodes=nodes,
        weights=weights,
        to_legendre=to_legendre,
        to_slopes=to_slopes,
        stiffness=(to_slopes * weights) @ to_slopes.T,
        to_halves=to_values(in_halves(nodes)),
        from_halves=(pieces * root) @ np.linalg.pinv(whole * root),
    )
