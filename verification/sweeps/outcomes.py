"""What a worker does with a regime: its verdict and its outcomes, as a row of the table."""

import functools
import itertools
from dataclasses import dataclass
from typing import Any

import threadpoolctl

import tdd
from tdd import Case, Solution, series
from verification import verdict
from verification.checks.agreement import distance
from verification.result import Result, strictly_valid

ERROR, UNVERIFIED = "ERROR", "UNVERIFIED"
EVIDENCE = ("terms", "plain_terms", "cells", "worst_disagreement")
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
    """Amounts are fractions of the dose, times in seconds, and fluxes in doses per second."""
    peaked = [name for name in case.quantities if name not in ("cleared", "supplied")]
    peaks = [f"{name} {what}" for name in peaked for what in ("peak", "peak_time")]
    steady = [] if case.donor is None else ["steady_flux", "lag_time"]
    return ["fraction_delivered", *peaks, *steady]


def evaluate(job: Job, batch: list[list[float]]) -> list[Row]:
    _use_one_thread()
    rows = []
    for values in batch:
        try:
            rows.append(_row(job, job.base.replace(dict(zip(job.names, values, strict=True)))))
        except Exception as error:  # recorded as that regime's result, so that the rest go on
            rows.append(error_row(f"{type(error).__name__}: {error}"))
    return rows


def error_row(reason: str) -> Row:
    return {"verdict": ERROR, "reason": reason}


@functools.cache
def _use_one_thread() -> None:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)

    threadpoolctl.threadpool_limits(1)


def _row(job: Job, case: Case) -> Row:
    exact = tdd.solve_exact(case, rtol=job.rtol, atol=job.atol)
    row: Row = {"verdict": UNVERIFIED, "reason": ""}
    if job.methods:
        result = verdict.verify(case, methods=job.methods, rtol=job.rtol, atol=job.atol)
        row = {"verdict": result.verdict, "reason": result.reason, **_evidence(result, exact)}
    return strictly_valid(row | _outcomes(exact))


def _evidence(result: Result, exact: Solution) -> Row:
    solutions = result._evidence.solutions
    used = {key: count for found in solutions.values() for key, count in found.resolution.items()}
    spans = [distance(*pair) for pair in itertools.combinations(solutions.values(), 2)]
    return {
        "terms": used.get("terms"),
        "plain_terms": _plain_terms(exact) if "series" in solutions else None,
        "cells": used.get("cells"),
        "worst_disagreement": float(f"{max(spans):.3g}") if spans else None,
    }


def _plain_terms(exact: Solution) -> int | None:
    """How many terms the paper's own sum needs to bring every quantity within the tolerance."""
    request = exact._request
    modes = tdd.spectrum(exact.case, PLAIN_TERMS[-1])
    for terms in PLAIN_TERMS:
        error = series.partial_sum(request, modes._first(terms), None) - exact._table
        if request.worst_share(error, exact._table) <= 1:
            return terms
    return None


def _outcomes(exact: Solution) -> Row:
    dose = exact.dose
    found = {"fraction_delivered": max(float(exact["cleared"][exact.time.argmax()]) / dose, 0.0)}
    for name in exact.values:
        if name not in ("cleared", "supplied") and (peak := exact.peak(name)):
            found |= {f"{name} peak": peak.value / dose, f"{name} peak_time": peak.time}
    if exact.steady_flux is not None and exact.lag_time is not None:
        found |= {"steady_flux": exact.steady_flux / dose, "lag_time": exact.lag_time}
    return {name: float(f"{value:.8g}") for name, value in found.items()}
