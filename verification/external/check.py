"""The verdict on another solver: its errors, its order, and on FAIL the likely mistake."""

import math
import numbers
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tdd import Case, InputError
from tdd.errors import quoted
from tdd.request import ATOL, check_tolerances
from verification.evidence import Evidence
from verification.external import refinement
from verification.external.comparison import Comparison, compare
from verification.external.reading import Output, from_arrays
from verification.external.samples import Samples
from verification.render import display
from verification.result import Check, Result, Verdict, worst
from verification.verdict import CaseLike, as_case

RTOL = 1e-2
_COARSEST_PRINT = 0.05  # of the peak: digits that hide more than this can confirm nothing


def check_solver(
    case: CaseLike,
    solver: Callable[..., Any],
    *,
    spacings: Sequence[float] | None = None,
    order: float | None = None,
    rtol: float = RTOL,
    atol: float = ATOL,
) -> Result:
    """Check a function against the exact solution.

    It is called as `solver(case, spacing)` for each spacing, or as `solver(case)` without any. It
    returns arrays under the headings that `tddv check` reads, such as `{"time": t, "cleared": m}`.
    With `order`, the verdict also needs the error to fall at that order.
    """
    case = as_case(case)
    check_request(None if spacings is None else len(spacings), spacings, order, rtol, atol)
    if spacings is None:
        outputs = [from_arrays(case, "solver", solver(case))]
    else:
        outputs = [from_arrays(case, f"solver at spacing {h:g}", solver(case, h)) for h in spacings]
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
        raise InputError("an order must be positive, and needs runs at two or more spacings.")


def judge_outputs(
    case: Case,
    outputs: list[Output],
    spacings: Sequence[float] | None,
    order: float | None,
    rtol: float,
    atol: float,
) -> Result:
    """The finest run is held to the tolerance, and all runs together to the order."""
    ranked = sorted(
        zip(spacings if spacings is not None else [1.0], outputs, strict=True), key=lambda p: -p[0]
    )
    steps, outputs = [float(h) for h, _ in ranked], [output for _, output in ranked]
    runs = [compare(case, samples, atol / rtol) for samples in _aligned(outputs)]
    evidence = Evidence(comparisons=runs[-1], ignored=outputs[-1].ignored)
    evidence.notes = list(outputs[-1].notes)
    if evidence.ignored:
        evidence.notes.append(f"Ignored columns: {', '.join(map(quoted, evidence.ignored))}.")

    checks = [_agreement(case, column, rtol) for column in runs[-1]]
    for output, run in zip(outputs[:-1], runs, strict=False):
        checks += filter(
            None, (_not_finite(c, f"{c.samples.name} in {output.source}") for c in run)
        )
    finite = all(np.isfinite(column.samples.value).all() for run in runs for column in run)
    limit = None
    if len(runs) > 1 and finite:
        study, gate = refinement.convergence(steps, runs, order)
        evidence.studies, evidence.gci = [study], refinement.grid_indices(steps, runs)
        checks += [gate] if gate else []
        limit = refinement.extrapolated(steps, runs, order)

    verdict, advice = worst(check.verdict for check in checks), ""
    mistakes: tuple[str, ...] = ()
    if verdict is Verdict.FAIL and finite:
        mistakes, advice = _diagnosis(case, runs[-1], limit, atol / rtol)
    elif verdict is Verdict.FAIL:
        advice = "Find where the solver breaks down; nothing else is judged until then."
    elif verdict is Verdict.INCONCLUSIVE:
        advice = "Nothing is known to be wrong, but these runs cannot confirm the solver."
    deciding = max(
        (c for c in checks if c.verdict is verdict),
        key=lambda c: (c.name != "order", c.measured or math.inf),
    )
    reason = f"{deciding.name}: {deciding.reason}."
    if verdict is Verdict.PASS:
        reason = f"within rtol {rtol:g} of the exact solution; in {reason}"
    return Result(reason, advice, tuple(checks), (), case, rtol, atol, mistakes, evidence)


def _aligned(outputs: list[Output]) -> list[list[Samples]]:
    """Each run's samples, in the same order of columns."""
    names = [samples.name for samples in outputs[-1].samples]
    for output in outputs:
        if {samples.name for samples in output.samples} != set(names):
            raise InputError(
                f"{output.source}: its columns differ from those of {outputs[-1].source}. "
                "Export the same quantities from every run."
            )
    return [sorted(output.samples, key=lambda s: names.index(s.name)) for output in outputs]


def _not_finite(column: Comparison, name: str) -> Check | None:
    wrong = np.flatnonzero(~np.isfinite(column.samples.value))
    if not wrong.size:
        return None
    row = column.samples.row[wrong[0]]
    reason = f"{wrong.size} of its values are NaN or infinite, first in row {row}"
    return Check(name, Verdict.FAIL, None, None, reason)


def _agreement(case: Case, column: Comparison, rtol: float) -> Check:
    samples = column.samples
    if broken := _not_finite(column, samples.name):
        return broken
    error, slack = np.abs(column.error), (column.slack + column.axis_slack) / column.size
    wrong, hidden = error - slack > rtol, (error > rtol) & (slack > _COARSEST_PRINT)
    at = int(np.argmax(error * wrong if wrong.any() else error))
    unit = display.Unit(samples.unit[0] if samples.unit[0] != "1" else "", samples.unit[1])
    where = f"t = {display.duration(samples.time[at])}"
    if samples.is_profile:
        where += f", depth {display.depth_unit(case).show(samples.depth[at])}"
    reason = (
        f"the worst error is {100 * error[at]:.3g} % of the peak, at {where} "
        f"(row {samples.row[at]}): {unit.show(samples.value[at], 6)} "
        f"against the exact {unit.show(column.exact[at], 6)}"
    )
    verdict = Verdict.FAIL if wrong.any() else Verdict.PASS
    if verdict is Verdict.PASS and hidden.any():
        verdict, reason = (
            Verdict.INCONCLUSIVE,
            f"{reason}; print more digits to tell if that is rounding",
        )
    elif verdict is Verdict.PASS and error[at] > rtol:
        reason += ", which the printed digits allow"
    return Check(samples.name, verdict, float(error[at]), rtol + float(slack[at]), reason)


def _diagnosis(
    case: Case, finest: list[Comparison], limit: list[Samples] | None, dose_share: float
) -> tuple[tuple[str, ...], str]:
    from verification.external.diagnosis import diagnose

    subject = "The output" if limit is None else "Extrapolated to zero spacing, the output"
    if limit is not None:
        left, before = (
            refinement.rms([c.error for c in run])
            for run in (compare(case, limit, dose_share), finest)
        )
        if left < 0.3 * before:
            return (
                (),
                f"{subject} approaches the exact solution: it is merely too coarse.",
            )
    samples = limit or [column.samples for column in finest]
    mistakes = diagnose(case, samples, is_extrapolated=limit is not None)
    if not mistakes:
        hint = " It may be too coarse: check three resolutions with --spacing." * (limit is None)
        return (), f"None of the usual mistakes explains the error.{hint}"
    advice = f"{subject} matches the exact solution with {'; or '.join(mistakes)}."
    if len(mistakes) > 1:
        advice += " These data cannot tell them apart."
    if limit is None and len(samples) == 1:
        advice += " On one column, a very coarse mesh can look the same; --spacing would tell."
    return mistakes, advice
