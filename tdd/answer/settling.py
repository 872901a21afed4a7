"""The limits of curves at late times: the steady flux and the lag time. Time is the last axis."""

from typing import Any, NamedTuple

import numpy as np

from tdd.base.arrays import Floats

LATE = 4  # the last samples of a scan, which all lie past 25 relaxation times
DOUBTFUL = 0.01  # a value with a larger relative error is not reported


class SettledValue(NamedTuple):
    """The late-time limit of one curve, as numbers, or of several curves, as arrays.

    `error` assumes that the curve has settled once it seems to have. `bound` does not assume that,
    and also covers the last samples.
    """

    value: Any
    error: Any
    bound: Any
    row: Any  # the sample at which the value was read

    @property
    def is_reported(self) -> Any:
        return self.error <= DOUBTFUL * abs(self.value)


def settled(value: Floats, error: Floats) -> SettledValue:
    """Return a curve's limit, read where its remaining transient plus its error is smallest."""
    # What can still change after each time, beyond what later errors could explain.
    later_high = np.maximum.accumulate((value - error)[..., ::-1], axis=-1)[..., ::-1]
    later_low = np.minimum.accumulate((value + error)[..., ::-1], axis=-1)[..., ::-1]
    drift = np.maximum(np.maximum(later_high - value, value - later_low), 0)
    doubt = drift + error
    at = np.argmin(doubt, axis=-1, keepdims=True)
    level, least = np.take_along_axis(value, at, -1), np.take_along_axis(doubt, at, -1)
    by_the_end = (np.abs(value - level) + error)[..., -LATE:].min(axis=-1, keepdims=True)
    return _limit(*(part[..., 0] for part in (level, least, np.maximum(least, by_the_end), at)))


def lag_time(
    time: Floats, cleared: Floats, cleared_error: Floats, flux: SettledValue
) -> SettledValue:
    """Return the limit of  t - cleared / steady flux.  Without a flux, its error is infinite."""
    flows = np.greater(flux.value, 10 * flux.error)
    rate, rate_error = np.where(flows, flux.value, 1.0)[..., None], np.expand_dims(flux.error, -1)
    spent = cleared / rate
    found = settled(time - spent, (cleared_error + np.maximum(time, spent) * rate_error) / rate)
    unknown = np.nan, np.inf, np.inf, flux.row
    return _limit(*(np.where(flows, *pair) for pair in zip(found, unknown, strict=True)))


def _limit(*parts: Floats) -> SettledValue:
    return SettledValue(*(part if part.ndim else part.item() for part in parts))
