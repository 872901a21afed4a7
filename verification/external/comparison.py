"""The exact solution at another solver's own times and depths."""

import dataclasses
import functools
import math
from collections.abc import Mapping, Sequence

import numpy as np

import tdd
from tdd import Case, Solution
from tdd.base import limits
from tdd.base.arrays import Floats, Integers
from tdd.model.combinations import Terms
from tdd.model.depths import Depths, tops
from tdd.model.quantities import declared, dose_in, held_dose
from verification.external.reading.flags import Flags
from verification.external.sides import PAST_THE_EVENT, at_events
from verification.results.comparison import Comparison, Samples

_MOST_AT_ONCE = 500_000  # times x depths
_MOST_DEPTHS = 2_000


def rms(parts: Sequence[Floats]) -> float:
    """The root mean square, with each column weighing the same however long it is."""
    return math.sqrt(sum(float(np.mean(part**2)) for part in parts) / len(parts))


def compare(case: Case, all_samples: list[Samples], dose_share: float) -> list[Comparison]:
    """`dose_share` is atol / rtol: how much of the dose is added to each peak."""
    last = max(samples.time.max() for samples in all_samples)
    dose = dose_by(case, all_samples)
    comparisons = []
    for samples in all_samples:
        exact, error, layer = exact_at(case, samples, dose)
        slack, axis_slack = samples.rounding + error, np.zeros(len(exact))
        for axis in ("time", "depth"):
            if (shift := getattr(samples, f"{axis}_rounding")).any():
                moved = {"time": samples.time, "depth": samples.depth} | {
                    axis: getattr(samples, axis) + shift
                }
                change = np.abs(_values(case, samples, layer, dose, **moved)[0] - exact)
                axis_slack += change * ~at_events(case, samples)[0]  # a jump is no rounding
        peak = peak_by_layer(exact, layer)
        size = peak + dose_share * dose_scale(case, samples, layer, dose, last) + 1e-300
        comparisons.append(Comparison(samples, exact, layer, peak, size, slack, axis_slack))
    return comparisons


def all_match(
    case: Case, all_samples: list[Samples], flags: Flags, *, strictly: bool = False
) -> bool:
    """Whether every value is within the tolerance. `strictly`, not just by being tiny."""
    present = [s.where(s.present) for s in all_samples if s.present.any()]
    for column in compare(case, present, 0.0 if strictly else flags.atol / flags.rtol):
        slack = (column.slack + column.axis_slack) / column.size
        is_telling = column.peak.any() and slack.min() < 0.05
        with np.errstate(over="ignore"):
            if not (np.abs(column.error) - slack <= flags.rtol).all() or (
                strictly and not is_telling
            ):
                return False
    return True


