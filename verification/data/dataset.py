"""One file, sheet or set of arrays, as it was read."""

from dataclasses import dataclass, field

from verification.results.account import Account
from verification.results.comparison import Samples

Labels = dict[int, str]  # by the number of the row


@dataclass(frozen=True, eq=False)
class Dataset:
    """`runs` labels each row with its run, if the file does.

    `groups` are the columns of labels that were ignored unasked, by what a flag should call them.
    """

    source: str
    samples: list[Samples]
    ignored: list[str]
    notes: list[str]
    account: Account
    runs: Labels = field(default_factory=dict)
    groups: dict[str, Labels] = field(default_factory=dict)
