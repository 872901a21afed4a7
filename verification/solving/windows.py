"""This module integrates in time over windows: the second half of the time since an event.

Linear solutions are analytic between events, so there twelve Gauss points reach round-off. A front
that passes bends a curve sharply. The window is then cut into pieces, and the rule has an error.
"""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from tdd.base import limits
from tdd.base.arrays import Floats

_NODES, _WEIGHTS = legendre.leggauss(12)


def last_terms(samples: Floats) -> Floats:
    """Estimate a Gauss rule's error by the size of the last two Legendre terms of `samples`.

    The Gauss points run along the last axis.
    """
    return np.abs(samples @ _to_last_terms(samples.shape[-1])).sum(axis=-1)


@functools.cache
def _to_last_terms(points: int) -> Floats:
    return np.linalg.inv(legendre.legvander(legendre.leggauss(points)[0], points - 1))[-2:].T


@dataclass(frozen=True, eq=False)
class Windows:
    """Each window ends at one of `ends`, and starts halfway there from the last event.

    The methods take a curve that is sampled at `times`, and return one value for each window.
    """

    ends: Floats
    since: Floats | float = 0.0  # the time of the last event before each end
    pieces: int = 1

    @property
    def lengths(self) -> Floats:
        return np.minimum((self.ends - self.since) / 2, self.ends - limits.SMALLEST / (1 + 1e-9))

    @property
    def times(self) -> Floats:
        inner = (np.arange(self.pieces)[:, None] + (1 + _NODES) / 2) / self.pieces
        times = self.ends[:, None] - self.lengths[:, None] * (1 - np.r_[0, inner.ravel(), 1])
        return np.maximum(times.ravel(), limits.SMALLEST)

    def start(self, curve: Floats) -> Floats:
        return curve.reshape(len(self.ends), -1)[:, 0]

    def end(self, curve: Floats) -> Floats:
        return curve.reshape(len(self.ends), -1)[:, -1]

    def change(self, curve: Floats) -> Floats:
        return self.end(curve) - self.start(curve)

    def change_error(self, errors: Floats) -> Floats:
        return self.end(errors) + self.start(errors)

    def integral(self, curve: Floats) -> Floats:
        return (self._by_piece(curve) @ _WEIGHTS).mean(axis=1) * self.lengths / 2

    def integral_error(self, curve: Floats, errors: Floats) -> Floats:
        """Return the integral's error, from the curve's `errors` and, with pieces, the rule's."""
        rule = last_terms(self._by_piece(curve)).mean(axis=1) if self.pieces > 1 else 0.0
        return self.integral(errors) + rule * self.lengths

    def _by_piece(self, curve: Floats) -> Floats:
        return curve.reshape(len(self.ends), -1)[:, 1:-1].reshape(-1, self.pieces, len(_NODES))
