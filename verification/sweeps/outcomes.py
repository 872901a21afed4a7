"""What a worker does with a regime: its verdict and its outcomes, as a row of the table."""

import functools
import itertools

import tdd
from tdd import Case, Solution
from tdd.answer.tolerance import Tolerance
from tdd.series.attempts import plain_sum
from verification.results.release import release
from verification.results.result import Result, strictly_valid
from verification.results.sweep import ERROR, PLAIN_TERMS, UNVERIFIED, Job, Row
from verification.solving.readout import Readout
from verification.verdict.verify import verify

_RELEASE = release()  # of the code as it was loaded, whatever is installed over it later


def evaluate(job: Job, batch: list[list[float]]) -> list[Row]:
    prepare()
    rows = []
    for values in batch:
        try:
            rows.append(
                _row(job, job.base.replace_as_given(dict(zip(job.names, values, strict=True))))
            )
        except ImportError:  # no fault of this regime's, so the sweep stops
            raise
        except Exception as error:  # recorded as that regime's result, so that the rest go on
            rows.append(error_row(f"{type(error).__name__}: {error}"))
    return rows


def error_row(reason: str) -> Row:
    return {"verdict": ERROR, "reason": reason, "release": _RELEASE}


@functools.cache
def prepare() -> bool:
    """Ready a worker. Where this fails, no regime could succeed."""
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)
    import threadpoolctl  # here, since it sets a variable in the environment

    threadpoolctl.threadpool_limits(1)
    return True


def _row(job: Job, case: Case) -> Row:
    exact = tdd.solve_exact(case, rtol=job.rtol, atol=job.atol)
    row: Row = {"verdict": UNVERIFIED, "reason": ""}
    if job.methods:
        result = verify(case, methods=job.methods, rtol=job.rtol, atol=job.atol)
        row = {"verdict": result.verdict, "reason": result.reason, **_evidence(result, exact)}
    return strictly_valid(row | _outcomes(exact) | {"release": _RELEASE})


def _evidence(result: Result, exact: Solution) -> Row:
    solutions = result.evidence.solutions
    used = {key: count for found in solutions.values() for key, count in found.resolution.items()}
    spans = [
        a.distance(b) for a, b in itertools.combinations(map(Readout.of, solutions.values()), 2)
    ]
    return {
        "terms": used.get("terms"),
        "plain_terms": _plain_terms(exact) if "series" in solutions else None,
        "cells": used.get("cells"),
        "worst_disagreement": float(f"{max(spans):.3g}") if spans else None,
    }


def _plain_terms(exact: Solution) -> int | None:
    """How many terms the paper's own sum needs to bring every quantity within the tolerance."""
    tolerance = Tolerance(exact.request, exact.computed)
    modes = tdd.spectrum(exact.case, PLAIN_TERMS[-1])
    for terms in PLAIN_TERMS:
        error = plain_sum(exact.request, modes.first(terms)) - exact.computed
        if tolerance.worst_share(error) <= 1:
            return terms
    return None


def _outcomes(exact: Solution) -> Row:
    dose = exact.dose
    found = {"fraction_delivered": max(float(exact["cleared"][exact.time.argmax()]) / dose, 0.0)}
    for name in (q.name for q in exact.request.quantities if not q.accumulates):
        if peak := exact.peak(name):
            found |= {f"{name} peak": peak.value / dose, f"{name} peak_time": peak.time}
    if exact.steady_flux is not None and exact.lag_time is not None:
        found |= {"steady_flux": exact.steady_flux / dose, "lag_time": exact.lag_time}
    return {name: float(f"{value:.8g}") for name, value in found.items()}
