"""This check compares the summary of a dosing schedule with the curves that it comes from."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from tdd import Case
from tdd.answer.pieces import PiecewiseLandmarks
from tdd.base import limits
from tdd.base.arrays import Floats
from tdd.model.moments import JUST_AFTER, ROUND_OFF
from verification.results.result import Check, CheckKind
from verification.solving.gaps import Gap
from verification.solving.readout import Readout
from verification.verdict.answer.dosing import flux_just_after, one_site
from verification.verdict.answer.loads import equal
from verification.verdict.answer.parts import layer_parts, loads
from verification.verdict.answer.probing import probe
from verification.verdict.checks.judging import judge_gaps
from verification.verdict.history import History

_LAGS = np.unique([*np.geomspace(1e-7, 1, 57), *np.linspace(0.025, 1, 40)])  # shares of a piece
_CLOSER = 41  # times in each zoom around the best value so far
_ZOOMS = 2
_MOST_STARTS = 50
_NONE = -1.0  # stands for a figure that is absent, so that NaN stays a fault


def against_curves(found: Readout) -> Check:
    solution, case = found.solution, found.solution.case
    reported = {key: _NONE if value is None else value for key, value in solution.summary.items()}
    gaps = list(_distribution_gaps(found, reported))
    if case.body:
        tmax, cmax = solution.peak("plasma") or (_NONE, _NONE)
        pairs = {"tmax": tmax, "cmax": cmax, "auc": solution["auc"][solution.time.argmax()]}
        gaps += [equal(key, solution, reported[key], x) for key, x in pairs.items()]
    start, end = _last_interval(case) or (_NONE, _NONE)
    given = np.array([reported.get("interval_start", _NONE), reported.get("interval_end", _NONE)])
    gaps.append(equal("the last interval", solution, given, np.array([start, end])))
    if start > 0 and "interval_start" in reported:
        gaps += _interval_gaps(found, reported, start, end)
    return judge_gaps("answer: summary", CheckKind.ANSWER, (found.method,), gaps)


def _distribution_gaps(found: Readout, reported: dict[str, float]) -> Iterator[Gap]:
    solution, case = found.solution, found.solution.case
    row, names = solution.time.argmax(), case.layer_names
    values = {name: float(curve[row]) for name, curve in solution.values.items()}
    parts = layer_parts(case)
    patch, skin_end = parts.count("patch"), len(names) - parts.count("receptor")

    def held(layers: Sequence[str]) -> float:
        return sum(values[f"{name}.free"] + values[f"{name}.bound"] for name in layers)

    yield equal("left in skin", solution, reported["left_in_skin"], held(names[patch:skin_end]))
    passed = values["cleared"] + values.get("perfused", 0.0)
    every, sites = case.rotation or (0.0, 1)
    until = History(case).at_any_site().as_seen(solution.time[row]) * (1 - ROUND_OFF)
    started = max(1, int(np.sum(every * np.arange(sites) < until)))
    passed -= started * sum(loads(case)[skin_end:])
    for key, layers, ways, beside in (
        ("left_in_patch", names[:patch], {"removed": 1}, 0.0),
        ("delivered", names[skin_end:], {"removed": 1, "sampled": 1, "applied": -1}, passed),
    ):
        taken, error = _taken(found, layers, ways, solution.time[row])
        expected = held(layers) + taken + beside
        yield found.gap(f"{key} is off by", "cleared", reported[key] - expected, error, expected)


def _taken(
    found: Readout, layers: Sequence[str], ways: Mapping[str, int], time: float
) -> tuple[float, float]:
    """Return the drug that events have taken from `layers` by `time`, and its error.

    `ways` maps each quantity that counts, such as `removed`, to its sign in the sum.
    """
    case = found.solution.case
    history, starts = History(case), np.array(case.rotation.starts if case.rotation else [0.0])
    time = float(history.at_any_site().as_seen(time))
    if not (layers and history.passed(time)):
        return 0.0, 0.0
    site = probe(one_site(found), history.times[: history.passed(time)])
    names = [f"{layer}.{phase}" for layer in layers for phase in ("free", "bound")]
    taken = error = 0.0
    for at, event_time in enumerate(site.time):
        before = dict.fromkeys((*ways, *case.quantities), 0.0) | {
            name: site[name][at] for name in names
        }
        after, sites = (
            history.after(at, before, layers),
            np.sum(starts + event_time < time * (1 - ROUND_OFF)),
        )
        taken += sites * sum(sign * after[way] for way, sign in ways.items())
        error += 2 * sites * sum(site.errors[name][at] for name in names)
    return taken, error


def _last_interval(case: Case) -> tuple[float, float] | None:
    history = History(case)
    doses = [0.0] if case.initial_amount or case.donor else []
    empty = dict.fromkeys(case.quantities, 0.0)
    for at, (before, after) in enumerate(itertools.pairwise(history.surfaces)):
        if history.after(at, empty).get("applied") or (after.donor or 0) > (before.donor or 0):
            doses.append(history.times[at])
    every, sites = case.rotation or (0.0, 1)
    moments = history.at_any_site()
    dosed = {int(moments.passed(dose + every * site)) for dose in doses for site in range(sites)}
    if len(dosed) < 2:
        return None
    before, last = moments.last[sorted(dosed)[-2:]].tolist()
    return last, last + (last - before)


def _interval_gaps(
    found: Readout, reported: dict[str, float], start: float, end: float
) -> Iterator[Gap]:
    case, landmarks = found.solution.case, found.solution.landmarks
    name, total = ("plasma", "auc") if case.body else ("flux_out", "cleared")
    assert isinstance(landmarks, PiecewiseLandmarks)
    assert landmarks.interval
    moments = History(case).at_any_site()
    if moments.includes(end):
        end = float(moments.last[np.argmin(np.abs(moments.last - end))])
    cuts = [start, *moments.last[(moments.last > start) & (moments.last < end)], end]
    times = np.concatenate(
        [a + np.maximum((b - a) * _LAGS, a * JUST_AFTER[0]) for a, b in itertools.pairwise(cuts)]
    )
    most = min(limits.TIMES, limits.SITE_TIMES // (case.rotation.sites if case.rotation else 1))
    times = times[:: -(1 + len(times) // most)][::-1]
    again = probe(found, times)
    # Each piece starts with a value that no later time can show. Plasma does not jump there.
    if case.body:
        at_starts = probe(found, cuts[:-1])[name]
    else:
        at_starts = np.array([flux_just_after(found, cut) for cut in cuts[:-1][:_MOST_STARTS]])
    for key, sign in (("peak", 1), ("trough", -1)):
        value, error = _extreme(found, name, sign, times, sign * again[name])
        if (at_a_start := float(np.max(sign * at_starts))) >= sign * value:
            value, error = sign * at_a_start, float(again.errors[name].max())
        if reported[f"interval_{key}"] != math.inf:  # a flux can start at infinity
            error += getattr(landmarks.interval, key).error * (found.method != "exact")
            label = f"the last interval's {key} of {name} is off by"
            yield found.gap(label, name, reported[f"interval_{key}"] - value, error, value)
    ends = probe(found, [start, end])
    mean = np.diff(ends[total])[0] / (end - start)
    error = ends.errors[total].sum() / (end - start) + landmarks.interval.mean.error
    label = f"the last interval's mean of {name} is off by"
    yield found.gap(label, name, reported["interval_mean"] - mean, error, mean)


def _extreme(
    found: Readout, name: str, sign: int, times: Floats, signed: Floats
) -> tuple[float, float]:
    """Return the maximum (`sign` 1) or minimum (-1) found by zooming in, and its error."""
    for _ in range(_ZOOMS):
        at = int(signed.argmax())
        times = np.linspace(times[max(at - 1, 0)], times[min(at + 1, len(times) - 1)], _CLOSER)
        closer = probe(found, times)
        signed = sign * closer[name]
    at = int(signed.argmax())
    # Just after an event a curve can change as the square root of the time.
    slack = _CLOSER**_ZOOMS if at in (0, len(times) - 1) else 1
    nearby = slack * np.ptp(signed[max(at - 1, 0) : at + 2])
    return float(sign * signed[at]), float(closer.errors[name].max() + nearby)
