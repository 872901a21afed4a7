"""The flux through the bottom just after an event, which can jump and so needs its own formula.

Events leave the concentration c at the bottom as it is, apart from what they take and load. Under a
finite clearance the flux is  clearance x c / partition.  Under a perfect one c is 0, and the flux
is the diffusivity times the slope of c, which an event does not change either.
"""

import itertools
import math

import numpy as np

from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.model.depths import NOWHERE, Depths
from tdd.model.schedule import Stage


def depths_needed(case: Case) -> Depths:
    """Return the bottom of the stack if an event unseals it, and otherwise no depth.

    The flux through a sealed bottom is 0, so the concentration there cannot be found from it.
    """
    pairs = itertools.pairwise(stage.coefficients.clearance for stage in case.stages)
    if any(not before and 0 < after < math.inf for before, after in pairs):
        return Depths(np.array([len(case.layers) - 1]), np.ones(1), np.ones(1))
    return NOWHERE


def after(case: Case, before: Stage, stage: Stage, flux: float, at_bottom: Floats) -> float:
    """Return the flux through the bottom at the start of `stage`.

    `flux` is its value just before, and `at_bottom` has the concentrations at `depths_needed`.
    """
    old, new = before.coefficients, stage.coefficients
    was, now = old.layers[-1], new.layers[-1]
    kept, load = float(stage.kept[-1]), float(stage.loaded[-1]) * now.initial_free
    if new.clearance == math.inf:
        if load or (kept and old.clearance < math.inf and _has_reached_the_bottom(case, stage)):
            return math.inf
        return kept * flux * now.diffusivity / was.diffusivity if old.clearance == math.inf else 0.0
    if not new.clearance:
        return 0.0
    concentration = flux * was.partition / old.clearance if old.clearance else float(at_bottom[0])
    return new.clearance * (kept * concentration + load) / now.partition


def _has_reached_the_bottom(case: Case, stage: Stage) -> bool:
    """Return whether the last layer holds any drug as `stage` starts.

    The answer follows from the loads and contacts, since the amount may be too small to compute.
    """
    loads = np.array([a.initial_free + a.initial_bound for a in case.layers]) > 0
    has_drug = np.zeros(len(loads), dtype=bool)
    for earlier in case.stages[: case.stages.index(stage)]:
        has_drug = (has_drug & (earlier.kept > 0)) | (loads & (earlier.loaded > 0))
        from_above = bool(earlier.donor)
        for index in range(earlier.first, len(loads)):
            has_drug[index] |= from_above and earlier.coefficients.layers[index].contact > 0
            from_above = bool(has_drug[index])
    return bool(has_drug[-1])
