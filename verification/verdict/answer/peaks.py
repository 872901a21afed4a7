"""This check confirms each peak by solving again at its time, beside it, and elsewhere.

A solve at the peak must give its value, and one 0.4 % earlier or later must give no more. With
`exact`, a separate search over all time must find nothing higher. A hump is a local maximum.
"""

import math
from collections.abc import Iterator

import numpy as np

from tdd import Case, Solution
from tdd.base import limits
from tdd.base.arrays import Floats
from tdd.model.moments import JUST_AFTER, SAME_TIME
from verification.results.result import Check, CheckKind, Verdict
from verification.solving.curves import through_events
from verification.solving.gaps import Gap
from verification.solving.readout import Readout
from verification.verdict.answer.dosing import flux_just_after
from verification.verdict.answer.probing import landmark_gap, probe
from verification.verdict.checks.judging import judge_gaps, unexplained
from verification.verdict.history import History

_BESIDE = np.array([1, 0.996, 1.004])  # a peak that is 0.2 % early or late has a higher neighbour
_INTERPOLATION = 1e-5  # the relative error on the narrowest humps
_ROUND_OFF = 1e-13
_PER_DECADE = 11  # chosen so that these times coincide with no other grid
_MOST_HUMPS = 8
_MOST_TIMES = 4_000
_ON_A_HUMP = 61  # times, of which the best is within about 1e-5 of the summit


def confirmed(found: Readout) -> Check:
    solution = found.solution
    peaks = {name: solution.peak(name) for name in solution.case.quantities}
    beside = np.append(_BESIDE, 1 + JUST_AFTER if solution.case.is_scheduled else [])
    around = [time for peak in peaks.values() if peak for time in peak.time * beside]
    if not np.isfinite(around).all():
        reason = "the time of a peak is not a number"
        methods, kind = (found.method,), CheckKind.ANSWER
        return Check(
            "answer: peaks",
            Verdict.FAIL,
            measured=None,
            limit=1.0,
            reason=reason,
            methods=methods,
            kind=kind,
        )
    # Only the exact solution can afford, and be trusted over, so many decades at once.
    everywhere = _all_times(found) if found.method == "exact" else np.zeros(0)
    # Another method looks only through the case's own span of time.
    meanwhile = () if len(everywhere) else through_events(solution.case, solution.time.max())
    again = probe(found, [*around, 0.0, *solution.time, *meanwhile, *everywhere])
    gaps: list[Gap] = []
    row = 0
    for name, peak in peaks.items():
        if peak is not None:
            gaps += _at_and_beside(found, again, name, slice(row, row + len(beside)))
            row += len(beside)
        if name == "supplied" and _feeds_a_sink(solution.case):
            gaps.append(
                found.gap(
                    "supplied never stops growing, but has a peak of",
                    name,
                    math.inf if peak else 0,
                    0,
                )
            )
        elif name == "supplied" and solution.case.rotation:
            continue  # a weak donor could make it highest before the last site has started
        else:
            gaps += _at_other_times(found, again, name, has_settled=bool(len(everywhere)))
    return judge_gaps(
        "answer: peaks", CheckKind.ANSWER, (found.method,), gaps, "nothing has a peak"
    )


def _at_and_beside(found: Readout, again: Solution, name: str, rows: slice) -> Iterator[Gap]:
    peak, own_error = found.solution.peak(name), _own_error(found, again, name)
    assert peak is not None
    (at, *beside), errors = again[name][rows], again.errors[name][rows]
    error = errors.max() + own_error
    if name == "flux_out" and len(beside) > 2 and peak.time > 0:
        at = max(at, flux_just_after(found, peak.time))
    elif len(beside) > 2 and beside[2] > at:  # the peak may lie just after an event
        at = min(max(peak.value, beside[2]), beside[2] + 2 * abs(beside[3] - beside[2]))
    if peak.value == math.inf and (
        at == math.inf or _starts_with_infinite_flux(found.solution.case)
    ):
        return
    label = f"the peak of {name} and its value at that time differ by"
    yield landmark_gap(found, label, name, peak.value - at, error, at)
    gain = max(max(beside) - at, 0.0)
    label = f"just beside its peak, {name} is higher by"
    yield found.gap(label, name, gain, error, size=at)._replace(margin=0)


def _at_other_times(
    found: Readout, again: Solution, name: str, *, has_settled: bool
) -> Iterator[Gap]:
    """Check that no value in `again` exceeds the peak, or the final level if there is no peak.

    `has_settled` means that the latest time of `again` shows the final level. Otherwise the level
    comes from the method's own scan, and a peak must at least stand clear of it.
    """
    peak, own_error = found.solution.peak(name), _own_error(found, again, name)
    values, errors = again[name], again.errors[name]
    if name == "flux_out":  # a hump that carries only the dose's round-off is not reported
        errors = errors + _ROUND_OFF * found.solution.dose / np.maximum(again.time, limits.SMALLEST)
    latest = values[again.time.argmax()], errors[again.time.argmax()]
    level, level_error = latest if has_settled else found.solution.landmarks.courses[name].final
    if peak is None:
        level, level_error = max((level, level_error), latest)  # it may grow beyond the scan
        excess = unexplained(np.maximum(values - level, 0), errors + level_error)
        label = f"{name} has no peak, but exceeds its final level by"
        yield landmark_gap(found, label, name, excess, own_error, level)
    elif peak.value < math.inf:
        excess = unexplained(np.maximum(values - peak.value, 0), errors)
        label = f"at another time, {name} exceeds its peak by"
        yield landmark_gap(found, label, name, excess, own_error, peak.value)
        is_level_known = level_error < 1e-12 * level or not has_settled
        if is_level_known and peak.value <= level * (1 + 1e-14):
            yield found.gap(f"{name} only rises, but has a peak of", name, peak.value, 0.0)


