"""Refining in time and space until the extrapolated answer reaches the tolerance."""

import functools
import numbers
from collections.abc import Callable

import numpy as np

from reference_fd import mesh
from reference_fd.mesh import Floats
from reference_fd.study import Study
from tdd.case import Case
from tdd.solution import Solution

MOST_CELLS = 200_000
_TIME_SHARE = 0.1  # of the tolerance, left to the time steps
_ROUND_OFF = 1e-14

_Share = Callable[[Floats, Floats], float]


def solve(
    case: Case,
    times: object = None,
    depths: object = None,
    *,
    cells: int | None = None,
    rtol: float = 1e-4,
    atol: float = 1e-6,
) -> Solution:
    """Solve `case` by finite volumes, at `times` and `depths` as for `tdd.solve_exact`.

    With `cells` it is the second-order answer on a mesh of that many. Without, the mesh is refined
    and the answer extrapolated until it reaches the tolerance.
    """
    request = Solution._ask(case, times, depths, rtol, atol)
    fewest = mesh.FEWEST_POSSIBLE * len(case.layers)
    if cells is not None and not (
        isinstance(cells, numbers.Integral) and fewest <= cells <= MOST_CELLS
    ):
        raise request.refusal(
            f"cells is {cells}. It must be a whole number from {fewest} "
            f"({mesh.FEWEST_POSSIBLE} per layer) to the limit of {MOST_CELLS:,}."
        )
    thinnest = min(case.layers, key=lambda layer: layer.thickness)
    if thinnest.thickness < mesh.THINNEST * sum(layer.thickness for layer in case.layers):
        raise request.refusal(
            f'layer "{thinnest.name}" is thinner than {mesh.THINNEST:g} of the stack, the limit of '
            "fv. Replace it by a contact, or use the other methods."
        )
    again = functools.partial(solve, case, cells=cells, rtol=rtol, atol=atol)
    if not len(request.instants):
        empty = np.zeros((0, request.width))
        return Solution("fv", {"cells": 0, "steps": 0}, request, empty, empty, again)

    study = Study(case, request.instants, request.depths.layer, request.depths.fraction)
    with np.errstate(under="ignore"):
        time_level, time_error = _refine_steps(study, request.worst_share)
        level, table, error = _refine_mesh(study, time_level, time_error, request.worst_share)
        if cells is not None:
            coarse = study.run_on(mesh.share_out(int(cells), study.gradings), time_level)
            table, error = coarse, 1.25 * np.abs(coarse - table) + error
    resolution = {"cells": int(cells or study.cells(level)), "steps": study.steps(time_level)}
    return Solution("fv", resolution, request, table, error, again, study)


def _refine_steps(study: Study, share: _Share) -> tuple[int, Floats]:
    """The time error barely depends on the mesh, so the coarsest mesh measures it."""
    level, previous = 0, np.inf
    while True:
        table = study.run(0, level)
        error = 2 * np.abs(table - study.run(0, level + 1))
        current = share(error, table)
        if not _TIME_SHARE < current < previous / 4 or not study.affords(2, level + 1):
            return level, error
        level, previous = level + 1, current


def _refine_mesh(
    study: Study, time_level: int, time_error: Floats, share: _Share
) -> tuple[int, Floats, Floats]:
    level, previous = 2, np.inf
    while True:
        coarse, middle, fine = (study.run(k, time_level) for k in range(level - 2, level + 1))
        table = extrapolate(middle, fine)
        # Extrapolation leaves order 4, for which the divisor is 15. The rest is a safety factor.
        space_error = np.abs(table - extrapolate(coarse, middle)) / 4
        error = _with_neighbours(space_error + time_error) + _ROUND_OFF * np.abs(table)
        current = share(error, table)
        if not 1 < current < previous / 1.5 or not study.affords(level + 1, time_level):
            return level, table, error
        level, previous = level + 1, current


def extrapolate(coarse: Floats, fine: Floats) -> Floats:
    return fine + (fine - coarse) / (2**Study.SPACE_ORDER - 1)


def _with_neighbours(error: Floats) -> Floats:
    """A difference of two runs passes through zero now and then, where the error does not."""
    padded = np.pad(error, ((1, 1), (0, 0)), mode="edge")
    return np.maximum(error, 0.1 * np.maximum(padded[:-2], padded[2:]))
