"""This module defines a sweep's job, the columns of its table, and its result."""

import csv
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from tdd import Case
from tdd.base.arrays import Integers
from tdd.model.quantities import declared
from verification.results.result import Verdict, worst

ERROR, UNVERIFIED = "ERROR", "UNVERIFIED"
PASSED = (Verdict.PASS, UNVERIFIED)
EVIDENCE = ("terms", "plain_terms", "cells", "worst_disagreement")
OF_BODY = ("cmax", "tmax", "auc")
PLAIN_TERMS = (10, 20, 40, 80, 160, 320)

Row = dict[str, Any]


@dataclass(frozen=True)
class Job:
    """A job holds what all parameter sets share. If `methods` is empty, nothing is verified."""

    base: Case
    names: tuple[str, ...]
    methods: tuple[str, ...]
    rtol: float
    atol: float


def outcome_columns(case: Case) -> list[str]:
    """List the columns of outcomes that a sweep of this case has.

    Amounts are fractions of the dose, and fluxes are doses per second. The rest is in SI.
    """
    peaked = [q.name for q in declared(case) if not q.accumulates and q.name != "plasma"]
    peaks = [f"{name} {what}" for name in peaked for what in ("peak", "peak_time")]
    exposure = OF_BODY if case.body else ()
    left = ["left_in_patch"] if case.needs_summary else []
    steady = ["steady_flux", "lag_time"] if case.has_lasting_donor else []
    linearity = ["linear_error"] if case.saturates else []
    return ["fraction_delivered", *linearity, *exposure, *left, *peaks, *steady]


def is_share(column: str) -> bool:
    """Return whether an outcome is given as a share of the dose."""
    return not column.endswith("_time") and column not in OF_BODY


def spread_over(count: int, most: int) -> Integers:
    """Choose the indices of at most `most` of `count` parameter sets.

    The choice is random, so that it follows no pattern of a grid, and is the same on every run.
    """
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.RandomState(0).permutation(count)[:most])


@dataclass(frozen=True)
class SweepResult:
    """A sweep's result counts the verdicts, and says where the full results are.

    Attributes:
        verdict: The worst `Verdict`, with a crash counting as INCONCLUSIVE. It is None if nothing
            was verified.
        reason: The counts, in words.
        counts: The number of parameter sets with each verdict. ERROR counts those that crashed, and
            UNVERIFIED those that were solved without verification.
        findings: The statements that the page leads with. Their wording may change.
        notes: Remarks on the inputs and the run.
        folder: The folder that holds `results.csv` and `index.html`.

    `rows()` yields the rows of `results.csv`.
    """

    folder: Path
    counts: Mapping[str, int]
    notes: tuple[str, ...] = ()
    findings: tuple[str, ...] = ()

    @property
    def verdict(self) -> Verdict | None:
        """Return the worst verdict, or None if there is none. A crash counts as INCONCLUSIVE."""
        given = [
            Verdict.INCONCLUSIVE if name == ERROR else Verdict(name)
            for name in self.counts
            if name != UNVERIFIED
        ]
        return worst(given) if given else None

    @property
    def reason(self) -> str:
        listed = ", ".join(f"{count:,} {name}" for name, count in self.counts.items())
        total = sum(self.counts.values())
        return f"{total:,} parameter {'set' if total == 1 else 'sets'}: {listed}."

    def rows(self) -> Iterator[dict[str, str]]:
        """Yield each row of `results.csv`, as a dict from column headings to text."""
        with (self.folder / "results.csv").open(encoding="utf-8", newline="") as file:
            yield from csv.DictReader(file)


@dataclass
class Sample:
    """A sample holds the rows that the page draws, by their index.

    `spread` is taken from the whole sweep, and `troubled` has the first rows that did not pass.
    """

    spread: dict[int, Row] = field(default_factory=dict)
    troubled: dict[int, Row] = field(default_factory=dict)
