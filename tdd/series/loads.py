"""The drug in one layer as a leg starts, in the terms that the modal equations need."""

from typing import NamedTuple

from tdd.base.arrays import Floats
from tdd.model.layer import Layer
from tdd.series.basis import UNKNOWN, LayerBasis


class LoadIntegrals(NamedTuple):
    amount: float
    moment: float  # ∫ ξ c dx

    def near(self, face: int) -> float:
        """Under a weight that falls from 1 at ξ = `face` to 0 opposite."""
        return (self.amount + face * self.moment) / 2


class Load(NamedTuple):
    free_on: Floats  # ∫ c f dx for each unknown basis function
    bound_on: Floats
    free: LoadIntegrals
    bound: LoadIntegrals
    bound_at_depths: Floats | float  # at those of the request that lie in this layer


def uniform_load(layer: Layer, part: LayerBasis) -> Load:
    """As at t = 0."""
    uniform = part.integral[UNKNOWN] / layer.partition
    free, bound = layer.initial_free, layer.initial_bound
    moments = (LoadIntegrals(load * layer.thickness, 0.0) for load in (free, bound))
    return Load(free * uniform, bound * uniform, *moments, bound)  # type: ignore[call-arg,arg-type]
