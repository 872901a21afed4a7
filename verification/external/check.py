"""This module judges another solver's errors and order, and on FAIL names the likely mistake."""

import math
import numbers
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from tdd import Case, InputError
from tdd.answer.request import ATOL, check_tolerances
from tdd.base.errors import quoted
from verification.data.dataset import Dataset
from verification.data.guesses import reading_checks
from verification.data.options import RTOL, ReadingOptions
from verification.data.reader import Arrays
from verification.external import accuracy, refinement
from verification.external.advice import explain
from verification.external.comparison import compare
from verification.external.mending import SolverOutput, read_outputs
from verification.external.order import ORDER, at_shared_times, convergence, order_check
from verification.results.comparison import Samples
from verification.results.display import reference_word
from verification.results.evidence import Evidence
from verification.results.result import Check, CheckKind, Result, Verdict, worst
from verification.verdict.verify import CaseLike, as_case


def check_solver(
    case: CaseLike,
    solver: Callable[..., Any],
    *,
    spacings: Iterable[float] | None = None,
    order: float | None = None,
    rtol: float = RTOL,
    atol: float = ATOL,
) -> Result:
    """Check a solver against the exact solution, or the spectral one if the case saturates.

    Args:
        case: A `Case`, the path of a case file, or the name of a bundled example.
        solver: A function that is called as `solver(case, spacing)` for each spacing, or as
            `solver(case)` without `spacings`. It returns arrays under the headings that
            `tddv check` reads, such as `{"time": t, "cleared": m}`. Values are in SI unless a
            heading gives a unit.
        spacings: Two or more different, positive mesh spacings. The finest run is held to the
            tolerance, and all runs together give the observed order.
        order: The solver's declared order of convergence, which needs `spacings`. The order
            between the two finest runs must be at least `order` - 0.2.
        rtol: The relative tolerance. Every point must be within `rtol` x its column's exact peak
            + `atol` x the dose.
        atol: The absolute tolerance, as a fraction of the dose.

    Returns:
        A `Result` with the `verdict` (PASS, FAIL or INCONCLUSIVE), its `reason`, `advice` and the
        `checks`. On FAIL, `diagnosis` lists the mistakes that would explain the error, if any.

    Raises:
        InputError: The case, a tolerance, the spacings or the order is invalid, or the solver's
            output cannot be read. An exception from `solver` itself is not caught.
    """
    case, spacings = as_case(case), None if spacings is None else list(spacings)
    check_request(None if spacings is None else len(spacings), spacings, order, rtol, atol)
    if spacings is None:
        runs = [Arrays("solver", solver(case))]
    else:
        runs = [Arrays(f"solver at spacing {h:g}", solver(case, h)) for h in spacings]
    options = ReadingOptions(rtol=rtol)
    outputs = [output for run in runs for output in read_outputs(case, run, options, atol)]
    return judge_outputs(case, outputs, spacings, order, rtol, atol)


def check_request(
    runs: int | None,
    spacings: Sequence[float] | None,
    order: float | None,
    rtol: float,
    atol: float,
) -> None:
    check_tolerances(rtol, atol)
    if rtol == 0:
        raise InputError("rtol is 0. Make it positive, like 1e-2.")
    if spacings is not None:
        positive = all(isinstance(h, numbers.Real) and 0 < float(h) < math.inf for h in spacings)
        if not (positive and len(set(spacings)) == len(spacings) == runs and len(spacings) > 1):
            raise InputError(
                f"there are {len(spacings)} spacings for {runs} runs. Give two or more runs, each "
                "with its own positive spacing, as in --spacing 4,2,1."
            )
    if order is not None and (spacings is None or not 0 < order < math.inf):
        raise InputError(
            f"order is {order}. It must be positive, and needs runs at two or more spacings, "
            "as in --order 2 --spacing 4,2,1."
        )


