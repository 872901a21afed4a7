"""Which parameters drive an outcome: Sobol's first-order indices, from the regimes at hand.

The index of parameter i is  Var(E[outcome | x_i]) / Var(outcome).  It needs no special design: the
outcome is fitted by a sum of polynomials, one in the rank of each parameter, and the index is the
share of the variance that the fit loses without that one. Where parameters were varied together,
what either could explain is therefore credited to neither.
"""

import numpy as np
from numpy.polynomial import legendre

from tdd.base.arrays import Floats

_HIGHEST_DEGREE = 16
_MOST_TERMS = 240  # in the fit, unless there are more parameters
_REGIMES_PER_TERM = 3
_FEWEST_REGIMES = 8
_RIDGE = 1e-10  # so that a parameter may be a copy of another


def first_order(values: Floats, outcome: Floats) -> Floats | None:
    """An index for each column of `values`. None if there are too few regimes to tell."""
    count, places = len(outcome), ranks(values)
    levels = [len(np.unique(column)) for column in places.T]
    varied = sum(level > 1 for level in levels)
    if count < max(_FEWEST_REGIMES, _REGIMES_PER_TERM * varied) or not varied:
        return None
    affordable = min(count // _REGIMES_PER_TERM, _MOST_TERMS) // varied
    highest = max(1, min(_HIGHEST_DEGREE, round(count ** (1 / 3)), affordable))
    degrees = [min(highest, level - 1) for level in levels]
    terms = np.hstack([_polynomials(*pair) for pair in zip(places.T, degrees, strict=True)])

    centred = (outcome - outcome.mean()) / np.linalg.norm(outcome - outcome.mean())
    inverse = np.linalg.inv(terms.T @ terms + _RIDGE * np.eye(terms.shape[1]))
    fitted = inverse @ (terms.T @ centred)
    # Any term explains this much by chance.
    chance = np.sum((centred - terms @ fitted) ** 2) / (count - 1 - terms.shape[1])
    indices = []
    for end, degree in zip(np.cumsum(degrees), degrees, strict=True):
        own = slice(end - degree, end)
        lost = fitted[own] @ np.linalg.solve(inverse[own, own], fitted[own])
        indices.append(lost - degree * chance)
    return np.clip(indices, 0, 1)


def ranks(values: Floats) -> Floats:
    """Each value's place in its column, from -1 to 1. Equal values share theirs."""
    places = np.empty(values.shape)
    for column, own in zip(values.T, places.T, strict=True):
        _, position, counts = np.unique(column, return_inverse=True, return_counts=True)
        own[:] = (2 * counts.cumsum() - counts)[position] / len(column) - 1
    return places


def _polynomials(place: Floats, degree: int) -> Floats:
    """Orthonormal over the regimes, a column each, and without the constant."""
    return np.linalg.qr(legendre.legvander(place, degree))[0][:, 1:]
