"""The drug in the stack at a block of times, as amplitudes of the basis functions."""

import functools
from dataclasses import dataclass, field

from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.series.decays import Decays
from tdd.series.loads import Load
from tdd.series.modal import Amplitudes


@dataclass(frozen=True, eq=False)
class ModalState:
    """Amplitudes have a row per time and a column per basis function.

    For a body, everything is convolved with decays at the rates `through`.
    """

    case: Case
    loads: list[Load]
    amplitudes: Amplitudes
    fading: Decays
    through: tuple[float, ...] = ()
    _memories: dict[float, Floats] = field(default_factory=dict, init=False)

    @functools.cached_property
    def value(self) -> Floats:
        """U"""
        return self.amplitudes.convolved(self.fading, self.through)

    @functools.cached_property
    def slope(self) -> Floats:
        """dU/dt"""
        return self.amplitudes.slope(self.fading, self.through)

    @property
    def accumulated(self) -> Floats:
        """∫ U dt"""
        return self._memory(0.0)

    def left(self, index: int) -> Floats:
        """The share of a layer's bound load that has not come free: the first part of (4.4)."""
        return self.fading.of_rates((self.case.layers[index].unbinding, *self.through))[:, 0]

    def taken(self, index: int) -> Floats:
        """The amplitudes of what has bound since, and is still bound: the second part."""
        layer = self.case.layers[index]
        return layer.binding * (self._memory(layer.unbinding) if layer.binding else self.value)

    def _memory(self, forgetting: float) -> Floats:
        """The paper's H (4.5)."""
        if forgetting not in self._memories:
            rates = (forgetting, *self.through)
            self._memories[forgetting] = self.amplitudes.convolved(self.fading, rates)
        return self._memories[forgetting]
