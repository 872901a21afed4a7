"""The rate laws of `spectral`, with their derivatives, for free drug c and bound drug b:

    exchange = binding c (1 - b / capacity) - unbinding b (1 - c / solubility)
    metabolised = metabolism c / (1 + c / km)

An absent limit is infinite, which leaves the paper's term.
"""

from collections.abc import Sequence

import numpy as np

from tdd.base.arrays import Floats, Integers
from tdd.model.layer import Layer


class Kinetics:
    """The kinetics hold the coefficients of the rate laws, with a row per panel."""

    def __init__(self, layers: Sequence[Layer], index: Integers) -> None:
        def column(key: str) -> Floats:
            return np.array([getattr(layer, key) for layer in layers])[index, None]

        self.binding, self.unbinding = column("binding"), column("unbinding")
        self.metabolism, self.perfusion = column("metabolism"), column("perfusion")
        self._per_capacity, self._per_km = 1 / column("capacity"), 1 / column("km")
        self._per_solubility = 1 / column("solubility")

    def exchange(self, free: Floats, bound: Floats) -> Floats:
        bound_up = self.binding * free * (1 - bound * self._per_capacity)
        return bound_up - self._dissolution(free, bound) * bound

    def exchange_slopes(self, free: Floats, bound: Floats) -> tuple[Floats, Floats]:
        """Return the derivatives of the exchange by c and by b."""
        by_free = self.binding * (1 - bound * self._per_capacity)
        by_free += self.unbinding * np.maximum(bound, 0) * self._per_solubility
        return by_free, -self.binding * free * self._per_capacity - self._dissolution(free, bound)

    def fastest_uptake(self, bound: Floats) -> Floats:
        """Return each panel's largest derivative of the exchange by c, for b up to `bound`."""
        return (self.binding + self.unbinding * bound[:, None] * self._per_solubility)[:, 0]

    def metabolised(self, free: Floats) -> Floats:
        # Round-off can make c negative, and the law must have no pole there.
        return self.metabolism * free / (1 + np.abs(free) * self._per_km)

    def loss_slope(self, free: Floats) -> Floats:
        return self.metabolism / (1 + np.abs(free) * self._per_km) ** 2 + self.perfusion

    def _dissolution(self, free: Floats, bound: Floats) -> Floats:
        """Return the rate of dissolution per unit of b.

        Above the solubility b grows, but a b that round-off has made negative must not.
        """
        rate = self.unbinding * (1 - free * self._per_solubility)
        return np.where(bound > 0, rate, np.maximum(rate, 0))
