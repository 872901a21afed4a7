"""A worker turns each parameter set into a row of the table, with its verdict and outcomes."""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np

import tdd
from tdd import Case, Solution
from tdd.answer.fields import Fields
from tdd.answer.summary import event_times, whereabouts
from tdd.answer.tolerance import Tolerance
from tdd.base.arrays import Floats
from tdd.exact.many import can_solve_together, solve_cases
from tdd.exact.marks import Marks, marks_of
from tdd.exact.marks_with_events import marks_with_events
from tdd.exact.superposition import site_values
from tdd.model.cases import Cases
from tdd.series.attempts import ModeStore, summed
from verification.results.display import reference_word
from verification.results.release import release
from verification.results.result import Result, strictly_valid
from verification.results.sweep import ERROR, OF_BODY, PLAIN_TERMS, UNVERIFIED, Job, Row
from verification.solving.linear_model import linear_error
from verification.solving.readout import Readout
from verification.verdict.verify import verify

_UNVERIFIED: Row = {"verdict": UNVERIFIED, "reason": ""}
_RELEASE = release()  # of the code as it was loaded, whatever is installed over it later


def evaluate(job: Job, batch: list[list[float]]) -> list[Row]:
    prepare()
    try:
        cases = (job.base.replace_as_given(dict(zip(job.names, row, strict=True))) for row in batch)
        columns = dict(zip(job.names, np.transpose(batch), strict=True))
        if job.methods:
            rows = [_verified(job, case) for case in cases]
        elif can_solve_together(job.base, columns, np.array(job.base.times)):
            rows = [_UNVERIFIED | outcomes for outcomes in _outcomes_of_batch(job, columns, cases)]
        else:
            rows = [_UNVERIFIED | _outcomes_of_solution(_solved(job, case)) for case in cases]
    except ImportError:  # the installation is at fault, so the whole sweep stops
        raise
    except Exception as error:  # it becomes that parameter set's row, so that the rest go on
        if len(batch) > 1:
            return [row for values in batch for row in evaluate(job, [values])]
        return [error_row(f"{type(error).__name__}: {error}")]
    # If only some parameter sets saturate, the linear model has no error in the others.
    defaults = {"linear_error": 0.0} if job.base.saturates else {}
    return [
        (defaults if "fraction_delivered" in row else {}) | row | {"release": _RELEASE}
        for row in rows
    ]


def error_row(reason: str) -> Row:
    return {"verdict": ERROR, "reason": reason, "release": _RELEASE}


@functools.cache
def prepare() -> bool:
    """Limit a worker to one thread. If this fails, no parameter set could be solved there."""
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)
    import threadpoolctl  # here, since it sets a variable in the environment

    threadpoolctl.threadpool_limits(1)
    return True


def _outcomes_of_batch(
    job: Job, columns: dict[str, Floats], one_by_one: Iterable[Case]
) -> Iterator[Row]:
    """Solve a batch of parameter sets together, and yield the outcomes of each."""
    cases = Cases.varied(job.base, columns, as_given=True)
    many = solve_cases(cases, np.array(job.base.times))
    last = int(many.time.argmax())
    dose = {"dose": many.dose} if job.base.donors else {}
    if not job.base.needs_summary:
        return _rows(_outcomes(many.dose, many["cleared"][:, last], marks_of(cases)) | dose)
    each, time = list(one_by_one), float(many.time[last])
    marks = marks_with_events(cases, each) if job.base.is_scheduled else marks_of(cases, each)
    moments = event_times(job.base, time)
    site = site_values(cases, np.array(moments)) if moments else {}
    places = [
        whereabouts(
            case,
            time,
            {name: curves[row, last] for name, curves in many.values.items()},
            {name: curves[row] for name, curves in site.items()},
        )
        for row, case in enumerate(each)
    ]
    delivered, left = np.array([(own["delivered"], own["left_in_patch"]) for own in places]).T
    found = _outcomes(many.dose, delivered, marks)
    if job.base.body:
        found |= {"cmax": marks.peaks["plasma"], "tmax": marks.peak_times["plasma"]}
        found["auc"] = many["auc"][:, last]
    return _rows(found | {"left_in_patch": np.maximum(left / many.dose, 0.0)} | dose)


