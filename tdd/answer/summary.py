"""What the users of patches and cells read first: exposure, and where the drug is in the end."""

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from tdd.answer.pieces import PiecewiseLandmarks
from tdd.model.case import Case
from tdd.model.combinations import delivered_terms, receptor_of

if TYPE_CHECKING:
    from tdd.answer.solution import Solution


def summary_of(solution: "Solution") -> dict[str, float | None]:
    case, row = solution.case, int(solution.time.argmax())
    held = [float(solution[f"{name}.free+{name}.bound"][row]) for name in case.layer_names]
    patch, skin_end = patch_layers(case), len(held) - (receptor_of(case) is not None)
    found: dict[str, float | None] = {
        "time": float(solution.time[row]),
        "delivered": float(sum(solution[name][row] for _, name in delivered_terms(case))),
        "left_in_patch": sum(held[:patch]) + _taken_with_patch(solution, patch, row),
        "left_in_skin": sum(held[patch:skin_end], 0.0),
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


def patch_layers(case: Case) -> int:
    """How many layers are the patch: the first loaded ones, and any that come off with them."""
    names, is_loaded = (
        case.layer_names,
        [bool(a.initial_free or a.initial_bound) for a in case.layers],
    )
    if not any(is_loaded):
        return 0
    first = is_loaded.index(True)
    end = next((at for at in range(first, len(names)) if not is_loaded[at]), len(names))
    taken = [names.index(e.layer) + 1 for e in case.events if e.action in ("remove", "apply")]
    return min((count for count in taken if count >= end), default=end)


def _taken_with_patch(solution: "Solution", patch: int, row: int) -> float:
    """Of `removed`, the part that was in the patch and not in stripped skin."""
    case = solution.case
    strips = [s for s in case.stages[1:] if s.tallies["removed"][patch:-1].any()]
    removed = float(solution["removed"][row]) if "removed" in case.quantities else 0.0
    times, parts = [], []
    for stage in strips:
        starts = np.array(case.rotation.starts if case.rotation else [0.0])
        if sites := int((starts + stage.start < solution.time[row] * (1 - 1e-12)).sum()):
            times.append(stage.start)
            parts.append(sites * stage.tallies["removed"][patch:-1])
    if not times:
        return removed
    site = solution.solve_case(dataclasses.replace(case, rotation=None), times)
    held = np.array([site[f"{name}.free+{name}.bound"] for name in case.layer_names[patch:]])
    return removed - float(np.sum(held.T * parts))
