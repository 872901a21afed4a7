"""Quadrature in time over the second half of the way from the last event to each of some times.

Solutions are analytic between events, so there twelve Gauss points reach round-off.
"""

from dataclasses import dataclass

import numpy as np

from tdd.base import limits
from tdd.base.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_POINTS = np.concatenate([[0], (1 + _NODES) / 2, [1]])


@dataclass(frozen=True, eq=False)
class Windows:
    """The methods take a curve at `times`, and give a value for each window."""

    ends: Floats
    since: Floats | float = 0.0  # the last event before each

    @property
    def lengths(self) -> Floats:
        return np.minimum((self.ends - self.since) / 2, self.ends - limits.SMALLEST / (1 + 1e-9))

    @property
    def times(self) -> Floats:
        times = self.ends[:, None] - self.lengths[:, None] * (1 - _POINTS)
        return np.maximum(times.ravel(), limits.SMALLEST)

    def start(self, curve: Floats) -> Floats:
        return curve[:: len(_POINTS)]

    def end(self, curve: Floats) -> Floats:
        return curve[len(_POINTS) - 1 :: len(_POINTS)]

    def change(self, curve: Floats) -> Floats:
        return self.end(curve) - self.start(curve)

    def change_error(self, errors: Floats) -> Floats:
        return self.end(errors) + self.start(errors)

    def integral(self, curve: Floats) -> Floats:
        return curve.reshape(-1, len(_POINTS))[:, 1:-1] @ _WEIGHTS * self.lengths / 2
