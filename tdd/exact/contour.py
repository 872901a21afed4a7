"""Inversion of a Laplace transform whose singularities lie on the negative real axis.

The Bromwich integral is bent into the hyperbola s(u) = mu (1 + sin(iu - alpha)) and summed by the
trapezoidal rule, with the parameters of Weideman and Trefethen (Math. Comp. 76, 2007). One
hyperbola serves a whole decade of times. Decades are fixed, so a value does not depend on which
other times were asked for. A second, coarser hyperbola gives the error estimate.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Complexes, Floats

_ALPHA = 1.0236  # the best angle for times that span one decade
_BLOCK = 128  # times per block, few enough to stay in the cache
_EPSILON = float(np.finfo(float).eps)


def _hyperbola(steps: int) -> tuple[Complexes, Complexes]:
    """Return the nodes and weights in the upper half plane, for times from 0.1 to 1."""
    slack = 4 * _ALPHA - math.pi
    reach = math.acosh((10 * (math.pi - 2 * _ALPHA) + slack) / (slack * math.sin(_ALPHA)))
    mu, step = math.pi * slack * steps / reach, reach / steps
    angle = 1j * step * (np.arange(steps) + 0.5) - _ALPHA
    return mu * (1 + np.sin(angle)), step * mu / math.pi * np.cos(angle)


_FINE, _COARSE = 36, 31
_NODES, _WEIGHTS = np.hstack([_hyperbola(_FINE), _hyperbola(_COARSE)])
NODES_PER_DECADE = _FINE


class Path(NamedTuple):
    """The contours for some increasing times, which are grouped by decade."""

    times: Floats
    decades: Floats  # the time at which each decade ends
    starts: list[int]  # the index of the first time in each decade
    nodes: slice  # selects both hyperbolas, or only one if no error estimate is wanted

    @property
    def points(self) -> Complexes:
        """The points s at which the transform is needed, one decade after another."""
        return (_NODES[self.nodes] / self.decades[:, None]).ravel()


class Kernel(NamedTuple):
    """The factors exp(t s) for some times of one decade, with a column per time."""

    decade: int
    columns: slice  # the place of these times among all of the path's times
    growth: Floats  # two rows per node: the real part, and minus the imaginary part
    size: Floats  # the modulus, with a row per node


def path_for(times: Floats, *, with_estimate: bool = True, is_coarse: bool = False) -> Path:
    ends = 10.0 ** np.ceil(np.log10(times))
    starts = [0, *(np.flatnonzero(ends[1:] != ends[:-1]) + 1).tolist()]
    alone = slice(_FINE, None) if is_coarse else slice(_FINE)
    return Path(times, ends[starts], starts, slice(None) if with_estimate else alone)


def weights_at_end(path: Path) -> Complexes:
    """Return weights w such that the value at the last time is Re(w · its decade's samples)."""
    decade = path.decades[-1]
    return np.asarray(
        _WEIGHTS[path.nodes] / decade * np.exp(_NODES[path.nodes] * (path.times[-1] / decade))
    )


def weights_between_decades(time: float, *, is_coarse: bool) -> tuple[Complexes, Complexes]:
    """Return points and weights for one time, on a hyperbola between those of two decades."""
    nodes = slice(_FINE, None) if is_coarse else slice(_FINE)
    end = 10.0 ** (math.ceil(math.log10(time) - 0.5) + 0.5)
    return _NODES[nodes] / end, _WEIGHTS[nodes] / end * np.exp(_NODES[nodes] * (time / end))


def kernels(path: Path) -> Iterator[Kernel]:
    """Yield the path's kernels. They do not depend on the transform, so they can be reused."""
    times, decades, starts, nodes = path
    for decade, (start, stop) in enumerate(zip(starts, [*starts[1:], len(times)], strict=True)):
        for first in range(start, stop, _BLOCK):
            columns = slice(first, min(first + _BLOCK, stop))
            growth, size = _exponentials(times[columns] / decades[decade], _NODES[nodes])
            yield Kernel(decade, columns, growth.T, size.T)


def invert(
    path: Path, parts: Iterable[Kernel], samples: Complexes, values: Floats, errors: Floats | None
) -> None:
    """Invert transforms into `values`, and into `errors` if given. Time is their last axis.

    `samples` are the transforms, with the path's points along the last axis.
    """
    weights = _WEIGHTS[path.nodes] / path.decades[:, None]
    terms = np.multiply(samples, weights.ravel(), order="C").reshape(
        *samples.shape[:-1], *weights.shape
    )
    # The real part of a complex product, as a real product over (real, imaginary) pairs.
    pairs, fine, coarse = terms.view(float), slice(2 * _FINE), slice(2 * _FINE, None)
    for decade, columns, growth, size in parts:
        values[..., columns] = found = pairs[..., decade, fine] @ growth[fine]
        if errors is not None:
            difference = np.abs(found - pairs[..., decade, coarse] @ growth[coarse])
            round_off = np.abs(terms[..., decade, :_FINE]) @ size[:_FINE]
            errors[..., columns] = difference + (16 * _EPSILON) * round_off


def _exponentials(times: Floats, nodes: Complexes) -> tuple[Floats, Floats]:
    """Return the conjugate of exp(t s) at each node as (real, imaginary) pairs, and its modulus.

    One real tangent is several times faster than a complex exponential.
    """
    size = np.exp(times[:, None] * nodes.real)
    tangent = np.tan(times[:, None] * (nodes.imag / -2))
    twice = 2 * size / (1 + tangent**2)
    growth = np.empty((*size.shape, 2))
    growth[..., 0], growth[..., 1] = twice - size, twice * tangent
    return growth.reshape(len(times), -1), size
