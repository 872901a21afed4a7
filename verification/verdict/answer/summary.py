"""The summary of a regimen, against the curves that it is read from."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from tdd import Case
from tdd.answer.pieces import PiecewiseLandmarks
from tdd.base import limits
from tdd.base.arrays import Floats
from verification.results.result import Check
from verification.solving.gaps import Gap
from verification.solving.readout import Readout
from verification.verdict.answer.loads import equal
from verification.verdict.answer.probing import probe
from verification.verdict.checks.judging import judge_gaps
from verification.verdict.checks.physics import mass_defect
from verification.verdict.history import History

_LAGS = np.unique([*np.geomspace(1e-7, 1, 57), *np.linspace(0.025, 1, 40)])  # shares of a piece
_CLOSER = 41  # times around the best of those
_ZOOMS = 2


def against_curves(found: Readout) -> Check:
    solution, case = found.solution, found.solution.case
    said = {key: math.nan if value is None else value for key, value in solution.summary.items()}
    gaps = list(_whereabouts(found, said))
    if case.body:
        tmax, cmax = solution.peak("plasma") or (-1.0, -1.0)
        pairs = {"tmax": tmax, "cmax": cmax, "auc": solution["auc"][solution.time.argmax()]}
        gaps += [
            equal(key, solution, np.nan_to_num(said[key], nan=-1), x) for key, x in pairs.items()
        ]
    start, end = _last_interval(case) or (-1.0, -1.0)
    given = np.array([said.get("interval_start", -1), said.get("interval_end", -1)])
    gaps.append(equal("the last interval", solution, given, np.array([start, end])))
    if start > 0 and "interval_start" in said:
        gaps += _interval_gaps(found, said, start, end)
    return judge_gaps("answer: summary", (found.method,), gaps)


def _whereabouts(found: Readout, said: dict[str, float]) -> Iterator[Gap]:
    """Delivered, in the patch and in the skin make up all but what was destroyed or taken there."""
    solution, case = found.solution, found.solution.case
    row = solution.time.argmax()
    values = dict.fromkeys(("perfused", "removed", "sampled"), 0.0)
    values |= {name: float(curve[row]) for name, curve in solution.values.items()}
    held = [values[f"{name}.free"] + values[f"{name}.bound"] for name in case.layer_names]
    through, last = values["cleared"] + values["perfused"], case.layers[-1]
    sampled = {event.layer for event in case.events if event.action == "sample"}
    is_receptor = (last.is_stirred or bool(sampled)) and sampled <= {last.name} and len(held) > 1
    if is_receptor and not (last.initial_free or last.initial_bound):
        through += held.pop() + values["sampled"]
    error = np.abs(mass_defect(solution)).max() + 10 * sum(
        solution.errors[name].max() for name in ("removed",) if name in solution.errors
    )
    yield equal("the drug delivered", solution, said["delivered"], through)
    # The patch is some upper layers, with all that was removed or all but what skin took along.
    in_skin = min(abs(said["left_in_skin"] - sum(held[cut:])) for cut in range(len(held) + 1))
    yield found.gap("the drug left in the skin is off by", "cleared", in_skin, 0.0)
    taken = said["left_in_patch"] + said["left_in_skin"] - sum(held)
    reaches = {
        case.layer_names.index(e.layer) for e in case.events if e.action in ("remove", "apply")
    }
    is_patch_alone = (
        len(reaches) == 1
        and any(
            a.initial_free or a.initial_bound for a in case.layers[max(reaches) : max(reaches) + 1]
        )
        and all(a.initial_free or a.initial_bound for a in case.layers[: max(reaches) + 1])
    )
    least = values["removed"] if is_patch_alone else 0.0
    miss = max(least - taken, taken - values["removed"], 0.0)
    yield found.gap("the drug left in the patch is off by", "cleared", miss, error)


def _last_interval(case: Case) -> tuple[float, float] | None:
    if case.rotation and case.rotation.sites > 1:
        return case.rotation.every * (
            case.rotation.sites - 1
        ), case.rotation.every * case.rotation.sites
    history, doses = History(case), [0.0] * bool(case.initial_amount or case.donor)
    empty = dict.fromkeys(case.quantities, 0.0)
    for at, (before, after) in enumerate(itertools.pairwise(history.surfaces)):
        if history.after(at, empty).get("applied") or (after.donor or 0) > (before.donor or 0):
            doses.append(history.times[at])
    return (doses[-1], doses[-1] + (doses[-1] - doses[-2])) if len(doses) > 1 else None


def _interval_gaps(
    found: Readout, said: dict[str, float], start: float, end: float
) -> Iterator[Gap]:
    case, landmarks = found.solution.case, found.solution.landmarks
    name, total = ("plasma", "auc") if case.body else ("flux_out", "cleared")
    assert isinstance(landmarks, PiecewiseLandmarks)
    assert landmarks.interval
    cuts = [
        start,
        *(t for t in History(case).at_any_site() if start * (1 + 1e-11) < t < end * (1 - 1e-11)),
        end,
    ]
    times = np.concatenate([a + (b - a) * _LAGS for a, b in itertools.pairwise(cuts)])
    most = min(limits.TIMES, limits.SITE_TIMES // (case.rotation.sites if case.rotation else 1))
    times = times[:: -(1 + len(times) // most)][::-1]
    again = probe(found, times)
    for key, sign in (("peak", 1), ("trough", -1)):
        value, error = _extreme(found, name, sign, times, sign * again[name])
        if math.isfinite(said[f"interval_{key}"]):
            error += getattr(landmarks.interval, key).error * (found.method != "exact")
            label = f"the last interval's {key} of {name} is off by"
            yield found.gap(label, name, said[f"interval_{key}"] - value, error, value)
    ends = probe(found, [start, end])
    mean, error = (
        np.array([-sign, 1]) @ a[total] / (end - start)
        for sign, a in ((1, ends.values), (-1, ends.errors))
    )
    error += landmarks.interval.mean.error
    yield found.gap(
        f"the last interval's mean of {name} is off by",
        name,
        said["interval_mean"] - mean,
        error,
        mean,
    )


def _extreme(
    found: Readout, name: str, sign: int, times: Floats, signed: Floats
) -> tuple[float, float]:
    """The highest or lowest value, by looking ever more closely, and what may lie beside it."""
    for _ in range(_ZOOMS):
        at = int(signed.argmax())
        times = np.linspace(times[max(at - 1, 0)], times[min(at + 1, len(times) - 1)], _CLOSER)
        closer = probe(found, times)
        signed = sign * closer[name]
    at = int(signed.argmax())
    # Just after an event a curve can move as the root of the time.
    nearby = np.ptp(signed[max(at - 1, 0) : at + 2]) * (
        _CLOSER**_ZOOMS if at in (0, len(times) - 1) else 1
    )
    return float(sign * signed[at]), float(closer.errors[name].max() + nearby)
