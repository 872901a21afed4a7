"""The summary of a solution: the exposure, and where the drug is at the last time."""

from collections.abc import Callable, Mapping

import numpy as np

from tdd.answer.landmarks import Landmarks
from tdd.answer.pieces import PiecewiseLandmarks
from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.model.moments import ROUND_OFF
from tdd.model.quantities import PHASES
from tdd.model.roles import parts_of


def summary_of(
    case: Case,
    time: float,
    at_end: Mapping[str, float],
    before_events: Mapping[str, Floats],
    landmarks: Callable[[], Landmarks],
) -> dict[str, float | None]:
    """Return the summary at `time`. `landmarks` is costly, and is called only if it is needed."""
    found: dict[str, float | None] = {"time": time}
    found |= whereabouts(case, time, at_end, before_events)
    if case.body:
        tmax, cmax = landmarks().courses["plasma"].peak or (None, None)
        found |= {"cmax": cmax, "tmax": tmax, "auc": float(at_end["auc"])}
    scanned = landmarks() if case.is_scheduled else None
    if isinstance(scanned, PiecewiseLandmarks) and (interval := scanned.interval):
        found |= {"interval_start": interval.start, "interval_end": interval.end}
        found |= {
            f"interval_{key}": getattr(interval, key).value for key in ("peak", "trough", "mean")
        }
    return found


def event_times(case: Case, time: float) -> list[float]:
    """Return the times of one site's events that have taken effect by `time`."""
    until = _just_before(case, time)
    return [stage.start for stage in case.stages[1:] if stage.start < until]


def whereabouts(
    case: Case, time: float, at_end: Mapping[str, float], before_events: Mapping[str, Floats]
) -> dict[str, float]:
    """Return the amounts that are delivered, left in the patch and left in the skin at `time`.

    `at_end` has the quantities at `time`, and `before_events` one site's at the `event_times`.
    """
    held = np.array([sum(at_end[layer.amount(p)] for p in PHASES) for layer in case.layers])
    patch, skin, receptor = parts_of(case)
    removed, sampled, loaded = _exchanged(case, time, before_events)
    passed = at_end["cleared"] + at_end.get("perfused", 0.0)
    return {
        "delivered": float(passed + (held + removed + sampled - loaded)[receptor].sum()),
        "left_in_patch": float((held + removed)[patch].sum()),
        "left_in_skin": float(held[skin].sum()),
    }


def _exchanged(case: Case, time: float, site: Mapping[str, Floats]) -> Floats:
    """Return the amounts removed, sampled and loaded by `time`: a row each, a column per layer."""
    found, until = np.zeros((3, len(case.layers))), _just_before(case, time)
    starts = np.array(case.rotation.starts if case.rotation else [0.0])
    loads = [(a.initial_free + a.initial_bound) * a.thickness for a in case.layers]
    found[2] = max(np.sum(starts < until), 1) * np.array(loads)
    if not site:
        return found
    held = np.array([site[a.amount("free")] + site[a.amount("bound")] for a in case.layers]).T
    for stage, before in zip(case.stages[1:], held, strict=False):
        tallies = (stage.tallies[name] for name in ("removed", "sampled", "applied"))
        found += [np.sum(starts + stage.start < until) * own.by_layer(before) for own in tallies]
    return found


def _just_before(case: Case, time: float) -> float:
    return float(case.moments.as_seen(time)) * (1 - ROUND_OFF)
