"""The maxima of curves that are smooth only between events, for one case or for many."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tdd.answer import peaks
from tdd.answer.courses import ROUND_OFF, Courses, courses_of
from tdd.base.arrays import Floats
from tdd.model.quantities import Quantity

_TIE = 1e-13  # relative difference within which two maxima count as equal


class Piece(NamedTuple):
    """A stretch of time between two events, and the times at which it is scanned."""

    start: float
    times: Floats


class PieceCurves(NamedTuple):
    """The curves over one piece, with a row for each quantity of each case.

    `after` has their values just after the events that start the piece.
    """

    piece: Piece
    after: Floats
    after_error: Floats
    values: Floats
    errors: Floats

    @property
    def lags(self) -> Floats:
        return self.piece.times - self.piece.start

    def summits(self, sign: int) -> peaks.Summits:
        """Return each row's maximum or, with a `sign` of -1, the negative of its minimum."""
        (start, times), after, after_error, values, errors = self
        ends = np.full(len(values), len(times) - 1)
        found = peaks.highest(
            peaks.SampledCurves(self.lags, sign * after, sign * values, errors, ends, is_cut=True)
        )
        time = np.where(found.time < self.lags[-1], start + found.time, times[-1])
        # A maximum at the start could be exceeded within the errors, so its error covers that.
        doubt = np.maximum(after_error, (sign * values + errors).max(axis=1) - sign * after)
        doubt = np.where(np.isfinite(doubt), doubt, after_error)
        return peaks.Summits(time, found.value, np.where(found.time > 0, found.error, doubt))


def cut(
    pieces: Sequence[Piece], starts: Floats, after: Floats, values: Floats, errors: Floats
) -> list[PieceCurves]:
    """Cut whole curves into one `PieceCurves` for each piece.

    The arrays have a column for each piece's start, followed by columns for its times. `starts` has
    the rows' values at t = 0, and `after` their values just after the events.
    """
    found, first = [], 0
    for piece in pieces:
        own = slice(first + 1, first + 1 + len(piece.times))
        opening = (after[:, first], errors[:, first]) if piece.start else (starts, 0 * errors[:, 0])
        found.append(PieceCurves(piece, *opening, values[:, own], errors[:, own]))
        first = own.stop
    return found


def courses_through(
    curves: Sequence[PieceCurves],
    quantities: Sequence[Quantity],
    starts: Floats,
    doses_at: Callable[[Floats], Floats],
) -> Courses:
    """Find the peak and the final level of each row over all pieces.

    `doses_at` takes a time for each row, and returns the row's dose by then in the row's unit.
    """
    last, by_case = curves[-1], (-1, len(quantities))
    scanned = (array.reshape(*by_case, len(last.lags)) for array in (last.values, last.errors))
    ending = courses_of(last.lags, quantities, last.after.reshape(by_case), *scanned)
    has_peak, lag, top, top_error, level, level_error = (array.ravel() for array in ending)
    ends_on = np.where(has_peak, top, -np.inf), top_error + last.after_error
    best, most = highest_of(
        [
            peaks.Summits(0 * lag, starts, 0 * lag),
            *(own.summits(1) for own in curves[:-1]),
            peaks.Summits(last.piece.start + lag, *ends_on),
        ]
    )
    most = np.maximum(most, top + top_error)
    noise = 1e-12 * np.abs(level) + ROUND_OFF * doses_at(best.time)
    is_unbounded = np.resize([quantity.is_unbounded for quantity in quantities], len(level))
    is_peak = best.are_above(level + noise, level_error) & ~is_unbounded
    highest = np.where(is_peak, best.value, level)
    doubt = np.subtract(most, highest, out=np.zeros(len(most)), where=np.isfinite(most))
    error = np.maximum(np.where(is_peak, best.error, level_error), doubt)
    return Courses(
        has_peak=is_peak,
        time=best.time,
        highest=highest,
        highest_error=error,
        level=level,
        level_error=level_error,
    )


def highest_of(candidates: list[peaks.Summits]) -> tuple[peaks.Summits, Floats]:
    """Return each row's first candidate that no other clearly exceeds, and a bound on them all."""
    every = peaks.Summits(*np.array(candidates).swapaxes(0, 1))
    columns = np.arange(every.value.shape[1])
    surest = peaks.Summits(
        *(a[np.argmax(every.value - every.error, axis=0), columns] for a in every)
    )
    tie = _TIE * np.abs(np.nan_to_num(surest.value, posinf=0.0))
    first = np.argmin(surest.are_above(every.value + tie, 0.0), axis=0)
    chosen = peaks.Summits(*(array[first, columns] for array in every))
    return chosen, (every.value + every.error).max(axis=0)
