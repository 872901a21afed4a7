"""Each peak, confirmed by solving at and beside it, and by finding nothing higher at any time."""

import math
from collections.abc import Iterator

import numpy as np

from tdd import Case, Solution
from tdd.base import limits
from tdd.base.arrays import Floats
from verification.results.result import Check, Verdict
from verification.solving.gaps import Gap
from verification.solving.readout import Readout
from verification.verdict.answer.probing import landmark_gap, probe
from verification.verdict.checks.judging import judge_gaps, unexplained

_BESIDE = np.array([1, 0.996, 1.004])  # a peak that is 0.2 % early or late has a higher neighbour
_INTERPOLATION = 1e-5  # the relative error on the narrowest humps
_ROUND_OFF = 1e-13
_PER_DECADE = 11  # in step with no other grid
_ON_A_HUMP = 61  # times, of which the best is within about 1e-5 of the summit


def confirmed(found: Readout) -> Check:
    solution = found.solution
    peaks = {name: solution.peak(name) for name in solution.case.quantities}
    around = [time for peak in peaks.values() if peak for time in peak.time * _BESIDE]
    if not np.isfinite(around).all():
        reason = "the time of a peak is not a number"
        return Check("answer: peaks", Verdict.FAIL, None, 1.0, reason, (found.method,))
    # Only the exact solution can afford, and be trusted over, so many decades at once.
    everywhere = _all_times(found) if found.method == "exact" else np.zeros(0)
    again = probe(found, [*around, 0.0, *solution.time, *everywhere])
    gaps: list[Gap] = []
    row = 0
    for name, peak in peaks.items():
        if peak is not None:
            gaps += _at_and_beside(found, again, name, slice(row, row + len(_BESIDE)))
            row += len(_BESIDE)
        if name == "supplied" and _feeds_a_sink(solution.case):
            gaps.append(
                found.gap(
                    "supplied never stops growing, but has a peak of",
                    name,
                    math.inf if peak else 0,
                    0,
                )
            )
        elif peak is not None or len(everywhere):
            gaps += _elsewhere(found, again, name, has_settled=bool(len(everywhere)))
    return judge_gaps("answer: peaks", (found.method,), gaps)


def _at_and_beside(found: Readout, again: Solution, name: str, rows: slice) -> Iterator[Gap]:
    peak, own_error = found.solution.peak(name), _own_error(found, again, name)
    assert peak is not None
    (at, *beside), errors = again[name][rows], again.errors[name][rows]
    if at == peak.value == math.inf:
        return
    error = errors.max() + own_error
    label = f"the peak of {name} and its value at that time differ by"
    yield landmark_gap(found, label, name, peak.value - at, error, at)
    gain = max(max(beside) - at, 0.0)
    label = f"just beside its peak, {name} is higher by"
    yield found.gap(label, name, gain, error, size=at)._replace(margin=0)


def _elsewhere(found: Readout, again: Solution, name: str, *, has_settled: bool) -> Iterator[Gap]:
    """With `has_settled`, the latest of `again`'s times shows the final level."""
    peak, own_error = found.solution.peak(name), _own_error(found, again, name)
    values, errors = again[name], again.errors[name]
    if name == "flux_out":  # a hump that carries only the dose's round-off is not reported
        errors = errors + _ROUND_OFF * found.solution.dose / np.maximum(again.time, limits.SMALLEST)
    level, level_error = values[again.time.argmax()], errors[again.time.argmax()]
    if peak is None:
        excess = unexplained(np.maximum(values - level, 0), errors + level_error)
        label = f"{name} has no peak, but exceeds its level by"
        yield landmark_gap(found, label, name, excess, own_error, level)
    elif peak.value < math.inf:
        excess = unexplained(np.maximum(values - peak.value, 0), errors)
        label = f"at another time, {name} exceeds its peak by"
        yield landmark_gap(found, label, name, excess, own_error, peak.value)
        if has_settled and level_error < 1e-12 * level and peak.value <= level * (1 + 1e-14):
            yield found.gap(f"{name} only rises, but has a peak of", name, peak.value, 0.0)


def _own_error(found: Readout, again: Solution, name: str) -> float:
    """What the search says of itself. For `exact`, no more than a sound search could have."""
    claimed = found.solution.landmarks.courses[name].highest.error
    if found.method != "exact":
        return claimed
    peak, values = found.solution.peak(name), again[name]
    size = abs(peak.value if peak else values[again.time.argmax()])
    nearest = np.argmin(np.abs(again.time - (peak.time if peak else again.time.max())))
    return min(claimed, _INTERPOLATION * size + 10 * again.errors[name][nearest])


def _feeds_a_sink(case: Case) -> bool:
    for layer in case.layers:
        if not (case.donor and layer.contact):
            return False
        if layer.binding and not layer.unbinding:
            return True
    return case.clearance > 0


def _all_times(found: Readout) -> Floats:
    """Times over every scale, closely spaced on each hump that could rival a peak."""
    times = _every_scale(found.solution.case)
    scanned = probe(found, times)
    humps: set[int] = set()
    for name, values in scanned.values.items():
        before, here, after = values[:-2], values[1:-1], values[2:]
        bend = 2 * here - before - after
        is_hump = (here > before) & (here >= after) & (bend > 10 * scanned.errors[name][1:-1])
        if peak := found.solution.peak(name):  # that one is confirmed by other means
            is_hump &= (peak.time < times[:-2]) | (peak.time > times[2:])
        humps.update(np.flatnonzero(is_hump & (here + bend >= values.max())).tolist())
    close = [np.geomspace(times[at], times[at + 2], _ON_A_HUMP) for at in humps]
    return np.concatenate([times, *close])


def _every_scale(case: Case) -> Floats:
    """From far before anything can happen until far after everything has, by crude bounds."""
    layers = case.layers
    conductances = [layer.partition * layer.diffusivity / layer.thickness for layer in layers]
    conductances += [layer.contact for layer in layers] + [case.clearance]
    resistances = [1 / h for h in conductances if 0 < h < math.inf]
    exchanges = [1 / rate for a in layers for rate in (a.binding, a.unbinding) if rate]
    free = [layer.partition * layer.thickness for layer in layers]
    bound = [a.partition * a.thickness * a.binding / a.unbinding for a in layers if a.unbinding]
    diffusion = [layer.thickness**2 / layer.diffusivity for layer in layers]
    first = 1e-12 * min(diffusion + exchanges) * min(free) / max(free)
    last = 100 * (sum(free + bound) * sum(resistances) + sum(exchanges))
    first, last = np.clip([first, last], limits.SMALLEST, limits.LARGEST)
    return np.geomspace(first, last, 2 + round(_PER_DECADE * math.log10(last / first)))
