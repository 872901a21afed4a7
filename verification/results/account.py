"""An account records how every number in a data file was used, or why it was left out."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple


class LeftOut(NamedTuple):
    """This many `numbers` were left out for one `reason`, which completes "3 numbers ...".

    A `mend` tells the user how to have them read. It is set if the numbers may be results, and then
    the verdict cannot be PASS.
    """

    numbers: int
    reason: str
    mend: str = ""

    @property
    def complaint(self) -> str:
        return f"{self.numbers:,} numbers {self.reason} were left out: {self.mend}"


@dataclass
class Account:
    """An account divides the `total` count of numbers in a file by their use.

    `compared` counts the values that were compared with the model, and `axes` the times, depths and
    labels that locate them. A file `has_spreads` if it gives standard deviations or the like.
    """

    total: int
    compared: int = 0
    axes: int = 0
    left_out: list[LeftOut] = field(default_factory=list)
    has_spreads: bool = False

    def leave_out(self, numbers: int, reason: str, mend: str = "") -> None:
        for at, entry in enumerate(self.left_out):
            if (entry.reason, entry.mend) == (reason, mend):
                self.left_out[at] = entry._replace(numbers=entry.numbers + int(numbers))
                return
        if numbers:
            self.left_out.append(LeftOut(int(numbers), reason, mend))

    def doubt(self, reason: str, mend: str) -> None:
        """Mark the numbers that were left out for `reason` as possible results, with a `mend`."""
        self.left_out = [
            entry._replace(mend=mend) if entry.reason == reason else entry
            for entry in self.left_out
        ]

    @property
    def unexplained(self) -> int:
        return self.total - self.compared - self.axes - sum(e.numbers for e in self.left_out)

    @property
    def sentence(self) -> str:
        return self.describe("compared")

    def describe(self, use: str) -> str:
        """Return the account in words. `use` says what was done with the values, as "fitted"."""
        verb = "is" if self.compared == 1 else "are"
        axes = "is a time, depth or label" if self.axes == 1 else "are times, depths or labels"
        text = f"Of {self.total:,} numbers, {self.compared:,} {verb} {use}"
        text += f" and {self.axes:,} {axes}." if self.axes else "."
        listed = "; ".join(f"{entry.numbers:,} {entry.reason}" for entry in self.left_out)
        return f"{text} Left out: {listed}." if listed else text

    def summary(self) -> dict[str, Any]:
        """Return the part that goes into JSON."""
        left_out = [
            {"count": entry.numbers, "reason": entry.reason, "bars_pass": bool(entry.mend)}
            for entry in self.left_out
        ]
        return {
            "total": self.total,
            "compared": self.compared,
            "axes": self.axes,
            "left_out": left_out,
        }
