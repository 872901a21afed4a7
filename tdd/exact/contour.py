"""Inversion of a Laplace transform whose singularities lie on the negative real axis.

The Bromwich integral is bent into the hyperbola s(u) = mu (1 + sin(iu - alpha)) and summed by the
trapezoidal rule, with the parameters of Weideman and Trefethen (Math. Comp. 76, 2007). One
hyperbola serves a whole decade of times. Decades are fixed, so a value does not depend on which
other times were asked for. A second, coarser hyperbola gives the error estimate.
"""

import math
from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Complexes, Floats

_ALPHA = 1.0236  # best for a decade
_BLOCK = 128  # times at once: few enough to stay in the cache
_EPSILON = float(np.finfo(float).eps)


def _hyperbola(steps: int) -> tuple[Complexes, Complexes]:
    """Nodes and weights in the upper half plane, for times from 0.1 to 1."""
    slack = 4 * _ALPHA - math.pi
    reach = math.acosh((10 * (math.pi - 2 * _ALPHA) + slack) / (slack * math.sin(_ALPHA)))
    mu, step = math.pi * slack * steps / reach, reach / steps
    angle = 1j * step * (np.arange(steps) + 0.5) - _ALPHA
    return mu * (1 + np.sin(angle)), step * mu / math.pi * np.cos(angle)


_FINE, _COARSE = 36, 31
_NODES, _WEIGHTS = np.hstack([_hyperbola(_FINE), _hyperbola(_COARSE)])
NODES_PER_DECADE = _FINE


class Path(NamedTuple):
    """Increasing times, grouped by the decade that each lies in."""

    times: Floats
    decades: Floats  # the end of each
    starts: list[int]  # the first time in each

    @property
    def points(self) -> Complexes:
        """Where the transform is needed: both hyperbolas of one decade after another."""
        return (_NODES / self.decades[:, None]).ravel()


def path_for(times: Floats) -> Path:
    ends = 10.0 ** np.ceil(np.log10(times))
    starts = [0, *(np.flatnonzero(ends[1:] != ends[:-1]) + 1).tolist()]
    return Path(times, ends[starts], starts)


def invert(path: Path, samples: Complexes) -> tuple[Floats, Floats]:
    """Values and error estimates, with a row per time and a column per function.

    `samples` are the transforms, with a row for each of the path's points.
    """
    times, decades, starts = path
    functions = samples.shape[1]
    weights = (_WEIGHTS / decades[:, None])[:, :, None]
    terms = samples.reshape(len(decades), len(_NODES), functions) * weights
    # The real part of a complex product, as a real product over (real, imaginary) pairs.
    pairs = np.stack([terms.real, -terms.imag], axis=2).reshape(len(decades), -1, functions)
    sizes = (16 * _EPSILON) * np.abs(terms[:, :_FINE])
    values, errors = np.empty((2, len(times), functions))
    for decade, (start, stop) in enumerate(zip(starts, [*starts[1:], len(times)], strict=True)):
        for first in range(start, stop, _BLOCK):
            rows = slice(first, min(first + _BLOCK, stop))
            growth, size = _exponentials(times[rows] / decades[decade])
            fine = growth[:, : 2 * _FINE] @ pairs[decade, : 2 * _FINE]
            coarse = growth[:, 2 * _FINE :] @ pairs[decade, 2 * _FINE :]
            values[rows] = fine
            errors[rows] = np.abs(fine - coarse) + size[:, :_FINE] @ sizes[decade]
    return values, errors


def _exponentials(times: Floats) -> tuple[Floats, Floats]:
    """exp(t s) at each node as (real, imaginary) pairs, and its modulus.

    This is most of the work. One real tangent is several times faster than a complex exponential.
    """
    size = np.exp(times[:, None] * _NODES.real)
    tangent = np.tan(times[:, None] * (_NODES.imag / 2))
    twice = 2 * size / (1 + tangent**2)
    growth = np.empty((*size.shape, 2))
    growth[..., 0], growth[..., 1] = twice - size, twice * tangent
    return growth.reshape(len(times), -1), size