def judge_outputs(
    case: Case,
    settled: list[SolverOutput],
    spacings: Sequence[float] | None,
    order: float | None,
    rtol: float,
    atol: float,
    further: Callable[[Sequence[float], refinement.Runs], Iterable[Check]] | None = None,
    with_diagnosis: bool = True,
) -> Result:
    """Hold the finest run to the tolerance, and all runs together to the order.

    `further` makes more checks from the spacings and the runs, if all their values are finite.
    """
    ranked = sorted(
        zip(spacings if spacings is not None else [1.0], settled, strict=True), key=lambda p: -p[0]
    )
    steps, outputs = [float(h) for h, _ in ranked], [output.dataset for _, output in ranked]
    given = _aligned(outputs)
    samples = [[s.where(s.present) for s in run if s.present.any()] for run in given]
    runs = [compare(case, run, atol / rtol) for run in samples]
    finest = outputs[-1]
    evidence = Evidence(
        comparisons=runs[-1], ignored=finest.ignored, account=finest.account, notes=[*finest.notes]
    )
    if evidence.ignored:
        evidence.notes.append(f"Ignored columns: {', '.join(map(quoted, evidence.ignored))}.")
    evidence.notes.append(finest.account.sentence)

    checks = [accuracy.agreement(case, column, rtol) for column in runs[-1]]
    checks += [check for _, output in ranked for check in reading_checks(*output)]
    checks += _missing_value_checks(outputs)
    is_whole = all(np.isfinite(s.value).all() for run in given for s in run)
    limit = None
    if len(runs) > 1 and is_whole:
        shared = at_shared_times(samples)
        alike = runs if shared == samples else [compare(case, run, atol / rtol) for run in shared]
        evidence.studies = [convergence(steps, alike, order)]
        evidence.gci = refinement.grid_indices(steps, runs)
        limit = refinement.extrapolated(steps, runs, order)
        own = limit.order if limit and len(runs) > 2 else None
        checks += [] if order is None else [order_check(steps, alike, order, own)]

    if further is not None and is_whole:
        checks += further(steps, runs)
    verdict, advice = worst(check.verdict for check in checks), ""
    if verdict is Verdict.FAIL and with_diagnosis:
        evidence.diagnoses, advice = explain(case, evidence, checks, limit, atol / rtol)
    elif verdict is Verdict.INCONCLUSIVE:
        advice = "Nothing is known to be wrong, but this output cannot confirm the solver."
    reason = _reason(case, checks, verdict, rtol, evidence.ignored)
    return Result(
        reason=reason,
        advice=advice,
        checks=tuple(checks),
        at_fault=(),
        case=case,
        rtol=rtol,
        atol=atol,
        diagnosis=tuple(found.text for found in evidence.diagnoses),
        evidence=evidence,
    )


def _missing_value_checks(outputs: list[Dataset]) -> Iterator[Check]:
    """Yield a check for empty cells in any run, and for NaN in any run but the finest."""
    for output in outputs:
        for samples in output.samples:
            name = f"{samples.name} in {output.source}"
            if not samples.present.all():
                yield accuracy.empty_cells(
                    f"{name}: complete", samples.row[~samples.present].tolist()
                )
            broken = accuracy.not_finite(samples.where(samples.present), name)
            if broken and output is not outputs[-1]:
                yield broken


def _reason(
    case: Case, checks: list[Check], verdict: Verdict, rtol: float, ignored: list[str]
) -> str:
    deciding = max(
        (check for check in checks if check.verdict is verdict),
        key=lambda c: (
            c.kind is CheckKind.COLUMN,
            c.name != ORDER,
            math.inf if c.measured is None else c.measured,
        ),
    )
    # The reasons of the suite's own checks are whole statements, and need no name in front.
    is_named = deciding.kind is not CheckKind.SUITE
    reason = f"{deciding.name}: {deciding.reason}." if is_named else f"{deciding.reason}."
    if verdict is not Verdict.PASS:
        return reason
    proviso = ", as far as its digits show" if (deciding.measured or 0) > rtol else ""
    if ignored:
        columns = "column" if len(ignored) == 1 else "columns"
        proviso += f", not counting {len(ignored)} ignored {columns}"
    return f"within rtol {rtol:g} of the {reference_word(case)} solution{proviso}; in {reason}"


def _aligned(outputs: list[Dataset]) -> list[list[Samples]]:
    """Return each run's samples, with the columns in the order of the finest run."""
    names = [samples.name for samples in outputs[-1].samples]
    for output in outputs:
        if {samples.name for samples in output.samples} != set(names):
            raise InputError(
                f"{output.source}: its columns differ from those of {outputs[-1].source}. "
                "Export the same quantities from every run."
            )
    return [sorted(output.samples, key=lambda s: names.index(s.name)) for output in outputs]
