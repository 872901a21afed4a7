"""This module gives the verdict on one column of another solver's output.

Every point must be within rtol x the column's exact peak + atol x the dose. For a profile, the peak
is that of the point's layer. The rounding of the printed digits is added to the limit. If a point
passes only by rounding that could hide more than 5 % of the peak, the verdict is INCONCLUSIVE. NaN
or infinity is a FAIL, and an empty cell is INCONCLUSIVE.
"""

import numpy as np

from tdd import Case
from verification.results import display
from verification.results.comparison import Comparison, Samples
from verification.results.numbers import figure
from verification.results.result import Check, CheckKind, Verdict

_COARSEST_PRINT = 0.05  # of the peak: digits that hide more than this can confirm nothing
_REFERENCE_SHARE = 0.25  # of the tolerance, which the reference's own error may take


def not_finite(samples: Samples, name: str) -> Check | None:
    rows = samples.row[~np.isfinite(samples.value)]
    if not rows.size:
        return None
    reason = f"NaN or infinity in {rows.size} of its rows, first in row {rows[0]}"
    return Check(name, Verdict.FAIL, None, None, reason, kind=CheckKind.COLUMN)


def empty_cells(name: str, rows: list[int]) -> Check:
    reason = (
        f"{len(rows)} of its cells are empty, first in row {rows[0]}. Some programs write NaN that "
        "way; if they are only missing values, delete their rows"
    )
    return Check(name, Verdict.INCONCLUSIVE, None, None, reason, kind=CheckKind.COLUMN)


def agreement(case: Case, column: Comparison, rtol: float) -> Check:
    samples = column.samples
    if broken := not_finite(samples, samples.name):
        return broken
    error, slack = np.abs(column.error), (column.slack + column.axis_slack) / column.size
    # What messages call the peak: the exact one, but no less than the absolute tolerance.
    peak = (column.peak + rtol * (column.size - column.peak)) / column.size
    wrong, hidden = error - slack > rtol, (error > rtol) & (slack > _COARSEST_PRINT * peak)
    at = int(np.argmax(error * wrong if wrong.any() else error))

    unit = display.Unit(
        display.pretty(samples.unit[0]) if samples.unit[0] != "1" else "", samples.unit[1]
    )
    where = f"t = {display.duration(samples.time[at], case)}"
    if samples.is_profile:
        where += f", depth {display.depth_unit(case).show(samples.depth[at])}"
    reason = (
        f"the worst error is {figure(100 * error[at] / peak[at], 3)} % of the peak, at {where} "
        f"(row {samples.row[at]}): {unit.show(samples.value[at], 6)} "
        f"against the {display.reference_word(case)} {unit.show(column.exact[at], 6)}"
    )
    verdict = Verdict.FAIL if wrong.any() else Verdict.PASS
    if verdict is Verdict.PASS and hidden.any():
        verdict = Verdict.INCONCLUSIVE
        reason += "; print more digits to tell if that is rounding"
    elif verdict is Verdict.PASS and _is_beyond_the_reference(case, column, rtol):
        verdict = Verdict.INCONCLUSIVE
        reason += "; the spectral solution is not accurate enough for this --rtol, so loosen it"
    elif verdict is Verdict.PASS and error[at] > rtol:
        reason += ", which passes only because the printed digits are rounded"
    limit = rtol + float(slack[at])
    return Check(samples.name, verdict, float(error[at]), limit, reason, kind=CheckKind.COLUMN)


def _is_beyond_the_reference(case: Case, column: Comparison, rtol: float) -> bool:
    allowed = _REFERENCE_SHARE * rtol * column.size
    return case.saturates and bool((column.reference_error > allowed).any())
