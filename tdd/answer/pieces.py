"""The landmarks of a case with a schedule. Its curves are smooth only in pieces, between events.

Each piece is scanned in the logarithm of the time since it began. Under rotation each period
repeats the one before with a site more, so nothing is highest before the last site has started.
"""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tdd.answer import peaks
from tdd.answer.courses import PER_DECADE, ROUND_OFF, courses_of
from tdd.answer.fields import Fields
from tdd.answer.landmarks import Course, Estimate, Landmarks, scan_decades
from tdd.answer.request import Request
from tdd.answer.sites import Sites
from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.model.depths import NOWHERE
from tdd.model.moments import JUST_AFTER, SAME_TIME
from tdd.model.quantities import Quantity, declared, dose_in
from tdd.model.scales import fastest_time
from tdd.model.schedule import last_interval

_SOONEST = 1e-6  # of the fastest time scale: a turn before it adds less than this to a peak
_TIE = 1e-13


class Interval(NamedTuple):
    """One quantity over the last interval between doses."""

    name: str
    start: float
    end: float
    peak: Estimate
    trough: Estimate
    mean: Estimate


class _Piece(NamedTuple):
    start: float
    times: Floats


class _Curves(NamedTuple):
    """A row per quantity. `after` is each value just after the piece's start, with its error."""

    lags: Floats
    after: Floats
    after_error: Floats
    values: Floats
    errors: Floats


class Scan:
    """The `request`, of one site, whose answer shows the landmarks of the `whole` case."""

    def __init__(self, asked: Request) -> None:
        self.whole, self.pieces = asked.case, _pieces(asked.case)
        times = np.concatenate([np.append(start, own) for start, own in self.pieces])
        # Each piece starts as a moment ends, with what all of that moment's events leave.
        spans = np.zeros(len(times))
        starts = np.cumsum([0, *(1 + len(own) for _, own in self.pieces[:-1])])
        spans[starts] = times[starts] - self.whole.moments.as_seen(times[starts])
        self.sites = Sites(self.whole, times, spans)
        ages = self.sites.ages
        self.request = Request(self.sites.case, ages, ages, NOWHERE, asked.rtol, asked.atol)

    def landmarks(self, answer: Fields, errors: Fields) -> "PiecewiseLandmarks":
        return PiecewiseLandmarks(self.request, answer, errors, self)


