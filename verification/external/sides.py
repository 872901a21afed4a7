"""At an interface or an event a value has two sides. This module finds the one a solver means."""

import dataclasses
import functools

import numpy as np

from tdd import Case, Solution
from tdd.base import limits
from tdd.base.arrays import Floats, Integers
from tdd.model.depths import Depths, tops
from verification.data.events import PAST_THE_EVENT, at_events
from verification.data.predictor import Predictor, Solver, layers_beside
from verification.results.comparison import Samples
from verification.solving.reference import reference

_MOST_AT_ONCE = 500_000  # times x depths
_MOST_DEPTHS = 2_000


def exact_at(
    case: Case, samples: Samples, dose: float, solver: Solver = reference
) -> tuple[Floats, Floats, Integers]:
    """Return the exact values, their error estimates, and the layer assumed for each sample.

    A sample at an event may hold the value before it or after it.
    """
    is_at_event, event = at_events(case, samples)
    before = dataclasses.replace(samples, time=np.where(is_at_event, event, samples.time))
    found = _beside_interfaces(case, before, dose, solver)
    if is_at_event.any():
        rows = np.flatnonzero(is_at_event)
        # A sample that is only near the event may also mean exactly its own time.
        for time in (event * PAST_THE_EVENT, samples.time):
            other = _beside_interfaces(
                case, dataclasses.replace(samples, time=time).where(is_at_event), dose, solver
            )
            is_closer = (
                np.abs(other[0] - samples.value[rows]) < np.abs(found[0] - samples.value)[rows]
            )
            for ours, theirs in zip(found, other, strict=True):
                ours[rows[is_closer]] = theirs[is_closer]
    return found


def _beside_interfaces(
    case: Case, samples: Samples, dose: float, solver: Solver
) -> tuple[Floats, Floats, Integers]:
    """Return what `exact_at` does, but at the samples' own times, without regard to events.

    A sample on an interface may hold the value above it, the value below, or their mean. Two
    consecutive samples there must be its two sides.
    """
    time, depth = samples.time, samples.depth
    if not samples.is_profile or samples.layer is not None:
        layer = np.full(len(time), samples.layer or 0)
        return *exact_within(case, samples, layer, dose, solver), layer
    above, below = layers_beside(samples, depth, np.array(tops(case)))
    exact, error = exact_within(case, samples, below, dose, solver)
    if (on := np.flatnonzero(above != below)).size:
        upper = exact_within(case, samples.where(on), above[on], dose, solver)[0]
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


def exact_within(
    case: Case, samples: Samples, layer: Integers, dose: float, solver: Solver = reference
) -> tuple[Floats, Floats]:
    """Return the exact values and their errors, with each sample in the given `layer`.

    A large request is solved in blocks.
    """
    place = layer + 1j * samples.depth if samples.is_profile else layer
    times, places = len(np.unique(samples.time)), len(np.unique(place))
    if times * places > _MOST_AT_ONCE or places > _MOST_DEPTHS or times > limits.TIMES:
        found = np.empty((2, len(layer)))
        for half in np.array_split(np.argsort(place if places > times else samples.time), 2):
            found[:, half] = exact_within(case, samples.where(half), layer[half], dose, solver)
        return found[0], found[1]
    predictor = Predictor(case, [samples], [layer] if samples.is_profile else None)
    (values,), (errors,) = predictor.with_errors(case, functools.partial(_solve, solver), dose)
    return values, errors


def _solve(solver: Solver, case: Case, times: Floats, depths: Depths | None) -> Solution:
    if depths is None:
        return _amounts(solver, case, times.tobytes())
    return solver(case, times, depths)


@functools.lru_cache(maxsize=2)
def _amounts(solver: Solver, case: Case, times: bytes) -> Solution:
    """Solve without depths. The result is cached for all columns that share these times."""
    return solver(case, np.frombuffer(times), None)
