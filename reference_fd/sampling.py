"""From the cells and faces of one mesh to the quantities and profiles that were asked for.

The states have a row per output time.
"""

import numpy as np
from scipy.interpolate import make_interp_spline

from reference_fd.assembly import Operator
from reference_fd.mesh import Grading
from reference_fd.stepping import State
from tdd.answer.request import Request
from tdd.base.arrays import Floats
from tdd.model.case import Case


def values(case: Case, operator: Operator, counts: list[int], states: State) -> dict[str, Floats]:
    starts = np.cumsum([0, *counts[:-1]])
    free = np.add.reduceat(states.activity * operator.capacity, starts, axis=1)
    bound = np.add.reduceat(states.bound * operator.volume, starts, axis=1)
    found = {"cleared": states.crossed[:, -1].copy(), "flux_out": states.flux[:, -1].copy()}
    if case.donor is not None:
        found["supplied"] = states.crossed[:, 0].copy()
    for index, layer in enumerate(case.layers):
        found[layer.amount("free")] = free[:, index]
        found[layer.amount("bound")] = bound[:, index]
    return found


def profiles(
    request: Request, gradings: list[Grading], counts: list[int], states: State
) -> tuple[dict[str, Floats], Floats]:
    """Splines in the mesh's own coordinate, too accurate to disturb the extrapolation."""
    case, depths = request.case, request.depths
    free, bound, flux = np.empty((3, len(states.flux), len(depths)))
    for index, (start, count) in enumerate(zip(np.cumsum([0, *counts]), counts, strict=False)):
        here = depths.layer == index
        if not here.any():
            continue
        where = gradings[index].coordinate(depths.fraction[here]) * count
        degree = 5 if count > 5 else 3
        cells = np.vstack([states.activity, states.bound])[:, start : start + count]
        faces = states.flux[:, start : start + count + 1]
        at_centres, at_faces = (
            make_interp_spline(knots, known, degree, axis=1, check_finite=False)(where)
            for knots, known in (
                (np.arange(count) + 0.5, cells),
                (np.arange(count + 1), faces),
            )
        )
        activity, bound[:, here] = np.split(at_centres, 2)
        free[:, here], flux[:, here] = activity * case.layers[index].partition, at_faces
    return {"free": free, "bound": bound}, flux
