"""This check compares the methods' peaks, steady flux, lag time and last dosing interval."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from tdd.answer.pieces import PiecewiseLandmarks
from tdd.base import limits
from tdd.base.arrays import Floats
from tdd.model.moments import JUST_AFTER
from verification.results.result import Check, CheckKind
from verification.solving.gaps import TOLERANCE_MARGIN, Gap
from verification.solving.methods import solve_by
from verification.solving.readout import Readout
from verification.verdict.checks.judging import judge_gaps

_AROUND = np.exp([0, -0.05, 0.05])


def agreement(readouts: Sequence[Readout]) -> Iterator[Check]:
    if len(readouts) < 2:
        return
    shapes = _shapes_at_peaks(readouts)
    for first, second in itertools.combinations(readouts, 2):
        gaps: list[Gap] = []
        for name in first.solution.case.quantities:
            gaps += _peak_gaps(first, second, name, shapes)
        if first.solution.case.has_lasting_donor:
            gaps += _steady_gaps(first, second)
        gaps += _interval_gaps(first, second)
        name = f"{first.method} and {second.method}: landmarks agree"
        methods, nothing = (first.method, second.method), "no quantity has a peak to compare"
        yield judge_gaps(name, CheckKind.AGREEMENT, methods, gaps, nothing)


def lag_gap(label: str, found: Readout, flux: float, lag: float, miss: float, error: float) -> Gap:
    """Return the gap in a lag time.

    Its tolerance is rtol x the lag time + the time in which the steady flux carries atol x the
    dose.
    """
    request = found.solution.request
    relative = request.rtol * abs(lag)
    tolerance = relative + request.atol * found.solution.dose / max(flux, 1e-300)
    margin = TOLERANCE_MARGIN * relative / tolerance if tolerance else 0.0
    return Gap(
        label,
        deviation=abs(miss),
        estimate=error,
        tolerance=tolerance,
        scale=abs(lag),
        margin=margin,
    )


def _shapes_at_peaks(readouts: Sequence[Readout]) -> dict[tuple[str, str], Floats]:
    """Return the most trusted curve's height and tilt at the time of each method's peaks.

    The keys are (method, quantity). The time of a flat peak means little, so two times are compared
    by the curve's shape at them.
    """
    request = readouts[0].solution.request
    times = {
        (found.method, name): peak.time
        for found in readouts
        for name in request.case.quantities
        if (peak := found.solution.peak(name)) and 0 < peak.time < math.inf
    }
    if not times:
        return {}
    around = np.array([1, 1, 1 + JUST_AFTER[0]]) if request.case.is_scheduled else _AROUND
    asked = np.clip(np.outer([*times.values()], around).ravel(), limits.SMALLEST, limits.LARGEST)
    curves = solve_by(readouts[0].method, request.case, times=asked)
    shapes = {}
    for index, (method, name) in enumerate(times):
        at, before, after = curves[name].reshape(-1, len(_AROUND))[index]
        # Beside an event a tilt means nothing, and the peak may lie just after the event.
        shape = [max(at, after)] if request.case.is_scheduled else [at, after - before]
        shapes[method, name] = np.array(shape)
    return shapes


def _peak_gaps(
    first: Readout, second: Readout, name: str, shapes: dict[tuple[str, str], Floats]
) -> Iterator[Gap]:
    one, other = first.solution.peak(name), second.solution.peak(name)
    courses = [found.solution.landmarks.courses[name] for found in (first, second)]
    error = courses[0].highest.error + courses[1].highest.error
    if one and other:
        if one.value != other.value:
            label = f"the peak of {name} differs by"
            yield first.gap(label, name, one.value - other.value, error, size=one.value)
        if (first.method, name) in shapes and (second.method, name) in shapes:
            change = shapes[first.method, name] - shapes[second.method, name]
            label = f"the times of the peak of {name} differ, which changes the curve by"
            yield first.gap(label, name, change, error, size=one.value)
        elif (one.time > 0) != (other.time > 0):  # a hump that barely rises above the start
            start = next(q.start for q in first.solution.request.quantities if q.name == name)
            height = max(one.value, other.value) - start
            yield first.gap(
                f"in only one method, {name} rises above its starting value by",
                name,
                height,
                error,
                start,
            )
    elif peak := one or other:
        finder, final = (first, courses[0].final) if one else (second, courses[1].final)
        label = f"only {finder.method} finds a peak of {name}, which exceeds the final level by"
        yield first.gap(label, name, peak.value - final.value, error + final.error, peak.value)


def _interval_gaps(first: Readout, second: Readout) -> Iterator[Gap]:
    both = (found.solution.landmarks for found in (first, second))
    intervals = [
        each.interval for each in both if isinstance(each, PiecewiseLandmarks) and each.interval
    ]
    for key in ("peak", "trough", "mean") if intervals else ():
        one, other = (getattr(interval, key) for interval in intervals)
        if one.value != other.value:
            name, error = intervals[0].name, one.error + other.error
            label = f"the last interval's {key} of {name} differs by"
            yield first.gap(label, name, one.value - other.value, error, size=one.value)


def _steady_gaps(first: Readout, second: Readout) -> Iterator[Gap]:
    pair = first.solution, second.solution
    one, other = (math.nan if s.steady_flux is None else s.steady_flux for s in pair)
    error = sum(solution.landmarks.steady_flux.bound for solution in pair)
    yield first.gap("the steady flux differs by", "flux_out", one - other, error, size=one)
    lags = [solution.lag_time for solution in pair if solution.lag_time is not None]
    error = sum(solution.landmarks.lag_time.bound for solution in pair)
    if len(lags) == 2:
        yield lag_gap("the lag time differs by", first, one, lags[0], lags[0] - lags[1], error)
    elif lags:  # a lag time is withheld once its error is a hundredth of it
        label = "only one method finds a lag time, which is"
        yield lag_gap(label, first, max(one, other), lags[0], lags[0], 100 * error)
