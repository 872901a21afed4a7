"""The accelerated series over all of a case's time scales, for its peaks and its lag time.

One set of rates cannot keep its digits over thirty decades, so the times are split into windows of
at most 14 decades, each with its own rates. Only a window in which a landmark lies is refined
beyond the first attempt. In late windows the paper's form would lose the slow rates to round-off,
so they use the modes of the stack without its reversible binding (see `eigensystem`).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tdd.answer.courses import PER_DECADE
from tdd.answer.fields import Fields
from tdd.answer.landmarks import Landmarks, scan_request
from tdd.answer.pieces import Scan
from tdd.answer.request import Request
from tdd.series.attempts import Attempt, ModeStore, over_a_scan
from tdd.series.estimate import drifts_by

_WINDOW = 14 * PER_DECADE
_ATOL_SHARE = 0.01  # a peak must be accurate even if it is a small share of the dose
_WORTHWHILE = 0.5  # a further attempt must shrink the error this much to be followed by another


class _ErrorBudget(NamedTuple):
    """The error that is allowed in one value."""

    name: str
    row: int
    allowed: float


def scan(asked: Request, terms: int | None, store: ModeStore) -> Landmarks:
    request = scan_request(asked)
    windows = np.array_split(request.instants, -(-len(request.instants) // _WINDOW))
    case, late = request.case, ModeStore(request.case, omits_exchange=True)
    attempts = [
        over_a_scan(
            Request.of(case, times, None), terms, late if drifts_by(case, times[-1]) else store
        )
        for times in windows
    ]
    best = [next(series) for series in attempts]
    needs, start = list(_error_budgets(asked, Landmarks(request, *_joined(best)))), 0
    for index, times in enumerate(windows):
        here = [n._replace(row=n.row - start) for n in needs if 0 <= n.row - start < len(times)]
        best[index] = _good_enough(best[index], attempts[index], here)
        start += len(times)
    return Landmarks(request, *_joined(best))


def scan_in_pieces(asked: Request, terms: int | None, store: ModeStore) -> Landmarks:
    """Find the landmarks under a dosing schedule, refining one window until they are accurate."""
    pieces = Scan(asked)
    if drifts_by(asked.case, pieces.request.instants[-1]):
        store = ModeStore(asked.case, omits_exchange=True)
    best, least = None, math.inf
    for _, answer, error in over_a_scan(pieces.request, terms, store):
        found = pieces.landmarks(answer, error)
        share = found.worst_share(asked.instants.max(initial=1.0), _ATOL_SHARE)
        gain = share / least
        if best is None or gain < 1:
            best, least = found, share
        if share <= 1 or not gain < _WORTHWHILE:
            break
    assert best is not None
    return best


def _joined(attempts: list[Attempt]) -> tuple[Fields, Fields]:
    first, *later = attempts
    return (
        first.answer.followed_by(*(attempt.answer for attempt in later)),
        first.error.followed_by(*(attempt.error for attempt in later)),
    )


def _error_budgets(asked: Request, found: Landmarks) -> Iterator[_ErrorBudget]:
    request, answer = found.request, found.answer
    for quantity in request.quantities:
        if quantity.accumulates:
            continue
        values = answer.values[quantity.name]
        row = int(np.argmax(values - found.errors.values[quantity.name]))
        time = request.instants[row]
        dose = found.dose_by(quantity, time)
        if quantity.unit.is_rate:  # its tolerance spreads the dose over all the times asked for
            dose *= time / asked.instants.max(initial=time)
        floor = _ATOL_SHARE * request.atol * dose
        yield _ErrorBudget(quantity.name, row, request.rtol * abs(values[row]) + floor)
    if request.case.donor and np.isfinite(found.lag_time.error):
        flux, lag = found.steady_flux, found.lag_time
        allowed = request.rtol * abs(lag.value * flux.value)  # as an amount: lag time x steady flux
        yield _ErrorBudget("cleared", lag.row, allowed)
        yield _ErrorBudget("flux_out", flux.row, allowed / request.instants[lag.row])


def _good_enough(best: Attempt, further: Iterator[Attempt], needs: list[_ErrorBudget]) -> Attempt:
    def share(attempt: Attempt) -> float:
        errors = attempt.error.values
        return max((errors[n.name][n.row] / n.allowed for n in needs if n.allowed), default=0.0)

    while share(best) > 1 and (attempt := next(further, None)):
        gain = share(attempt) / share(best)
        best = attempt if gain < 1 else best
        if not gain < _WORTHWHILE:
            break
    return best
