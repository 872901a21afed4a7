"""Profiles as polynomials on panels that shrink toward each layer's faces.

After an event the drug no longer starts evenly spread, and the transform has no closed form of
fixed size. On these panels a profile keeps about twelve digits however many events have passed.

On a panel ξ runs from -1 to 1. Coefficients are those of the Legendre polynomials with unit norm.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from tdd.base.arrays import Floats, Integers
from tdd.model.case import Case
from tdd.model.depths import Depths
from tdd.model.layer import Layer


class Reference(NamedTuple):
    """The basis functions on the reference panel.

    The two `lines` are 1 at one end and 0 at the other. The `bubbles` are the polynomial
    eigenfunctions of -d²/dξ² that are 0 at both ends.
    """

    lines: Floats  # a row of coefficients each
    bubbles: Floats
    eigenvalues: Floats
    overlaps: Floats  # of each line with each bubble


class Probe(NamedTuple):
    """Each polynomial's value at the depths in one panel, and its integral from the panel's top."""

    panel: int
    columns: Integers
    values: Floats  # a row per polynomial
    integrals: Floats


@functools.cache
def reference(degree: int) -> Reference:
    norms = _norms(degree)
    lines = np.zeros((2, degree + 1))
    lines[:, :2] = [[0.5, -0.5], [0.5, 0.5]]
    # These differences of Legendre polynomials have orthonormal slopes.
    orders = np.arange(2, degree + 1)
    plain = (np.eye(degree + 1)[2:] - np.eye(degree + 1)[:-2]) / np.sqrt(4 * orders - 2)[:, None]
    masses, mixes = np.linalg.eigh((plain * norms) @ (plain * norms).T)
    bubbles = (mixes / np.sqrt(masses)).T @ (plain * norms)
    return Reference(lines * norms, bubbles, 1 / masses, (lines * norms) @ bubbles.T)


class GradedPanels:
    """The panels of a stack. `shares` gives each layer's panel widths over its thickness."""

    def __init__(self, case: Case, shares: list[Floats], degree: int) -> None:
        self.degree, self._shares = degree, shares
        counts = [len(own) for own in shares]
        self.layer = np.repeat(np.arange(len(counts)), counts)
        self.firsts = np.cumsum([0, *counts[:-1]])  # each layer's first panel
        self.width = np.concatenate(shares) * self.of_layers(case, "thickness")

    def of_layers(self, case: Case, key: str) -> Floats:
        """Return the layers' parameter `key` for each panel."""
        return np.array([getattr(layer, key) for layer in case.layers])[self.layer]

    def uniform(self, concentration: Floats) -> Floats:
        """Return the coefficients of a concentration that is constant within each panel."""
        return np.outer(concentration, math.sqrt(2) * np.eye(self.degree + 1)[0])

    def amounts(self, means: Floats) -> Floats:
        """Return the amount in each layer, from each panel's first coefficient."""
        return np.add.reduceat(means * (self.width / math.sqrt(2))[:, None], self.firsts)

    def probes(self, depths: Depths) -> list[Probe]:
        panel, place = np.zeros(len(depths), dtype=int), np.zeros(len(depths))
        for index in set(depths.layer.tolist()):
            here, shares = depths.layer == index, self._shares[index]
            # The panels are symmetric, so measure from the nearer face, which loses no digits.
            fraction = depths.fraction[here]
            is_lower, distance = fraction > 0.5, np.minimum(fraction, 1 - fraction)
            starts = np.cumsum(shares) - shares
            at = np.searchsorted(starts, distance, side="right") - 1
            within = 2 * (distance - starts[at]) / shares[at] - 1
            panel[here] = self.firsts[index] + np.where(is_lower, len(shares) - 1 - at, at)
            place[here] = np.where(is_lower, -within, within)
        if not len(depths):
            return []
        unit = np.diag(1 / _norms(self.degree))
        values = legendre.legvander(place, self.degree) @ unit
        integrals = legendre.legvander(place, self.degree + 1) @ legendre.legint(unit, lbnd=-1)
        groups = ((at, np.flatnonzero(panel == at)) for at in np.unique(panel).tolist())
        return [Probe(at, own, values[own].T, integrals[own].T) for at, own in groups]


def _norms(degree: int) -> Floats:
    return np.sqrt(2 / (2 * np.arange(degree + 1) + 1))


def shares_of(versions: list[Layer], time: float, ratio: float) -> Floats:
    """Return a layer's panel widths from the top down, as shares of its thickness.

    The panels resolve the profile at `time` after any event, and grow by `ratio` away from each
    face. `versions` has the layer with each set of values that events give it.
    """
    rates = [1 / time + a.loss + a.binding / (1 + a.unbinding * time) for a in versions]
    steepest = max(rate / a.diffusivity for rate, a in zip(rates, versions, strict=True))
    steepness = versions[0].thickness * math.sqrt(steepest)
    if steepness < 1:
        return np.ones(1)
    splits = max(0, math.ceil(math.log(steepness / 3, ratio)))
    half = np.diff(0.5 * ratio ** np.arange(-splits, 1.0), prepend=0.0)
    return np.concatenate([half, half[::-1]])
