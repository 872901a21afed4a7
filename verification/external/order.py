"""This module measures the order at which another solver's error falls, and judges it.

For a declared order P, the rules are:

- The order between the two finest runs must be at least P - 0.2.
- An error that levels off is a FAIL however small it is, down to round-off (1e-11) or the printed
  digits. So is a single column that levels off, if its error is at least a hundredth of that of
  all columns.
- An order that is still rising toward P is INCONCLUSIVE. So is a low order that rounded times or
  depths could cause.
- An order above P + 0.2 is INCONCLUSIVE if it exceeds the order among the runs themselves by 0.5,
  since two errors may be cancelling.
- With P at most 1 and three runs, errors of first and second order may offset one another. The
  order then holds if together they extrapolate to 0.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from verification.external.comparison import rms
from verification.external.refinement import Runs, errors_and_limit
from verification.results.comparison import Samples
from verification.results.evidence import Convergence
from verification.results.result import Check, Verdict

ORDER = "order"  # the name of the check
_BAND = 0.2
_ROUND_OFF = 1e-11
_ABOVE_SLACK = 5  # an error closer than this to the printed digits has no measurable order
# A column that barely depends on the mesh shows the solver's other tolerances instead.
_NEGLIGIBLE = 0.01  # of the error of all columns
_VANISHING = 0.1  # the share of the error that a pure order of 0.9 leaves after extrapolation
_BY_CHANCE = 0.5  # how far the order against the exact solution may exceed that among the runs


class _OrderBetweenRuns(NamedTuple):
    """This holds the order between two runs, its uncertainty from rounding, and the finer error."""

    order: float
    noise: float
    error: float


def at_shared_times(runs: list[list[Samples]]) -> list[list[Samples]]:
    """Keep only the times that all runs share, if there are enough, so that errors compare."""
    columns = []
    for column in zip(*runs, strict=True):
        times = [np.round(np.log(samples.time), 5) for samples in column]
        shared = set.intersection(*(set(own.tolist()) for own in times))
        enough = len(shared) >= min(3, *(len(np.unique(own)) for own in times))
        kept = (np.isin(own, [*shared]) | (not enough) for own in times)
        columns.append([s if k.all() else s.where(k) for s, k in zip(column, kept, strict=True)])
    return [list(run) for run in zip(*columns, strict=True)]


def convergence(spacings: Sequence[float], runs: Runs, declared: float | None) -> Convergence:
    steps = _orders_between_runs(spacings, _measurable_columns(runs))
    errors = {"all columns": [rms([column.error for column in run]) for run in runs]}
    observed = steps[-1].order if steps else None
    return Convergence(
        "solver", "spacing", list(spacings), errors, observed=observed, expected=declared
    )


def order_check(spacings: Sequence[float], runs: Runs, declared: float, own: float | None) -> Check:
    """Judge the observed order against the `declared` one.

    `own` is the order at which three runs approach one another, without the exact solution.
    """
    runs = _measurable_columns(runs)
    steps = _orders_between_runs(spacings, runs)
    # If rounding alone could put the last order below the band, the order before it decides.
    while steps and _BAND < declared - steps[-1].order <= _BAND + steps[-1].noise:
        steps.pop()
    if steps:
        verdict, reason = _judge(steps, runs, declared, own)
    elif all(np.abs(column.error).max() <= _ROUND_OFF for column in runs[-1]):
        verdict, reason = Verdict.PASS, "the errors are only round-off, so no order can be measured"
    else:
        verdict = Verdict.INCONCLUSIVE
        reason = (
            "the errors are too small for the printed digits to show an order; print more digits, "
            "or use coarser spacings"
        )
    if (
        steps
        and verdict is not Verdict.FAIL
        and (stalled := _stalled_column(spacings, runs, declared))
    ):
        verdict, reason = Verdict.FAIL, f"{reason}, but {stalled}"
    observed, lowest = steps[-1].order if steps else None, declared - _BAND
    if (
        steps
        and verdict is not Verdict.PASS
        and declared <= 1
        and _extrapolates_to_zero(spacings, runs)
    ):
        verdict, lowest = Verdict.PASS, min(lowest, steps[-1].order)
        reason = (
            f"the observed order is {steps[-1].order:.2f}, as errors of first and second order "
            "offset one another; together they extrapolate to 0"
        )
    highest = max(declared + _BAND, observed or 0)
    check = Check(ORDER, verdict, observed, highest, reason, lower_limit=lowest)
    return check if steps else check.unmeasured(reason)


def _measurable_columns(runs: Runs) -> Runs:
    """Drop the columns that are right to their last digit, whose rounding would hide the others."""
    columns = [
        column
        for column in zip(*runs, strict=True)
        if any((np.abs(run.error) > run.slack / run.size).any() for run in column)
    ]
    return [list(run) for run in zip(*columns, strict=True)] or runs


def _extrapolates_to_zero(spacings: Sequence[float], runs: Runs) -> bool:
    """Return whether each column's error goes to 0 at first order or faster.

    Euler steps and a second-order mesh may err in opposite ways, and then show any order.
    """
    if len(runs) < 3:
        return False
    for column in zip(*runs, strict=True):
        found = errors_and_limit(spacings, column)
        *errors, limit = np.abs(found[:, np.isfinite(found[-1])]).max(axis=1, initial=0.0)
        at_first_order = max(np.array(errors) * spacings[-1] / spacings[-3:])
        if not 0 < at_first_order >= limit / _VANISHING:
            return False
    return True


def _orders_between_runs(spacings: Sequence[float], runs: Runs) -> list[_OrderBetweenRuns]:
    levels = []
    for spacing, run in zip(spacings, runs, strict=True):
        error, slack = rms([c.error for c in run]), rms([c.slack / c.size for c in run])
        if error > max(_ROUND_OFF, _ABOVE_SLACK * slack):
            levels.append((math.log(spacing), error, slack / error))
    return [
        _OrderBetweenRuns(math.log(e1 / e2) / (h1 - h2), (noise1 + noise2) / (h1 - h2), e2)
        for (h1, e1, noise1), (h2, e2, noise2) in itertools.pairwise(levels)
    ]


def _judge(
    steps: list[_OrderBetweenRuns], runs: Runs, declared: float, own: float | None
) -> tuple[Verdict, str]:
    last, misses = steps[-1], [abs(step.order - declared) for step in steps]
    listed = ", ".join(f"{round(step.order, 2) + 0.0:.2f}" for step in steps)
    reason = f"the observed order is {listed} where {declared:g} is declared"
    if misses[-1] <= _BAND:
        return Verdict.PASS, reason
    if last.order > declared:
        if own is not None and last.order > own + _BY_CHANCE:
            return Verdict.INCONCLUSIVE, (
                f"{reason}, but the differences between the runs fall at order {own:.2f}, so two "
                "errors may be cancelling; add a finer run"
            )
        return Verdict.PASS, f"{reason}; a higher order is accepted"
    if last.error < rms([column.axis_slack / column.size for column in runs[-1]]):
        return Verdict.INCONCLUSIVE, f"{reason}, which rounded times or depths could cause"
    is_rising = len(steps) > 1 and last.order > steps[-2].order
    if is_rising and misses[-1] < min(0.6 * misses[-2], 0.75):
        return Verdict.INCONCLUSIVE, f"{reason}, but is still rising; refine further"
    if last.order < -0.5:
        reason += ": the error grows as the spacing shrinks"
    elif last.order < declared / 4:
        reason += f": the error levels off near {last.error:.1e}"
    return Verdict.FAIL, reason


def _stalled_column(spacings: Sequence[float], runs: Runs, declared: float) -> str | None:
    """Describe a column whose error levels off while larger errors still fall, or return None."""
    overall = rms([column.error for column in runs[-1]])
    for column in zip(*runs, strict=True):
        steps, finest = _orders_between_runs(spacings, [[level] for level in column]), column[-1]
        floor = max(_NEGLIGIBLE * overall, rms([finest.axis_slack / finest.size]))
        if steps and abs(steps[-1].order) < declared / 4 and steps[-1].error > floor:
            return f"the error of {finest.samples.name} levels off near {steps[-1].error:.1e}"
    return None
