"""A dataset holds what was read from one file, sheet or set of arrays."""

from dataclasses import dataclass, field
from typing import NamedTuple

from verification.results.account import Account
from verification.results.comparison import Samples

Labels = dict[int, str]  # by row number


@dataclass(frozen=True, eq=False)
class Grouping:
    """A grouping holds labels that split the data into groups, and that no flag has mentioned.

    The labels belong to rows, by number, or else to columns, by name. `cause` says where they stand
    in the file, and `remedy` what to do if the groups differ. Treatment groups (`is_treatment`) are
    meant to differ, so their difference needs no test.
    """

    cause: str
    remedy: str
    is_treatment: bool = False
    by_row: Labels = field(default_factory=dict)
    by_column: dict[str, str] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return [*dict.fromkeys((self.by_row or self.by_column).values())]

    def labels_of(self, samples: Samples) -> list[str]:
        own = self.by_column.get(samples.name, "")
        return [self.by_row.get(row, own) for row in samples.row.tolist()]


class Censored(NamedTuple):
    """A censored cell, such as `<0.5` or BQL, says only that its value is beyond the assay's range.

    `limit` is in the column's unit, or is None if the cell gives no number.
    """

    row: int
    column: str
    is_below: bool
    limit: float | None


@dataclass(frozen=True, eq=False)
class Dataset:
    """A dataset holds the samples of one source. `runs` has each row's run, if it is known."""

    source: str
    samples: list[Samples]
    ignored: list[str]
    notes: list[str]
    account: Account
    runs: Labels = field(default_factory=dict)
    groupings: list[Grouping] = field(default_factory=list)
    censored: list[Censored] = field(default_factory=list)
