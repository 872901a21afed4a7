"""The paper's printed cells beside the exact solution, and the verification of its cases."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import tdd
from tdd import Case, Solution, casefile
from tdd.numerals import split_number
from verification.result import FORMAT, Result, Verdict, versions, worst
from verification.verdict import verify

RULE = (
    "A cell matches if the computed value, rounded or truncated to the printed digits, is the "
    "printed one; a cell such as <0.01 matches any smaller value."
)
TIMES = (0.01, 0.05, 0.5, 5.0)  # in units of l1² / D1
PHASES = {"e": "vehicle.bound", "0": "vehicle.free", "1": "skin.free", "b": "skin.bound"}
_TERMS = 40


@dataclass(frozen=True)
class Cell:
    """`time` is dimensionless, μ in percent, and the peaks in the paper's dimensionless units."""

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
    cells: list[Cell]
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


def figure_case() -> Case:
    case = tdd.parse_case(casefile.example_text("paper"))
    return case.replace({"times": [time * time_unit(case) for time in TIMES]})


def time_unit(case: Case) -> float:
    return case["l1"] ** 2 / case["D1"]


def recompute() -> Recomputed:
    with Path(__file__).with_name("printed.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    cases, cells = {"figure 4": figure_case()}, []
    solutions: dict[str, Solution] = {}
    for row in rows:
        name, rate = f"{row['varied']} = {row['rate_per_s']} 1/s", float(row["rate_per_s"])
        if name not in cases:
            cases[name] = cases["figure 4"].replace({"beta1": 1e-4} | {row["varied"]: rate})
            solutions[name] = tdd.solve_exact(cases[name])
        time = float(row["time"]) if row["time"] else None
        value = _computed(solutions[name], row["quantity"], time)
        printed = row["printed"]
        place = int(row["table"]), row["varied"], rate, time, row["quantity"]
        cells.append(Cell(*place, printed, value, matches(printed, value)))
    return Recomputed(cells, [_parameter_set(name, case) for name, case in cases.items()])


def matches(printed: str, value: float) -> bool:
    number, last_digit, _ = split_number(printed.removeprefix("<"))
    if printed.startswith("<"):
        return value < number
    return number - last_digit / 2 <= value < number + last_digit


def _computed(solution: Solution, quantity: str, time: float | None) -> float:
    kind, _, phase = quantity.rpartition("_")
    if time is not None:
        return 100 * float(solution.fraction(PHASES[phase])[TIMES.index(time)])
    peak = solution.peak(PHASES[phase])
    if peak is None:
        return float("nan")
    case = solution.case
    return peak.time / time_unit(case) if kind == "t_peak" else peak.value / case["l1"]


def _parameter_set(name: str, case: Case) -> ParameterSet:
    modes = tdd.spectrum(case, _TERMS)
    squares, at_bottom = modes.squared_wavenumbers, modes.eigenfunctions("skin.bottom")[:, 0]
    lacking = case["Kcl"] / case["D1"] * at_bottom**2 / (2 * squares[:, 1])
    imaginary = int((squares < 0).any(axis=1).sum())
    return ParameterSet(name, verify(case), imaginary, float(np.abs(lacking).max()))
