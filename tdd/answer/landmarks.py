"""Peaks, the steady flux and the lag time, read from a method's answer over all time scales."""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tdd.answer import peaks
from tdd.answer.fields import Fields
from tdd.answer.peaks import Peak
from tdd.answer.request import Request
from tdd.base import limits
from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.model.quantities import Quantity
from tdd.model.scales import fastest_time, slowest_time

PER_DECADE = 16
_SETTLED = 40  # relaxation times, after which a transient is below round-off
_LATE = 4  # the last samples, which all lie past 25 relaxation times
_ROUND_OFF = 1e-13  # of the dose: no method tells a smaller hump from noise
_KNOWN = 1e-3  # an error below this share of a curve's height leaves its course clear


class Estimate(NamedTuple):
    value: float
    error: float


class Limit(NamedTuple):
    """Where a curve ends. `error` takes it as settled once it seems so; `bound` does not."""

    value: float
    error: float
    bound: float
    row: int  # where it was read


class Course(NamedTuple):
    """One quantity over all time: its `peak`, the most it reaches, and the level it ends at."""

    peak: Peak | None
    highest: Estimate
    final: Estimate


def scan_times(case: Case) -> Floats:
    """Equal steps in log t, from before the fastest process until after the slowest."""
    first = max(fastest_time(case) / 100 * _head_start(case), 10 * limits.SMALLEST)
    last = min(_SETTLED * slowest_time(case), limits.LARGEST / 10)
    steps = np.arange(
        math.floor(PER_DECADE * math.log10(first)), math.ceil(PER_DECADE * math.log10(last)) + 1
    )
    return 10 ** (steps / PER_DECADE)


def _head_start(case: Case) -> float:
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
        return {quantity.name: self._course(quantity) for quantity in self.request.quantities}

    @functools.cached_property
    def steady_flux(self) -> Limit:
        return _settled(self.answer.values["flux_out"], self.errors.values["flux_out"])

    @functools.cached_property
    def lag_time(self) -> Limit:
        """The limit of  t - cleared / steady flux.  Without a flux its error is infinite."""
        time, flux = self.request.instants, self.steady_flux
        if not flux.value > 10 * flux.error:
            return Limit(math.nan, math.inf, math.inf, flux.row)
        spent = self.answer.values["cleared"] / flux.value
        error = (self.errors.values["cleared"] + np.maximum(time, spent) * flux.error) / flux.value
        return _settled(time - spent, error)

    def dose_by(self, quantity: Quantity, time: float) -> float:
        """The dose up to `time`, in the quantity's unit."""
        dose = self.request.case.initial_amount
        if self.request.case.donor:
            rows = max(1, int(np.searchsorted(self.request.instants, time)))
            dose = self.request.dose(self.answer.map(lambda array: array[:rows]))
        if quantity.unit.is_rate:
            return dose / time if time else 0.0
        return dose

    def _course(self, quantity: Quantity) -> Course:
        time = self._time
        value = np.concatenate([[quantity.start], self.answer.values[quantity.name]])
        error = np.concatenate([[0.0], self.errors.values[quantity.name]])
        end = _last_known(value, error)
        summit = peaks.highest(time[: end + 1], value[: end + 1], error[: end + 1])
        level, level_error = float(value[end]), float(error[end])
        beyond = np.abs(value[end:] - level) + error[end:]
        final = Estimate(level, float(beyond[-_LATE:].min()))

        noise = 1e-12 * abs(level) + _ROUND_OFF * self.dose_by(quantity, summit.time)
        if quantity.is_unbounded or not summit.is_above(level + noise, level_error):
            unseen = np.max(value + error, where=np.isfinite(value), initial=level) - level
            return Course(None, Estimate(level, max(final.error, float(unseen))), final)
        unseen = (value + error)[end:].max() - summit.value
        highest = Estimate(summit.value, max(summit.error, float(unseen)))
        return Course(Peak(summit.time, summit.value), highest, final)

    @functools.cached_property
    def _time(self) -> Floats:
        return np.concatenate([[0.0], self.request.instants])


def _last_known(value: Floats, error: Floats) -> int:
    """The last sample before a method's errors swamp the curve, as the series' can very late."""
    known = np.flatnonzero(error[1:] <= _KNOWN * (np.abs(value) - error)[1:].max())
    return int(known[-1]) + 1 if len(known) and known[-1] >= PER_DECADE else len(value) - 1


def _settled(value: Floats, error: Floats) -> Limit:
    """A curve's limit, read where what is left of its transient and its error are smallest."""
    # What can still change after each time, beyond what later errors could explain.
    later_high = np.maximum.accumulate((value - error)[::-1])[::-1]
    later_low = np.minimum.accumulate((value + error)[::-1])[::-1]
    drift = np.maximum(np.maximum(later_high - value, value - later_low), 0)
    doubt = drift + error
    at = int(np.argmin(doubt))
    by_the_end = (np.abs(value - value[at]) + error)[-_LATE:].min()
    return Limit(float(value[at]), float(doubt[at]), float(max(doubt[at], by_the_end)), at)
