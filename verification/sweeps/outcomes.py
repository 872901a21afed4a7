"""What a worker does with a regime: its verdict and its outcomes, as a row of the table."""

import functools
import itertools
import math

import numpy as np

import tdd
from tdd import Case, Solution
from tdd.answer.tolerance import Tolerance
from tdd.exact.many import solve_cases
from tdd.exact.marks import Marks, marks_of
from tdd.model.cases import Cases
from tdd.model.quantities import declared
from tdd.series.attempts import ModeStore, plain_sum
from verification.results.release import release
from verification.results.result import Result, strictly_valid
from verification.results.sweep import ERROR, PLAIN_TERMS, UNVERIFIED, Job, Row
from verification.solving.readout import Readout
from verification.verdict.verify import verify

_RELEASE = release()  # of the code as it was loaded, whatever is installed over it later
_USUAL_TERMS = 80  # found at once


def evaluate(job: Job, batch: list[list[float]]) -> list[Row]:
    prepare()
    try:
        changes = (dict(zip(job.names, values, strict=True)) for values in batch)
        cases = [job.base.replace_as_given(each) for each in changes]
        rows = [_verified(job, case) for case in cases] if job.methods else _unverified(cases)
    except ImportError:  # no fault of these regimes', so the sweep stops
        raise
    except Exception as error:  # recorded as that regime's result, so that the rest go on
        if len(batch) > 1:
            return [row for values in batch for row in evaluate(job, [values])]
        return [error_row(f"{type(error).__name__}: {error}")]
    return [row | {"release": _RELEASE} for row in rows]


def error_row(reason: str) -> Row:
    return {"verdict": ERROR, "reason": reason, "release": _RELEASE}


@functools.cache
def prepare() -> bool:
    """Ready a worker. Where this fails, no regime could succeed."""
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)
    import threadpoolctl  # here, since it sets a variable in the environment

    threadpoolctl.threadpool_limits(1)
    return True


def _unverified(cases: list[Case]) -> list[Row]:
    many = solve_cases(Cases.listed(cases), np.array(cases[0].times))
    cleared = many["cleared"][:, many.time.argmax()]
    peaked = _peaked(cases[0])
    found = zip(many.dose.tolist(), cleared.tolist(), marks_of(cases), strict=True)
    return [{"verdict": UNVERIFIED, "reason": ""} | _outcomes(peaked, *each) for each in found]


def _verified(job: Job, case: Case) -> Row:
    """The outcomes are read from the very solution that the checks have examined."""
    result = verify(case, methods=job.methods, rtol=job.rtol, atol=job.atol)
    exact = tdd.solve_exact(case, rtol=job.rtol, atol=job.atol)
    examined = result.evidence.solutions.get("exact", exact)
    peaks = {name: peak for name in case.quantities if (peak := examined.peak(name))}
    marks = Marks(peaks, examined.steady_flux, examined.lag_time)
    cleared = float(examined["cleared"][examined.time.argmax()])
    row = {"verdict": result.verdict, "reason": result.reason, **_evidence(result, exact)}
    return strictly_valid(row) | _outcomes(_peaked(case), examined.dose, cleared, marks)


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
    store = ModeStore(exact.case)
    for terms in PLAIN_TERMS:
        modes = store.at_least(_USUAL_TERMS if terms <= _USUAL_TERMS else terms)
        partial = plain_sum(modes, terms, exact.request.instants).tabulate(exact.request)
        if tolerance.worst_share(partial - exact.computed) <= 1:
            return terms
    return None


def _peaked(case: Case) -> list[str]:
    return [quantity.name for quantity in declared(case) if not quantity.accumulates]


def _outcomes(peaked: list[str], dose: float, cleared: float, marks: Marks) -> Row:
    found = {"fraction_delivered": max(cleared / dose, 0.0)}
    for name in peaked:
        if peak := marks.peaks.get(name):
            found[f"{name} peak"], found[f"{name} peak_time"] = peak.value / dose, peak.time
    if marks.steady_flux is not None and marks.lag_time is not None:
        found |= {"steady_flux": marks.steady_flux / dose, "lag_time": marks.lag_time}
    return {name: float(f"{x:.8g}") if math.isfinite(x) else None for name, x in found.items()}
