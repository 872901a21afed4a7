"""These classes hold the paper's printed and recomputed tables, and the curves of its figures."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from tdd import Solution
from verification.results.result import FORMAT, Result, Verdict, versions, worst

RULE = (
    "A cell matches if the computed value, rounded or truncated to the printed digits, is the "
    "printed one; a cell such as <0.01 matches any smaller value."
)
PHASES = {"e": "vehicle.bound", "0": "vehicle.free", "1": "skin.free", "b": "skin.bound"}


@dataclass(frozen=True)
class TableCell:
    """A table cell holds one printed value of the paper, and the value computed for it.

    `time` is dimensionless, μ is in percent, and the peaks are in the paper's dimensionless units.
    """

    table: int
    varied: str
    rate_per_s: float
    time: float | None
    quantity: str
    printed: str
    computed: float
    matches: bool


@dataclass(frozen=True)
class ParameterSet:
    name: str
    result: Result
    imaginary_modes: int  # among the paper's 40
    printed_norm_shortfall: float  # the largest share of N_k that its printed form lacks


@dataclass(frozen=True)
class Recomputed:
    cells: list[TableCell]
    sets: list[ParameterSet]

    @property
    def verdict(self) -> Verdict:
        return worst(entry.result.verdict for entry in self.sets)

    @property
    def reason(self) -> str:
        for entry in self.sets:
            if entry.result.verdict is self.verdict is not Verdict.PASS:
                return f"{entry.name}: {entry.result.reason}"
        return f"The three methods agree on all {len(self.sets)} of the paper's parameter sets."

    @property
    def matching(self) -> int:
        return sum(cell.matches for cell in self.cells)

    def to_dict(self) -> dict[str, Any]:
        sets = [
            {key: value for key, value in vars(entry).items() if key != "result"}
            | {"verdict": entry.result.verdict, "reason": entry.result.reason}
            for entry in self.sets
        ]
        return {
            "format": FORMAT,
            "verdict": self.verdict,
            "reason": self.reason,
            "rule": RULE,
            "matching": self.matching,
            "cells": [vars(cell) for cell in self.cells],
            "sets": sets,
            "versions": versions(),
        }


class PaperCurves(NamedTuple):
    profiles: Solution
    histories: Solution
    time_unit: float
