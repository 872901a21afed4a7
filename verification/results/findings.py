"""What was learnt from a sweep. Parameters are named by their position among those varied."""

from dataclasses import dataclass
from typing import NamedTuple

PAPERS_TERMS = 40
LINEAR_ENOUGH = 0.01  # of the dose: a difference that few experiments could show


class Bound(NamedTuple):
    """Any limit from `last`, the last value inside, to just short of `beyond` says the same."""

    parameter: int
    is_upper: bool
    last: float
    beyond: float


class Region(NamedTuple):
    bounds: tuple[Bound, ...]
    regimes: int


@dataclass(frozen=True)
class Split:
    """A question that each regime answers with yes or no, and boxes with one answer throughout."""

    yes: int
    no: int
    always: Region | None
    never: Region | None
    ranking: tuple[int, ...]  # the parameters, from the one that matters most


@dataclass(frozen=True)
class Drivers:
    """Of one column of the table, among the `regimes` that have a value in it.

    `indices` is None if the outcome does not change, or if the regimes are too few.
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
    """The splits count every regime. The `drivers` are those of `analysed` regimes.

    Under a donor each regime has a dose of its own, so there the outcomes are not shares of it.
    """

    verdict: Split | None
    plain_terms: Split | None
    drivers: list[Drivers]
    analysed: int
    linked: tuple[int, int] | None  # two parameters that were varied together
    linear_model: Split | None = None
