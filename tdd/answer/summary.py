"""What the users of patches and cells read first: exposure, and where the drug is in the end."""

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from tdd.answer.pieces import PiecewiseLandmarks
from tdd.base.arrays import Floats
from tdd.model.moments import ROUND_OFF
from tdd.model.roles import parts_of

if TYPE_CHECKING:
    from tdd.answer.solution import Solution


def summary_of(solution: "Solution") -> dict[str, float | None]:
    case, row = solution.case, int(solution.time.argmax())
    held = np.array([solution[f"{name}.free+{name}.bound"][row] for name in case.layer_names])
    patch, skin, receptor = parts_of(case)
    removed, sampled, loaded = _exchanged(solution, solution.time[row])
    passed = sum(solution[name][row] for name in ("cleared", "perfused") if name in case.quantities)
    found: dict[str, float | None] = {
        "time": float(solution.time[row]),
        "delivered": float(passed + (held + removed + sampled - loaded)[receptor].sum()),
        "left_in_patch": float((held + removed)[patch].sum()),
        "left_in_skin": float(held[skin].sum()),
    }
    if case.body:
        tmax, cmax = solution.peak("plasma") or (None, None)
        found |= {"cmax": cmax, "tmax": tmax, "auc": float(solution["auc"][row])}
    landmarks = solution.landmarks if case.is_scheduled else None
    if isinstance(landmarks, PiecewiseLandmarks) and (interval := landmarks.interval):
        found |= {"interval_start": interval.start, "interval_end": interval.end}
        found |= {
            f"interval_{key}": getattr(interval, key).value for key in ("peak", "trough", "mean")
        }
    return found


def _exchanged(solution: "Solution", time: float) -> Floats:
    """A row each for what has been removed from each layer by then, sampled, and loaded into it."""
    case, found = solution.case, np.zeros((3, len(solution.case.layers)))
    starts = np.array(case.rotation.starts if case.rotation else [0.0])
    until = case.moments.as_seen(time) * (1 - ROUND_OFF)
    loads = [(a.initial_free + a.initial_bound) * a.thickness for a in case.layers]
    found[2] = max(np.sum(starts < until), 1) * np.array(loads)
    stages = [stage for stage in case.stages[1:] if stage.start < until]
    if not stages:
        return found
    one_site = dataclasses.replace(case, rotation=None) if case.rotation else case
    site = solution.solve_case(one_site, [stage.start for stage in stages])
    held = np.array([site[f"{name}.free+{name}.bound"] for name in case.layer_names]).T
    for stage, before in zip(stages, held, strict=True):
        tallies = (stage.tallies[name] for name in ("removed", "sampled", "applied"))
        found += [np.sum(starts + stage.start < until) * own.by_layer(before) for own in tallies]
    return found