def _outcomes_of_solution(solution: Solution) -> Row:
    summary, dose = {key: _entry(x) for key, x in solution.summary.items()}, _entry(solution.dose)
    columns = _outcomes(dose, summary["delivered"], _marks(solution))
    columns |= {key: summary[key] for key in OF_BODY if key in summary}
    columns["left_in_patch"] = np.maximum(summary["left_in_patch"] / dose, 0.0)
    if solution.case.saturates:
        columns["linear_error"] = _entry(linear_error(solution).share)
    return next(_rows(columns | ({"dose": dose} if solution.case.donors else {})))


def _entry(value: float | None) -> Floats:
    return np.array([value], dtype=float)


def _verified(job: Job, case: Case) -> Row:
    """Verify one case. Its outcomes come from the same solution that the checks examined."""
    result = verify(case, methods=job.methods, rtol=job.rtol, atol=job.atol)
    solutions = result.evidence.solutions
    examined = solutions.get(reference_word(case))
    if not solutions and case.saturates:  # no method could solve it within its budget
        return strictly_valid({"verdict": result.verdict, "reason": result.reason})
    best = examined if examined and case.saturates else _solved(job, case)
    row = {"verdict": result.verdict, "reason": result.reason, **_evidence(result, best)}
    return strictly_valid(row) | _outcomes_of_solution(examined or best)


def _solved(job: Job, case: Case) -> Solution:
    return tdd.solve(case, rtol=job.rtol, atol=job.atol)


def _marks(solution: Solution) -> Marks:
    names = [quantity.name for quantity in solution.request.quantities if not quantity.accumulates]
    peaks = {name: solution.peak(name) or (None, None) for name in names}
    return Marks(
        {name: _entry(value) for name, (_, value) in peaks.items()},
        {name: _entry(time) for name, (time, _) in peaks.items()},
        _entry(solution.steady_flux),
        _entry(solution.lag_time),
    )


def _evidence(result: Result, exact: Solution) -> Row:
    solutions, known = result.evidence.solutions, result.evidence.plain_sums
    used = {key: count for found in solutions.values() for key, count in found.resolution.items()}
    spans = [
        a.distance(b) for a, b in itertools.combinations(map(Readout.of, solutions.values()), 2)
    ]
    return {
        "terms": used.get("terms"),
        "plain_terms": _plain_terms(exact, known) if "series" in solutions else None,
        "cells": used.get("cells"),
        "worst_disagreement": float(f"{max(spans):.3g}") if spans else None,
    }


def _plain_terms(exact: Solution, known: dict[int, Fields]) -> int | None:
    """Count the terms that the paper's plain sum needs to bring every quantity within tolerance."""
    tolerance = Tolerance(exact.request, exact.computed)
    store = ModeStore(exact.case)
    for terms in PLAIN_TERMS:
        if (partial := known.get(terms)) is None:
            partial = summed(exact.request, store, terms)
        if tolerance.worst_share(partial - exact.computed) <= 1:
            return terms
    return None


def _outcomes(dose: Floats, delivered: Floats, marks: Marks) -> dict[str, Floats]:
    columns = {"fraction_delivered": np.maximum(delivered / dose, 0.0)}
    for name, peak in marks.peaks.items():
        columns[f"{name} peak"], columns[f"{name} peak_time"] = peak / dose, marks.peak_times[name]
    steady_flux = np.where(np.isnan(marks.lag_time), np.nan, marks.steady_flux)
    return columns | {"steady_flux": steady_flux / dose, "lag_time": marks.lag_time}


def _rows(columns: dict[str, Floats]) -> Iterator[Row]:
    """Turn columns into rows. A missing outcome is left out, and an infinite peak becomes null."""
    for values in np.transpose([*columns.values()]).tolist():
        yield {
            name: None if math.isinf(value) else float(f"{value:.8g}")
            for name, value in zip(columns, values, strict=True)
            if not math.isnan(value)
        }
