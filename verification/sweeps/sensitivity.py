"""Sobol's first-order indices, estimated from a sweep's rows, show what drives an outcome.

The index of parameter i is  Var(E[outcome | x_i]) / Var(outcome).  It needs no special design: the
outcome is fitted by a sum of polynomials, one in the rank of each parameter, and the index is the
share of the variance that the fit loses without that one. Where parameters were varied together,
what either could explain is therefore credited to neither.
"""

from collections import Counter

import numpy as np
from numpy.polynomial import legendre

from tdd.base.arrays import Floats

_HIGHEST_DEGREE = 16
_MOST_TERMS = 240  # in the fit, unless there are more parameters
_REGIMES_PER_TERM = 3
_FEWEST_REGIMES = 8
_RIDGE = 1e-10  # keeps the fit solvable if one parameter is a copy of another


def first_order(values: Floats, outcome: Floats) -> Floats | None:
    """Return an index for each column of `values`, or None if there are too few rows to tell."""
    count, places = len(outcome), ranks(values)
    labels = [_levels_of(column) for column in places.T]
    levels = [int(own.max()) + 1 for own in labels]
    varied = sum(level > 1 for level in levels)
    if not varied or not (highest := _highest_degree(count, varied)):
        return None
    # A list repeats the same Sobol points, and only the distinct points can tell the ranges apart.
    groups = Counter(own.tobytes() for own in labels)
    limits, points = [], []
    for own, level in zip(labels, levels, strict=True):
        together = groups[own.tobytes()] if level > 1 else 1
        if not (most := _highest_degree(level, together) if together > 1 else highest):
            return None
        limits.append(min(highest, most, level - 1))
        points.append(level if together > 1 else count)
    centred = (outcome - outcome.mean()) / np.linalg.norm(outcome - outcome.mean())
    bases = [_polynomials(*pair) for pair in zip(places.T, limits, strict=True)]
    degrees = _supported_degrees(bases, centred)
    terms = np.hstack([basis[:, :degree] for basis, degree in zip(bases, degrees, strict=True)])

    inverse = np.linalg.inv(terms.T @ terms + _RIDGE * np.eye(terms.shape[1]))
    fitted = inverse @ (terms.T @ centred)
    left = np.sum((centred - terms @ fitted) ** 2) / (1 - (1 + terms.shape[1]) / count)
    indices = []
    for end, degree, distinct in zip(np.cumsum(degrees), degrees, points, strict=True):
        part = slice(end - degree, end)
        lost = fitted[part] @ np.linalg.solve(inverse[part, part], fitted[part])
        indices.append(lost - degree * left / distinct)  # any term explains so much by chance
    return np.clip(indices, 0, 1)


def _highest_degree(points: int, parameters: int) -> int:
    """Return the highest polynomial degree that the points support, or 0 if they are too few."""
    if points < max(_FEWEST_REGIMES, _REGIMES_PER_TERM * parameters):
        return 0
    affordable = min(points // _REGIMES_PER_TERM, _MOST_TERMS) // parameters
    return max(1, min(_HIGHEST_DEGREE, affordable))


def _supported_degrees(bases: list[Floats], outcome: Floats) -> list[int]:
    """Cut each polynomial where its further terms explain no more than chance (Mallows' Cp).

    Too few terms miss an outcome that rises and falls; too many fit the scatter.
    """
    terms = np.hstack(bases)
    fitted = np.linalg.solve(terms.T @ terms + _RIDGE * np.eye(terms.shape[1]), terms.T @ outcome)
    residual = outcome - terms @ fitted
    scatter = residual @ residual / (len(outcome) - 1 - terms.shape[1])
    degrees, start = [], 0
    for basis in bases:
        gains = fitted[start : start + basis.shape[1]] ** 2 - 2 * scatter
        degrees.append(int(np.argmax(np.cumsum(gains))) + 1 if len(gains) else 0)
        start += basis.shape[1]
    return degrees


def _levels_of(column: Floats) -> Floats:
    """Replace each value by the number of its level, in order of first appearance."""
    _, first, position = np.unique(column, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[position]


def ranks(values: Floats) -> Floats:
    """Return each value's rank in its column, scaled to lie from -1 to 1. Ties share a rank."""
    from scipy.stats import rankdata

    places: Floats = (2 * rankdata(values, axis=0) - 1) / len(values) - 1
    return places


def _polynomials(place: Floats, degree: int) -> Floats:
    """Return polynomials up to `degree` as columns, orthonormal over the rows, with no constant."""
    return np.linalg.qr(legendre.legvander(place, degree))[0][:, 1:]
