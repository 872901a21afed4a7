"""These classes hold a sweep's findings. A parameter is named by its index among those varied."""

from dataclasses import dataclass
from typing import NamedTuple

PAPERS_TERMS = 40
LINEAR_ENOUGH = 0.01  # of the dose: a difference that few experiments could show


class Bound(NamedTuple):
    """A bound is the upper or lower end of a parameter's range in a `Region`.

    `last` is the last value inside the range, and `beyond` the first outside it. Any limit from
    `last` to just short of `beyond` selects the same parameter sets.
    """

    parameter: int
    is_upper: bool
    last: float
    beyond: float


class Region(NamedTuple):
    """A region is a box of parameter ranges. `regimes` counts the parameter sets inside it."""

    bounds: tuple[Bound, ...]
    regimes: int


@dataclass(frozen=True)
class Split:
    """A split counts the parameter sets that answer one question with `yes` and with `no`.

    In the region `always` every answer is yes, and in the region `never` every answer is no.
    """

    yes: int
    no: int
    always: Region | None
    never: Region | None
    ranking: tuple[int, ...]  # the parameters, from the one that matters most


@dataclass(frozen=True)
class Drivers:
    """Drivers say how much each parameter affects one `column` of the sweep's table.

    `regimes` counts the parameter sets that have a value in that column. `indices` are Sobol's
    first-order indices. They are None if the outcome does not change, or if the sets are too few.
    """

    column: str
    regimes: int
    low: float
    high: float
    is_logarithmic: bool
    changes: bool
    indices: tuple[float, ...] | None
    ranking: tuple[int, ...] = ()  # the parameters, from the one that shows the outcome best


@dataclass(frozen=True)
class SweepFindings:
    """The findings of a sweep say where its results hold, and what drives its outcomes.

    The splits count every parameter set, while the `drivers` come from `analysed` of them. Under a
    donor each set has a dose of its own, so there the outcomes are not shares of the dose.
    """

    verdict: Split | None
    plain_terms: Split | None
    drivers: list[Drivers]
    analysed: int
    linked: tuple[int, int] | None  # two parameters that were varied together
    linear_model: Split | None = None