def dose_by(case: Case, all_samples: list[Samples]) -> float:
    """The dose over the samples' times."""
    if not (case.donors or case.is_scheduled):
        return case.initial_amount
    times = np.unique(np.concatenate([samples.time for samples in all_samples]))
    return tdd.solve_exact(case, times[:: -(1 + len(times) // 200)]).dose


def dose_scale(case: Case, samples: Samples, layer: Integers, dose: float, last: float) -> Floats:
    """The dose in the samples' own unit."""
    if samples.is_profile:
        return held_dose(case, dose) / np.array([part.thickness for part in case.layers])[layer]
    quantities = {quantity.name: quantity for quantity in declared(case)}
    size = max(abs(k) * dose_in(quantities[name], case, dose, last) for k, name in samples.terms)
    return np.full(len(layer), size / dose if samples.of_dose and dose else size)


def peak_by_layer(values: Floats, layer: Integers) -> Floats:
    peaks = np.zeros(layer.max() + 1)
    np.maximum.at(peaks, layer, np.abs(values))
    return peaks[layer]


def exact_at(case: Case, samples: Samples, dose: float) -> tuple[Floats, Floats, Integers]:
    """The exact values, their error estimates, and the layer that each sample is taken to be in.

    A sample at an event may hold the value before it or after it.
    """
    is_at_event, event = at_events(case, samples)
    before = dataclasses.replace(samples, time=np.where(is_at_event, event, samples.time))
    found = _beside_interfaces(case, before, dose)
    if is_at_event.any():
        rows = np.flatnonzero(is_at_event)
        # Its own time, where that is only near the event, is a third reading.
        for time in (event * PAST_THE_EVENT, samples.time):
            other = _beside_interfaces(
                case, dataclasses.replace(samples, time=time).where(is_at_event), dose
            )
            is_closer = (
                np.abs(other[0] - samples.value[rows]) < np.abs(found[0] - samples.value)[rows]
            )
            for ours, theirs in zip(found, other, strict=True):
                ours[rows[is_closer]] = theirs[is_closer]
    return found


def _beside_interfaces(
    case: Case, samples: Samples, dose: float
) -> tuple[Floats, Floats, Integers]:
    """The same at the samples' very times.

    A sample on an interface may hold the value above it, the value below, or their mean.
    Two in a row there are the two sides.
    """
    time, depth = samples.time, samples.depth
    if not samples.is_profile or samples.layer is not None:
        layer = np.full(len(time), samples.layer or 0)
        return *_values(case, samples, layer, dose, time, depth), layer
    edges = np.array(tops(case))
    margin = samples.margin(edges[-1])
    above, below = (np.searchsorted(edges[1:-1], depth + side * margin) for side in (-1, 1))
    exact, error = _values(case, samples, below, dose, time, depth)
    if (on := np.flatnonzero(above != below)).size:
        upper = _values(case, samples, above[on], dose, time[on], depth[on])[0]
        choices = np.array([exact[on], upper, (exact[on] + upper) / 2])
        misses = np.abs(choices - samples.value[on])
        best = misses.argmin(axis=0)
        first = np.flatnonzero(
            (np.diff(time[on]) == 0) & (np.diff(below[on]) == 0) & (np.diff(depth[on]) == 0)
        )
        opposite = np.array([1, 0, 2])
        best[first] = (misses[:, first] + misses[opposite][:, first + 1]).argmin(axis=0)
        best[first + 1] = opposite[best[first]]
        exact[on] = choices[best, np.arange(len(on))]
        below[on] = np.where(
            (best == 1) | ((best == 2) & (upper > exact[on])), above[on], below[on]
        )
    return exact, error, below


def _values(
    case: Case, samples: Samples, layer: Integers, dose: float, time: Floats, depth: Floats
) -> tuple[Floats, Floats]:
    times, at_time = np.unique(time, return_inverse=True)
    place = np.zeros(len(time), dtype=complex)
    if samples.is_profile:
        edges = np.array(tops(case))
        place = layer + 1j * np.clip((depth - edges[layer]) / np.diff(edges)[layer], 0, 1)
    places, at_place = np.unique(place, return_inverse=True)
    if (
        len(times) * len(places) > _MOST_AT_ONCE
        or len(places) > _MOST_DEPTHS
        or len(times) > limits.TIMES
    ):
        found = np.empty((2, len(time)))
        for half in np.array_split(
            np.argsort(at_place if len(places) > len(times) else at_time), 2
        ):
            found[:, half] = _values(case, samples, layer[half], dose, time[half], depth[half])
        return found[0], found[1]
    sizes = tuple((abs(factor), name) for factor, name in samples.terms)
    if samples.is_profile:
        solution = tdd.solve_exact(
            case, times, Depths(places.real.astype(int), places.imag, np.ones(len(places)))
        )
        value, error = (
            summed(samples.terms, solution.profiles),
            summed(sizes, solution.profile_errors),
        )
        return value[at_time, at_place], error[at_time, at_place]
    solution, unit = _amounts(case, times.tobytes()), dose if samples.of_dose else 1.0
    value, error = summed(samples.terms, solution.values), summed(sizes, solution.errors)
    return value[at_time] / unit, error[at_time] / unit


def summed(terms: Terms, arrays: Mapping[str, Floats]) -> Floats:
    """A quantity that a mistaken case lacks is 0."""
    nothing = np.zeros_like(next(iter(arrays.values())))
    return np.sum([factor * arrays.get(name, nothing) for factor, name in terms], axis=0)


@functools.lru_cache(maxsize=2)
def _amounts(case: Case, times: bytes) -> Solution:
    """One solution serves all the columns that share their times."""
    return tdd.solve_exact(case, np.frombuffer(times))
