"""The drug in one layer as a leg starts, in the terms that the modal equations need."""

from typing import NamedTuple

from tdd.base.arrays import Floats
from tdd.model.layer import Layer
from tdd.series.basis import UNKNOWN, LayerBasis


class LoadIntegrals(NamedTuple):
    amount: float
    moment: float  # ∫ ξ c dx

    def near(self, face: int) -> float:
        """Return the amount under a weight that is 1 at ξ = `face` and 0 at the other face."""
        return (self.amount + face * self.moment) / 2


class Load(NamedTuple):
    free_on: Floats  # ∫ c f dx for each unknown basis function
    bound_on: Floats
    free: LoadIntegrals
    bound: LoadIntegrals
    bound_at_depths: Floats | float  # the bound concentration at the depths in this layer


def uniform_load(layer: Layer, part: LayerBasis) -> Load:
    """Return the layer's load at t = 0, when its drug is evenly spread."""
    uniform = part.integral[UNKNOWN] / layer.partition
    free, bound = layer.initial_free, layer.initial_bound
    moments = (LoadIntegrals(load * layer.thickness, 0.0) for load in (free, bound))
    return Load(free * uniform, bound * uniform, *moments, bound)  # type: ignore[call-arg,arg-type]
