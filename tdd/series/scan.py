"""The accelerated series over all of a case's time scales, for its peaks and its lag time.

One set of residual vectors cannot serve twenty decades, so each window of a few has its own. Only
a window in which a landmark lies is refined beyond the first attempt.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from tdd.answer.fields import Fields
from tdd.answer.landmarks import PER_DECADE, Landmarks
from tdd.answer.request import Request
from tdd.series.attempts import Attempt

_WINDOW = 5 * PER_DECADE
_WORTHWHILE = 0.5  # a further attempt must shrink the error this much to be followed by another


class _Need(NamedTuple):
    """The error that is allowed in one value."""

    name: str
    row: int
    allowed: float


def scan(request: Request, attempts_for: Callable[[Request], Iterator[Attempt]]) -> Landmarks:
    windows = np.array_split(request.instants, -(-len(request.instants) // _WINDOW))
    attempts = [attempts_for(Request.of(request.case, times, None)) for times in windows]
    best = [next(series) for series in attempts]
    needs, start = list(_needs(Landmarks(request, *_joined(best)))), 0
    for index, times in enumerate(windows):
        here = [n._replace(row=n.row - start) for n in needs if 0 <= n.row - start < len(times)]
        best[index] = _good_enough(best[index], attempts[index], here)
        start += len(times)
    return Landmarks(request, *_joined(best))


def _joined(attempts: list[Attempt]) -> tuple[Fields, Fields]:
    first, *later = attempts
    return (
        first.answer.followed_by(*(attempt.answer for attempt in later)),
        first.error.followed_by(*(attempt.error for attempt in later)),
    )


def _needs(found: Landmarks) -> Iterator[_Need]:
    request, answer = found.request, found.answer
    for quantity in request.quantities:
        if quantity.accumulates:
            continue
        values = answer.values[quantity.name]
        row = int(np.argmax(values - found.errors.values[quantity.name]))
        dose = found.dose_by(quantity, request.instants[row])
        yield _Need(quantity.name, row, request.rtol * abs(values[row]) + request.atol * dose)
    if request.case.donor and np.isfinite(found.lag_time.error):
        flux, lag = found.steady_flux, found.lag_time
        allowed = request.rtol * abs(lag.value * flux.value)  # in the amount that the lag holds up
        yield _Need("cleared", lag.row, allowed)
        yield _Need("flux_out", flux.row, allowed / request.instants[lag.row])


def _good_enough(best: Attempt, further: Iterator[Attempt], needs: list[_Need]) -> Attempt:
    def share(attempt: Attempt) -> float:
        errors = attempt.error.values
        return max((errors[n.name][n.row] / n.allowed for n in needs if n.allowed), default=0.0)

    while share(best) > 1 and (attempt := next(further, None)):
        gain = share(attempt) / share(best)
        best = attempt if gain < 1 else best
        if not gain < _WORTHWHILE:
            break
    return best
