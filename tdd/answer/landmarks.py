"""Peaks, the steady flux and the lag time, read from a method's answer over all time scales."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tdd.answer.courses import PER_DECADE, Courses, courses_of
from tdd.answer.fields import Fields
from tdd.answer.peaks import Peak
from tdd.answer.request import Request
from tdd.answer.settling import DOUBTFUL, SettledValue, lag_time, settled
from tdd.base import limits
from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.model.depths import NOWHERE
from tdd.model.quantities import Quantity, dose_in
from tdd.model.scales import Stack, fastest_time, slowest_time

_SETTLED = 40  # relaxation times, after which a transient is below round-off
_WITH_FRONTS = 6


class ValueWithError(NamedTuple):
    value: float
    error: float


class Course(NamedTuple):
    """One quantity over all time: its `peak`, the most it reaches, and the level it ends at."""

    peak: Peak | None
    highest: ValueWithError
    final: ValueWithError


def scan_request(request: Request) -> Request:
    times = scan_times(request.case)
    return Request(request.case, times, times, NOWHERE, request.rtol, request.atol)


def scan_times(case: Case) -> Floats:
    """Equal steps in log t, from before the fastest process until after the slowest."""
    first, last = scan_decades(case)
    density = per_decade(case)
    return 10 ** (np.arange(math.floor(density * first), math.ceil(density * last) + 1) / density)


def per_decade(case: Case) -> int:
    """The times of a scan in each decade. A front that arrives bends a curve sharply."""
    return _WITH_FRONTS * PER_DECADE if case.saturates else PER_DECADE


def scan_decades(case: Stack) -> tuple[float, float]:
    """The logarithms of the times that a scan must reach."""
    first = max(fastest_time(case) / 100 * _head_start(case), 10 * limits.SMALLEST)
    last = min(_SETTLED * slowest_time(case), limits.LARGEST / 10)
    return math.log10(first), math.log10(last)


def _head_start(case: Stack) -> float:
    """What two sources push both ways can turn long before either process is done."""
    loaded = sum(bool(layer.initial_free or layer.initial_bound) for layer in case.layers)
    if loaded + bool(case.donor) > 1:
        return 1e-8  # fed through a face, the excess shrinks only as the root of the time
    return 1e-2 if any(layer.initial_free and layer.initial_bound for layer in case.layers) else 1.0


@dataclass(frozen=True, eq=False)
class Landmarks:
    """What a method's `answer` and `errors` show, for a `request` at the `scan_times`."""

    request: Request
    answer: Fields
    errors: Fields

    @functools.cached_property
    def courses(self) -> dict[str, Course]:
        quantities = self.request.quantities
        values, errors = (
            np.array([fields.values[quantity.name] for quantity in quantities])
            for fields in (self.answer, self.errors)
        )
        start = np.array([[quantity.start for quantity in quantities]])
        found = courses_of(self.request.instants, quantities, start, values[None], errors[None])
        return by_name(quantities, found)

    @functools.cached_property
    def steady_flux(self) -> SettledValue:
        return settled(self.answer.values["flux_out"], self.errors.values["flux_out"])

    @functools.cached_property
    def lag_time(self) -> SettledValue:
        cleared, error = self.answer.values["cleared"], self.errors.values["cleared"]
        return lag_time(self.request.instants, cleared, error, self.steady_flux)

    def lag_share(self, last_time: float) -> float:
        """The lag time's error, as a share of what is allowed for times up to `last_time`."""
        request, lag = self.request, self.lag_time
        if not (request.case.donor and math.isfinite(lag.error) and lag.value):
            return 0.0
        dose = self.dose_by(request.quantities[0], last_time)
        allowed = request.rtol * abs(lag.value) + request.atol * dose / self.steady_flux.value
        return float(lag.error / min(allowed, DOUBTFUL * abs(lag.value)))

    def dose_by(self, quantity: Quantity, time: float) -> float:
        """The dose up to `time`, in the quantity's unit."""
        dose = self.request.case.initial_amount
        if self.request.case.donor:
            rows = max(1, int(np.searchsorted(self.request.instants, time)))
            dose = self.request.dose(self.answer.map(lambda array: array[:rows]))
        return dose_in(quantity, self.request.case, dose, time)


def by_name(quantities: Sequence[Quantity], found: Courses) -> dict[str, Course]:
    """The courses of one case."""
    rows = zip(*(array.ravel().tolist() for array in found), strict=True)
    return {q.name: _course(Courses(*row)) for q, row in zip(quantities, rows, strict=True)}


def _course(one: Courses) -> Course:
    peak = Peak(one.time, one.highest) if one.has_peak else None
    return Course(
        peak,
        ValueWithError(one.highest, one.highest_error),
        ValueWithError(one.level, one.level_error),
    )
