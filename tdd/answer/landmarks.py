"""The landmarks of a solution: its peaks, its steady flux and its lag time.

They are read from a *scan*: a further solution, at equal steps in log t over all of the case's time
scales.
"""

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
from tdd.model.scales import Stack, default_times, fastest_time, slowest_time

_SETTLED = 40  # relaxation times, after which a transient is below round-off
_SLOW_FILLING = 1e5
_WITH_FRONTS = 6  # factor on the times per decade in a case that saturates


class ValueWithError(NamedTuple):
    value: float
    error: float


class Course(NamedTuple):
    """One quantity's peak, if it has one, its highest value and its final level."""

    peak: Peak | None
    highest: ValueWithError
    final: ValueWithError


def scan_request(request: Request) -> Request:
    """Return the same request at the `scan_times`, without depths."""
    times = scan_times(request.case)
    return Request(request.case, times, times, NOWHERE, rtol=request.rtol, atol=request.atol)


def scan_times(case: Case) -> Floats:
    """Return times at equal steps in log t that span all of the case's time scales."""
    first, last = scan_decades(case)
    density = per_decade(case)
    return 10 ** (np.arange(math.floor(density * first), math.ceil(density * last) + 1) / density)


def per_decade(case: Case) -> int:
    """Return a scan's number of times per decade. Saturation fronts are sharp, and need more."""
    return _WITH_FRONTS * PER_DECADE if case.saturates else PER_DECADE


def scan_decades(case: Stack) -> tuple[float, float]:
    """Return the base-10 logarithms of the first and the last time that a scan must reach."""
    first = max(fastest_time(case) / 100 * _early_start_factor(case), 10 * limits.SMALLEST)
    last = min(max(_last_time(case), 100 * first), limits.LARGEST / 10)
    return math.log10(first), math.log10(last)


def _last_time(case: Stack) -> float:
    """Return the time by which the case has settled, or its own last time if it never does."""
    if not (isinstance(case, Case) and case.saturates):
        return _SETTLED * slowest_time(case)
    if case.precipitates_for_ever:
        return max(case.times or default_times(case))
    # Beside a sink there is almost no free drug. Sites that bind for good fill there only as 1 / t.
    fills_slowly = any(a.capacity < math.inf and not a.unbinding for a in case.versions())
    return _SETTLED * slowest_time(case) * (_SLOW_FILLING if fills_slowly and case.donor else 1)


def _early_start_factor(case: Stack) -> float:
    """Return the factor by which a scan must start earlier if the case has several sources.

    Two sources can push a quantity in opposite directions, so it can peak long before either
    process is complete.
    """
    loaded = sum(bool(layer.initial_free or layer.initial_bound) for layer in case.layers)
    if loaded + bool(case.donor) > 1:
        return 1e-8  # what enters through a face scales only as the square root of the time
    return 1e-2 if any(layer.initial_free and layer.initial_bound for layer in case.layers) else 1.0


@dataclass(frozen=True, eq=False)
class Landmarks:
    """The landmarks found in a method's `answer` and `errors` for a `request` at the scan times."""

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
        """Return the lag time's error as a share of the tolerance for times up to `last_time`."""
        request, lag = self.request, self.lag_time
        if not (request.case.has_lasting_donor and math.isfinite(lag.error) and lag.value):
            return 0.0
        dose = self.dose_by(request.quantities[0], last_time)
        allowed = request.rtol * abs(lag.value) + request.atol * dose / self.steady_flux.value
        return float(lag.error / min(allowed, DOUBTFUL * abs(lag.value)))

    def dose_by(self, quantity: Quantity, time: float) -> float:
        """Return the dose up to `time`, in the quantity's unit."""
        dose = self.request.case.initial_amount
        if self.request.case.donor:
            rows = max(1, int(np.searchsorted(self.request.instants, time)))
            dose = self.request.dose(self.answer.map(lambda array: array[:rows]))
        return dose_in(quantity, self.request.case, dose, time)


def by_name(quantities: Sequence[Quantity], found: Courses) -> dict[str, Course]:
    """Split the `Courses` of one case into a `Course` for each quantity's name."""
    rows = zip(*(array.ravel().tolist() for array in found), strict=True)
    return {q.name: _course(Courses(*row)) for q, row in zip(quantities, rows, strict=True)}


def _course(one: Courses) -> Course:
    peak = Peak(one.time, one.highest) if one.has_peak else None
    return Course(
        peak,
        ValueWithError(one.highest, one.highest_error),
        ValueWithError(one.level, one.level_error),
    )
