"""The highest points of curves that are smooth only in pieces, for one case or for many."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tdd.answer import peaks
from tdd.answer.courses import ROUND_OFF, Courses, courses_of
from tdd.base.arrays import Floats
from tdd.model.quantities import Quantity

_TIE = 1e-13


class Piece(NamedTuple):
    start: float
    times: Floats


class PieceCurves(NamedTuple):
    """A row for each quantity of each case. `after` is the value just after the piece's start."""

    piece: Piece
    after: Floats
    after_error: Floats
    values: Floats
    errors: Floats

    @property
    def lags(self) -> Floats:
        return self.piece.times - self.piece.start

    def summits(self, sign: int) -> peaks.Summits:
        """Each row's highest point, or with a `sign` of -1 minus its lowest."""
        (start, times), after, after_error, values, errors = self
        ends = np.full(len(values), len(times) - 1)
        found = peaks.highest(
            peaks.SampledCurves(self.lags, sign * after, sign * values, errors, ends, is_cut=True)
        )
        time = np.where(found.time < self.lags[-1], start + found.time, times[-1])
        # The start counts as highest unless something is surely above it, but something may be.
        doubt = np.maximum(after_error, (sign * values + errors).max(axis=1) - sign * after)
        doubt = np.where(np.isfinite(doubt), doubt, after_error)
        return peaks.Summits(time, found.value, np.where(found.time > 0, found.error, doubt))


def cut(
    pieces: Sequence[Piece], starts: Floats, after: Floats, values: Floats, errors: Floats
) -> list[PieceCurves]:
    """The arrays have a column for each piece's start, followed by those for its times.

    `starts` are the rows' values at t = 0, and `after` has what the events leave.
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
    """With an entry per row. `doses_at` gives each row's dose, in its unit, at a time for each."""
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
    return Courses(is_peak, best.time, highest, error, level, level_error)


def highest_of(candidates: list[peaks.Summits]) -> tuple[peaks.Summits, Floats]:
    """For each row the first that none is surely above, and the most that any could be."""
    every = peaks.Summits(*np.array(candidates).swapaxes(0, 1))
    columns = np.arange(every.value.shape[1])
    surest = peaks.Summits(
        *(a[np.argmax(every.value - every.error, axis=0), columns] for a in every)
    )
    tie = _TIE * np.abs(np.nan_to_num(surest.value, posinf=0.0))
    first = np.argmin(surest.are_above(every.value + tie, 0.0), axis=0)
    chosen = peaks.Summits(*(array[first, columns] for array in every))
    return chosen, (every.value + every.error).max(axis=0)
