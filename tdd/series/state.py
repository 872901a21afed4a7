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
    """The amplitudes at a block of times, with a row per time and a column per basis function.

    To feed a body, every result is convolved with decays at the rates `through`.
    """

    case: Case
    loads: list[Load]
    amplitudes: Amplitudes
    fading: Decays
    through: tuple[float, ...] = ()
    _memories: dict[float, Floats] = field(default_factory=dict, init=False)

    @functools.cached_property
    def value(self) -> Floats:
        """The amplitudes U."""
        return self.amplitudes.convolved(self.fading, self.through)

    @functools.cached_property
    def slope(self) -> Floats:
        """The time derivative dU/dt."""
        return self.amplitudes.slope(self.fading, self.through)

    @property
    def accumulated(self) -> Floats:
        """The integral ∫ U dt since the start."""
        return self._memory(0.0)

    def left(self, index: int) -> Floats:
        """Return the share of a layer's bound load that is still bound: the first part of (4.4)."""
        return self.fading.of_rates((self.case.layers[index].unbinding, *self.through))[:, 0]

    def taken(self, index: int) -> Floats:
        """Return the amplitudes of drug that has bound and is still bound: the rest of (4.4)."""
        layer = self.case.layers[index]
        return layer.binding * (self._memory(layer.unbinding) if layer.binding else self.value)

    def _memory(self, rate: float) -> Floats:
        """Return the paper's H (4.5), which is U convolved with exp(-rate t)."""
        if rate not in self._memories:
            rates = (rate, *self.through)
            self._memories[rate] = self.amplitudes.convolved(self.fading, rates)
        return self._memories[rate]
