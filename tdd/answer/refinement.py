"""The runs behind an extrapolated answer, from which checks measure its orders."""

from typing import NamedTuple, Protocol

from tdd.answer.fields import Fields


class Runs(Protocol):
    """The runs of one problem. Each `level` doubles the cells, and each `time_level` the steps."""

    def run(self, level: int, time_level: int) -> Fields: ...

    def cells(self, level: int) -> int: ...

    def steps(self, time_level: int) -> int: ...

    def affords(self, level: int, time_level: int) -> bool: ...


class Refinement(NamedTuple):
    """The finest levels that the answer used, and the orders that the method declares.

    There is no `time_order` if an integrator chooses it. Runs then differ by a relative `noise`.
    Meshes before the `resolving_level` are too coarse for a front to show the order in space.
    """

    runs: Runs
    level: int
    time_level: int
    space_order: int
    time_order: int | None
    resolving_level: int = 0
    noise: float = 0.0
