"""What a sweep runs, the columns of its rows, and what it amounts to."""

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
    """What is the same for every regime. Without `methods`, nothing is verified."""

    base: Case
    names: tuple[str, ...]
    methods: tuple[str, ...]
    rtol: float
    atol: float


def outcome_columns(case: Case) -> list[str]:
    """Amounts are fractions of the dose and fluxes doses per second. The rest is SI."""
    peaked = [q.name for q in declared(case) if not q.accumulates and q.name != "plasma"]
    peaks = [f"{name} {what}" for name in peaked for what in ("peak", "peak_time")]
    regimen = [*(OF_BODY if case.body else ()), *["left_in_patch"] * case.has_regimen]
    steady = ["steady_flux", "lag_time"] if case.has_lasting_donor else []
    linearity = ["linear_error"] if case.saturates else []
    return ["fraction_delivered", *linearity, *regimen, *peaks, *steady]


def is_share(column: str) -> bool:
    """Whether an outcome is given as a share of the dose."""
    return not column.endswith("_time") and column not in OF_BODY


def spread_over(count: int, most: int) -> Integers:
    """At most `most` of so many regimes, drawn the same way each time and in step with no grid."""
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.RandomState(0).permutation(count)[:most])


@dataclass(frozen=True)
class SweepResult:
    """`counts` are regimes by verdict, with ERROR for a crash and UNVERIFIED for no verdict.

    `findings` are the sentences that the page leads with.
    """

    folder: Path
    counts: Mapping[str, int]
    notes: tuple[str, ...] = ()
    findings: tuple[str, ...] = ()

    @property
    def verdict(self) -> Verdict | None:
        """The worst verdict, a crash counting as INCONCLUSIVE. None if nothing was verified."""
        given = [
            Verdict.INCONCLUSIVE if name == ERROR else Verdict(name)
            for name in self.counts
            if name != UNVERIFIED
        ]
        return worst(given) if given else None

    @property
    def reason(self) -> str:
        listed = ", ".join(f"{count:,} {name}" for name, count in self.counts.items())
        return f"{sum(self.counts.values()):,} regimes: {listed}."

    def rows(self) -> Iterator[dict[str, str]]:
        """The rows of `results.csv`."""
        with (self.folder / "results.csv").open(encoding="utf-8", newline="") as file:
            yield from csv.DictReader(file)


@dataclass
class Sample:
    """Regimes spread over the whole sweep, and beside them the first that did not pass."""

    spread: dict[int, Row] = field(default_factory=dict)
    troubled: dict[int, Row] = field(default_factory=dict)
