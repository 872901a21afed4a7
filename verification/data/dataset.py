"""One file, sheet or set of arrays, as it was read."""

from dataclasses import dataclass, field
from typing import NamedTuple

from verification.results.account import Account
from verification.results.comparison import Samples

Labels = dict[int, str]  # by the number of the row


@dataclass(frozen=True, eq=False)
class Grouping:
    """Labels that nothing was asked of, for each row or else for each column, by its name.

    `cause` says where they stand, and `remedy` what to do if the groups prove to be unlike.
    Groups that differ by their treatment were meant to, so their difference needs no test.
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
    """A cell that says only that its value is beyond the assay's range, such as `<0.5` or BQL.

    `limit` is in the column's unit, or None if the cell gives no number.
    """

    row: int
    column: str
    is_below: bool
    limit: float | None


@dataclass(frozen=True, eq=False)
class Dataset:
    """`runs` labels each row with its run, if the file does."""

    source: str
    samples: list[Samples]
    ignored: list[str]
    notes: list[str]
    account: Account
    runs: Labels = field(default_factory=dict)
    groupings: list[Grouping] = field(default_factory=list)
    censored: list[Censored] = field(default_factory=list)