def _own_error(found: Readout, again: Solution, name: str) -> float:
    """Return the peak search's error estimate, capped for `exact` at that of a correct search."""
    claimed = found.solution.landmarks.courses[name].highest.error
    if found.method != "exact":
        return claimed
    peak, values = found.solution.peak(name), again[name]
    size = abs(peak.value if peak else values[again.time.argmax()])
    nearest = np.argmin(np.abs(again.time - (peak.time if peak else again.time.max())))
    return min(claimed, _INTERPOLATION * size + 10 * again.errors[name][nearest])


def _starts_with_infinite_flux(case: Case) -> bool:
    return case.clearance == math.inf and case.layers[-1].initial_free > 0


def _feeds_a_sink(case: Case) -> bool:
    history = History(case)
    donor, case = history.surfaces[-1].donor, history.stacks[-1]
    for layer in case.layers:
        if not (donor and layer.contact):
            return False
        if layer.loss or (layer.binding and not layer.unbinding and layer.capacity == math.inf):
            return True
    return case.clearance > 0


def _all_times(found: Readout) -> Floats:
    """Return times on every scale, closely spaced on each hump that could exceed a peak."""
    case = found.solution.case
    times = _between_events(found) if case.is_scheduled else _every_scale(case)
    scanned = probe(found, times)
    humps: set[int] = set()
    for name, values in scanned.values.items():
        before, here, after = values[:-2], values[1:-1], values[2:]
        bend = 2 * here - before - after
        is_hump = (here > before) & (here >= after) & (bend > 10 * scanned.errors[name][1:-1])
        if peak := found.solution.peak(name):  # `_at_and_beside` confirms the peak's own hump
            is_hump &= (peak.time < times[:-2]) | (peak.time > times[2:])
        humps.update(np.flatnonzero(is_hump & (here + bend >= values.max())).tolist())
    close = [
        np.geomspace(times[at], times[at + 2], _ON_A_HUMP) for at in sorted(humps)[-_MOST_HUMPS:]
    ]
    return np.concatenate([times, *close])


def _between_events(found: Readout) -> Floats:
    """Return times on every scale after each event.

    If there are too many events, the first, the last and those beside the peaks are preferred.
    """
    solution, case = found.solution, found.solution.case
    starts, lags = History(case).at_any_site().last.tolist(), _every_scale(case)
    ends = [*starts[1:], starts[-1] + max(lags[-1], starts[-1])]
    peaks = [peak.time for name in case.quantities if (peak := solution.peak(name))]
    beside = np.clip(np.searchsorted(starts, peaks)[:, None] + [-1, 0], 0, len(starts) - 1).ravel()
    others = sorted(range(len(starts)), key=lambda at: min(at + 0.5, len(starts) - 1 - at))
    most = min(_MOST_TIMES, limits.SITE_TIMES // 2 // (case.rotation.sites if case.rotation else 1))
    times: list[float] = []
    for at in dict.fromkeys(map(int, [len(starts) - 1, *beside, *others])):
        start, end = starts[at], ends[at]
        own = [*(start + lags[(lags > 2 * SAME_TIME * start) & (start + lags < end)]), end]
        if times and len(times) + len(own) > most:
            break
        times += own
    return np.unique(times)


def _every_scale(case: Case) -> Floats:
    spans = np.array([_time_span(stack) for stack in History(case).distinct_stacks()])
    first, last = np.clip([spans.min(), spans.max()], limits.SMALLEST, limits.LARGEST)
    return np.geomspace(first, last, 2 + round(_PER_DECADE * math.log10(last / first)))


def _time_span(case: Case) -> tuple[float, float]:
    """Return crude bounds in time: long before the fastest process, and long after the slowest."""
    layers = case.layers
    free = [layer.partition * layer.thickness for layer in layers]
    bound = [a.partition * a.thickness * a.binding / a.unbinding for a in layers if a.unbinding]
    conductances = [layer.partition * layer.diffusivity / layer.thickness for layer in layers]
    conductances += [h for a in layers for h in (a.contact, a.evaporation)] + [case.clearance]
    sinks = [
        size * (a.loss + a.binding * (not a.unbinding))
        for size, a in zip(free, layers, strict=True)
    ]
    resistances = [1 / h for h in conductances + sinks if 0 < h < math.inf]
    exchanges = [1 / rate for a in layers for rate in (a.binding, a.unbinding, a.loss) if rate]
    if body := case.body:
        volumes = [body.volume, *(part.volume for part in body.peripheral)]
        flows = [flow for flow in (body.clearance, *(p.flow for p in body.peripheral)) if flow]
        exchanges += [volume / flow for volume in (min(volumes), sum(volumes)) for flow in flows]
    mixing = [a.thickness**2 / a.diffusivity for a in layers if not a.is_stirred]
    mixing += [min(free) * resistance for resistance in resistances if len(mixing) < len(layers)]
    first = 1e-12 * min(mixing + exchanges, default=1.0) * min(free) / max(free)
    last = 100 * (sum(free + bound) * sum(resistances) + sum(exchanges) or 1.0)
    return first, last
