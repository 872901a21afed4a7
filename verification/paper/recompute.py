"""This module compares the paper's tables with the exact solution, and verifies its cases."""

import csv
from pathlib import Path

import numpy as np

import tdd
from tdd import Case, Solution
from tdd.model import casefile
from tdd.reading.numerals import split_number
from verification.results.paper import PHASES, ParameterSet, Recomputed, TableCell
from verification.verdict.verify import verify

TIMES = (0.01, 0.05, 0.5, 5.0)  # in units of l1² / D1
_TERMS = 40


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
        cell = TableCell(
            table=int(row["table"]),
            varied=row["varied"],
            rate_per_s=rate,
            time=time,
            quantity=row["quantity"],
            printed=printed,
            computed=value,
            matches=matches(printed, value),
        )
        cells.append(cell)
    return Recomputed(cells, [_parameter_set(name, case) for name, case in cases.items()])


def matches(printed: str, value: float) -> bool:
    """Return whether `value` rounds or truncates to `printed`, or is below a printed "<" bound."""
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