@dataclass(frozen=True, eq=False)
class PiecewiseLandmarks(Landmarks):
    scan: Scan

    @functools.cached_property
    def courses(self) -> dict[str, Course]:
        quantities, pieces, last = self._quantities, self.scan.pieces, self._curves[-1]
        ending = courses_of(
            last.lags, quantities, last.after[None], last.values[None], last.errors[None]
        )
        has_peak, lag, top, top_error, level, level_error = (array[0] for array in ending)
        starts = np.array([quantity.start for quantity in quantities])
        candidates = [peaks.Summits(0 * lag, starts, 0 * lag)]
        candidates += [self._summits(index, 1) for index in range(len(pieces) - 1)]
        ends_on = np.where(has_peak, top, -np.inf), top_error + last.after_error
        candidates.append(peaks.Summits(pieces[-1].start + lag, *ends_on))
        best, most = _highest(candidates)
        most = np.maximum(most, top + top_error)

        dose = self.request.dose(self.answer)
        doses = [
            dose_in(q, self.scan.whole, dose, t) for q, t in zip(quantities, best.time, strict=True)
        ]
        noise = 1e-12 * np.abs(level) + ROUND_OFF * np.array(doses)
        stands_out = best.are_above(level + noise, level_error)
        found = {}
        for at, quantity in enumerate(quantities):
            peak = peaks.Peak(float(best.time[at]), float(best.value[at]))
            is_peak = bool(stands_out[at]) and not quantity.is_unbounded
            highest = peak.value if is_peak else float(level[at])
            doubt = float(most[at] - highest) if math.isfinite(most[at]) else 0.0
            error = max(float((best.error if is_peak else level_error)[at]), doubt)
            final = Estimate(float(level[at]), float(level_error[at]))
            found[quantity.name] = Course(
                peak if is_peak else None, Estimate(highest, error), final
            )
        return found

    @functools.cached_property
    def interval(self) -> Interval | None:
        """Of `plasma`, or without a body of `flux_out`."""
        whole, names = self.scan.whole, [quantity.name for quantity in self._quantities]
        if (span := last_interval(whole)) is None:
            return None
        name, total = ("plasma", "auc") if whole.body else ("flux_out", "cleared")
        low, high = (1 - SAME_TIME) * np.array(span)
        inside = [at for at, piece in enumerate(self.scan.pieces) if low <= piece.start < high]
        extremes = []
        for sign in (1, -1):
            best, most = _highest([self._summits(index, sign) for index in inside])
            value, error, bound = (
                float(a[names.index(name)]) for a in (best.value, best.error, most)
            )
            extremes.append(
                Estimate(sign * value, max(error, bound - value) if bound < math.inf else 0.0)
            )
        first, last, at = self._curves[inside[0]], self._curves[inside[-1]], names.index(total)
        gain, error = (
            last.values[at, -1] - first.after[at],
            last.errors[at, -1] + first.after_error[at],
        )
        mean = Estimate(float(gain / (span[1] - span[0])), float(error / (span[1] - span[0])))
        return Interval(name, *span, *extremes, mean)  # type: ignore[call-arg]

    def worst_share(self, last_time: float, atol_share: float) -> float:
        """The largest error in a landmark, as a share of what is allowed in it."""
        request, shares = self.request, [0.0]
        floor, dose = atol_share * request.atol, request.dose(self.answer)
        for quantity in (quantity for quantity in self._quantities if not quantity.accumulates):
            estimates = [self.courses[quantity.name].highest]
            if (interval := self.interval) and interval.name == quantity.name:
                estimates += [interval.peak, interval.trough, interval.mean]
            least = floor * dose_in(quantity, request.case, dose, last_time)
            shares += [
                e.error / (request.rtol * abs(e.value) + least)
                for e in estimates
                if e.value or least
            ]
        return max(shares)

    @functools.cached_property
    def _quantities(self) -> tuple[Quantity, ...]:
        return declared(self.scan.whole)

    @functools.cached_property
    def _curves(self) -> list[_Curves]:
        sites, quantities = self.scan.sites, self._quantities
        whole = sites.whole(self.answer), sites.whole(self.errors, are_errors=True)
        values, errors = (np.array([fields.values[q.name] for q in quantities]) for fields in whole)
        after = np.array(
            [
                row if q.accumulates else sites.summed(self._just_after(q), q.start)
                for q, row in zip(quantities, values, strict=True)
            ]
        )
        found, first = [], 0
        for start, times in self.scan.pieces:
            own = slice(first + 1, first + 1 + len(times))
            before = errors[:, first] * bool(start)
            at_start = after[:, first] if start else np.array([q.start for q in quantities])
            found.append(_Curves(times - start, at_start, before, values[:, own], errors[:, own]))
            first += 1 + len(times)
        return found

    def _just_after(self, quantity: Quantity) -> Floats:
        """One site's curve, with the values at its events replaced by those that they leave."""
        curve, ages = self.answer.values[quantity.name].copy(), self.request.instants
        layer = -1 if quantity.unit.is_rate else quantity.layer
        for stage in self.request.case.stages[1:] if layer is not None else ():
            row = min(int(np.searchsorted(ages, stage.start)), len(ages) - 1)
            if ages[row] == stage.start:
                load = stage.loaded[layer] * quantity.start if stage.loaded[layer] else 0.0
                curve[row] = stage.kept[layer] * curve[row] + load
        return curve

    def _summits(self, index: int, sign: int) -> peaks.Summits:
        """Each quantity's highest point in a piece, or with a `sign` of -1 minus its lowest."""
        lags, after, after_error, values, errors = self._curves[index]
        start, times = self.scan.pieces[index]
        ends = np.full(len(values), len(lags) - 1)
        found = peaks.highest(
            peaks.Curves(lags, sign * after, sign * values, errors, ends, is_cut=True)
        )
        time = np.where(found.time < lags[-1], start + found.time, times[-1])
        # The start counts as highest unless something is surely above it, but something may be.
        doubt = np.maximum(after_error, (sign * values + errors).max(axis=1) - sign * after)
        doubt = np.where(np.isfinite(doubt), doubt, after_error)
        return peaks.Summits(time, found.value, np.where(found.time > 0, found.error, doubt))


def _highest(candidates: list[peaks.Summits]) -> tuple[peaks.Summits, Floats]:
    """For each quantity the first that none is surely above, and the most that any could be."""
    every = peaks.Summits(*np.array(candidates).swapaxes(0, 1))
    columns = np.arange(every.value.shape[1])
    surest = peaks.Summits(
        *(a[np.argmax(every.value - every.error, axis=0), columns] for a in every)
    )
    tie = _TIE * np.abs(np.nan_to_num(surest.value, posinf=0.0))
    first = np.argmin(surest.are_above(every.value + tie, 0.0), axis=0)
    chosen = peaks.Summits(*(array[first, columns] for array in every))
    return chosen, (every.value + every.error).max(axis=0)


def _pieces(case: Case) -> list[_Piece]:
    since = int(case.moments.passed(case.rotation.starts[-1])) if case.rotation else 0
    starts, ends = case.moments.last[since:].tolist(), case.moments.first[since + 1 :].tolist()
    span = last_interval(case)
    if span and not case.moments.includes(span[1]):
        starts, ends = sorted([*starts, span[1]]), sorted([*ends, span[1]])
    earliest, settled = (10**decade for decade in scan_decades(case))
    ends.append(starts[-1] + max(settled, 1e-6 * starts[-1]))
    pieces, fastest = [], fastest_time(case)
    for start, end in zip(starts, ends, strict=True):
        # A curve is in motion at an event, so it can turn however soon after it.
        first = max(_SOONEST * min(fastest, start), JUST_AFTER[0] * start) if start else earliest
        steps = max(PER_DECADE, math.ceil(PER_DECADE * math.log10((end - start) / first)))
        lags = (end - start) * 10 ** (np.arange(-steps, 0) / PER_DECADE)
        pieces.append(_Piece(start, np.append(start + lags, end)))
    return pieces
