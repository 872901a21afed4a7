"""The landmarks of a case with a dosing schedule, whose curves are smooth only between events.

Each piece between two events is scanned in the logarithm of the time since it began. Under rotation
each period repeats the one before with one more site, so no maximum is looked for before the last
site has started.
"""

import functools
import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tdd.answer import outflow
from tdd.answer.fields import Fields
from tdd.answer.landmarks import (
    Course,
    Landmarks,
    ValueWithError,
    by_name,
    per_decade,
    scan_decades,
)
from tdd.answer.piece_curves import Piece, PieceCurves, courses_through, cut, highest_of
from tdd.answer.request import Request
from tdd.answer.sites import Sites
from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.model.moments import JUST_AFTER, SAME_TIME
from tdd.model.quantities import Quantity, declared, dose_in
from tdd.model.scales import fastest_time
from tdd.model.timeline import last_interval

_SOONEST = 1e-6  # share of the fastest time scale; an earlier peak rises by less than this


class DosingInterval(NamedTuple):
    """The peak, trough and mean of one quantity over the last interval between doses."""

    name: str
    start: float
    end: float
    peak: ValueWithError
    trough: ValueWithError
    mean: ValueWithError


class Reach(NamedTuple):
    """The base-10 logarithms of a scan's first and last time, and of the fastest time scale."""

    earliest: float
    settled: float
    fastest: float

    @classmethod
    def of(cls, case: Case) -> "Reach":
        return cls(*scan_decades(case), math.log10(fastest_time(case)))

    def in_whole_decades(self) -> "Reach":
        return Reach(math.floor(self.earliest), math.ceil(self.settled), math.floor(self.fastest))


class Scan:
    """The scan of a case with a dosing schedule.

    A method solves `request`, which is for one site. `landmarks` turns that answer into the
    landmarks of the `whole` case.
    """

    def __init__(self, asked: Request, reach: Reach | None = None) -> None:
        self.whole, self.pieces = asked.case, _pieces(asked.case, reach or Reach.of(asked.case))
        times = np.concatenate([np.append(start, own) for start, own in self.pieces])
        # Events at nearly the same time form one moment. A piece starts after the last of them.
        spans = np.zeros(len(times))
        starts = np.cumsum([0, *(1 + len(own) for _, own in self.pieces[:-1])])
        spans[starts] = times[starts] - self.whole.moments.as_seen(times[starts])
        self.sites = Sites(self.whole, times, spans)
        ages = self.sites.ages
        depths = outflow.depths_needed(self.whole)
        self.request = Request(
            self.sites.case, ages, ages, depths, rtol=asked.rtol, atol=asked.atol
        )

    def landmarks(self, answer: Fields, errors: Fields) -> "PiecewiseLandmarks":
        return PiecewiseLandmarks(self.request, answer, errors, self)


@dataclass(frozen=True, eq=False)
class PiecewiseLandmarks(Landmarks):
    scan: Scan

    @functools.cached_property
    def courses(self) -> dict[str, Course]:
        quantities, dose = self._quantities, self.request.dose(self.answer)

        def doses_at(times: Floats) -> Floats:
            pairs = zip(quantities, times, strict=True)
            return np.array([dose_in(q, self.scan.whole, dose, time) for q, time in pairs])

        starts = np.array([quantity.start for quantity in quantities])
        return by_name(quantities, courses_through(self._curves, quantities, starts, doses_at))

    @functools.cached_property
    def interval(self) -> DosingInterval | None:
        """The last dosing interval of `plasma`, or of `flux_out` if the case has no body."""
        whole, names = self.scan.whole, [quantity.name for quantity in self._quantities]
        if (span := last_interval(whole)) is None:
            return None
        name, total = ("plasma", "auc") if whole.body else ("flux_out", "cleared")
        low, high = (1 - SAME_TIME) * np.array(span)
        inside = [at for at, piece in enumerate(self.scan.pieces) if low <= piece.start < high]
        extremes = []
        for sign in (1, -1):
            best, most = highest_of([self._curves[index].summits(sign) for index in inside])
            value, error, bound = (
                float(a[names.index(name)]) for a in (best.value, best.error, most)
            )
            extremes.append(
                ValueWithError(sign * value, max(error, bound - value) if bound < math.inf else 0.0)
            )
        first, last, at = self._curves[inside[0]], self._curves[inside[-1]], names.index(total)
        gain, error = (
            last.values[at, -1] - first.after[at],
            last.errors[at, -1] + first.after_error[at],
        )
        mean = ValueWithError(float(gain / (span[1] - span[0])), float(error / (span[1] - span[0])))
        return DosingInterval(name, *span, *extremes, mean)  # type: ignore[call-arg]

    def worst_share(self, last_time: float, atol_share: float) -> float:
        """Return the largest error of any landmark, as a share of that landmark's tolerance."""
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
    def _curves(self) -> list[PieceCurves]:
        sites, quantities = self.scan.sites, self._quantities
        whole = sites.whole(self.answer), sites.whole(self.errors, are_errors=True)
        values, errors = (np.array([fields.values[q.name] for q in quantities]) for fields in whole)
        after = np.array(
            [
                row if q.accumulates else sites.summed(self._just_after(q), q.start)
                for q, row in zip(quantities, values, strict=True)
            ]
        )
        starts = np.array([quantity.start for quantity in quantities])
        return cut(self.scan.pieces, starts, after, values, errors)

    def _just_after(self, quantity: Quantity) -> Floats:
        """Return one site's curve, with the value at each event replaced by that just after it."""
        curve, ages = self.answer.values[quantity.name].copy(), self.request.instants
        layer = -1 if quantity.unit.is_rate else quantity.layer
        stages = self.request.case.stages
        for before, stage in itertools.pairwise(stages) if layer is not None else ():
            row = min(int(np.searchsorted(ages, stage.start)), len(ages) - 1)
            if ages[row] != stage.start:
                continue
            if quantity.unit.is_rate:
                at_bottom = self.answer.profiles["free"][row]
                curve[row] = outflow.after(self.scan.whole, before, stage, curve[row], at_bottom)
            else:
                curve[row] = stage.kept[layer] * curve[row] + stage.loaded[layer] * quantity.start
        return curve


def _pieces(case: Case, reach: Reach) -> list[Piece]:
    since = int(case.moments.passed(case.rotation.starts[-1])) if case.rotation else 0
    starts, ends = case.moments.last[since:].tolist(), case.moments.first[since + 1 :].tolist()
    span = last_interval(case)
    if span and not case.moments.includes(span[1]):
        starts, ends = sorted([*starts, span[1]]), sorted([*ends, span[1]])
    earliest, settled, fastest = (10.0**decade for decade in reach)
    ends.append(starts[-1] + max(settled, 1e-6 * starts[-1]))
    pieces, density = [], per_decade(case)
    for start, end in zip(starts, ends, strict=True):
        # A curve already has a slope at an event, so it can peak arbitrarily soon after it.
        first = max(_SOONEST * min(fastest, start), JUST_AFTER[0] * start) if start else earliest
        steps = max(density, math.ceil(density * math.log10((end - start) / first)))
        lags = (end - start) * 10 ** (np.arange(-steps, 0) / density)
        pieces.append(Piece(start, np.append(start + lags, end)))
    return pieces
