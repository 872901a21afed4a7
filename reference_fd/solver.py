"""The finite-volume solver, which refines steps and mesh until the answer reaches the tolerance."""

import functools
import numbers
from collections.abc import Callable

import numpy as np

from reference_fd import mesh, stepping
from reference_fd.mesh_family import FIRST_LEVELS, MeshFamily, assemble_together
from reference_fd.saturating.front_family import FrontMeshFamily
from tdd.answer.fields import Fields
from tdd.answer.landmarks import Landmarks, scan_request
from tdd.answer.pieces import Scan
from tdd.answer.refinement import Refinement
from tdd.answer.request import ATOL, RTOL, Request
from tdd.answer.solution import Solution
from tdd.answer.tolerance import Tolerance
from tdd.base.arrays import Floats
from tdd.base.errors import InputError
from tdd.model.case import Case

MOST_CELLS = 200_000
_SPACE_ORDER = 2
_TIME_SHARE = 0.1  # the share of the tolerance that the time steps may use
_LONG_STEP_SHARE = 1 / 8  # order 5 leaves 1/31 of the error of steps twice as long
_ROUND_OFF = 1e-14

_Share = Callable[[Fields, Fields], float]  # of the tolerance, from an answer and its error


def solve(
    case: Case,
    times: object = None,
    depths: object = None,
    *,
    cells: int | None = None,
    rtol: float = RTOL,
    atol: float = ATOL,
) -> Solution:
    """Solve a case by finite volumes, refined and extrapolated until it reaches the tolerance.

    Args:
        case: The `Case` to solve. It may saturate.
        times: The output times, as for `tdd.solve_exact`.
        depths: The depths at which profiles are wanted, as for `tdd.solve_exact`.
        cells: If given, the answer is the second-order one on a single mesh of this many cells,
            without extrapolation. It must be from 4 per layer to 200,000.
        rtol: The tolerance as a share of each quantity's largest value.
        atol: The tolerance as a share of the dose, which is added to that of `rtol`.

    Returns:
        A `Solution` whose `resolution` has the "cells" and "steps" used. If the tolerance was not
        reached, its `converged` is False.

    Raises:
        InputError: An argument is invalid or exceeds a size limit, or a layer is thinner than 1e-9
            of the stack.
    """
    request = Request.of(case, times, depths, rtol, atol)
    fewest = mesh.FEWEST_POSSIBLE * len(case.layers)
    if cells is not None and not (
        isinstance(cells, numbers.Integral) and fewest <= cells <= MOST_CELLS
    ):
        raise InputError(
            f"cells is {cells}. It must be a whole number from {fewest} "
            f"({mesh.FEWEST_POSSIBLE} per layer) to the limit of {MOST_CELLS:,}."
        )
    thinnest = min(case.layers, key=lambda layer: layer.thickness)
    if thinnest.thickness < mesh.THINNEST * sum(layer.thickness for layer in case.layers):
        raise InputError(
            f'layer "{thinnest.name}" is thinner than {mesh.THINNEST:g} of the stack, which fv '
            "cannot resolve. Replace the layer by a contact, or use another method."
        )
    again = functools.partial(solve, cells=cells, rtol=rtol, atol=atol)
    if not len(request.instants):
        nothing = request.nothing()
        scanner = functools.partial(_scanned, request, cells) if case.is_scheduled else None
        return Solution(
            method="fv",
            resolution={"cells": 0, "steps": 0},
            request=request,
            computed=nothing,
            estimate=nothing,
            solve_case=again,
            scanner=scanner,
        )

    family = _family_of(request)
    if case.is_scheduled or case.saturates:
        scanner = functools.partial(_scanned, request, cells)
    elif cells is None:
        assemble_together(family, scan := MeshFamily(scan_request(request), is_scan=True))
        scanner = functools.partial(_landmarks, scan, request)
    else:
        scanner = None
    refinement, answer, error = _refined(family, cells)
    used = int(cells or family.cells(refinement.level))
    resolution = {"cells": used, "steps": family.steps(refinement.time_level)}
    return Solution(
        method="fv",
        resolution=resolution,
        request=request,
        computed=answer,
        estimate=error,
        solve_case=again,
        refinement=refinement,
        scanner=scanner,
    )


def _refined(
    family: MeshFamily, cells: int | None, further_share: _Share = lambda *_: 0.0
) -> tuple[Refinement, Fields, Fields]:
    with np.errstate(under="ignore"):
        time_level, time_error = _refine_steps(family)
        level, answer, error = _refine_mesh(family, time_level, time_error, further_share)
        if cells is not None:
            coarse = family.run_on(mesh.share_out(int(cells), family.gradings), time_level)
            answer, error = coarse, 1.25 * abs(coarse - answer) + error
    refinement = Refinement(
        runs=family,
        level=level,
        time_level=time_level,
        space_order=_SPACE_ORDER,
        time_order=None if family.is_adaptive else stepping.ORDER,
        resolving_level=family.resolving_level,
        noise=family.noise(time_level),
    )
    return refinement, answer, error


def _family_of(request: Request, *, is_scan: bool = False) -> MeshFamily:
    return (FrontMeshFamily if request.case.saturates else MeshFamily)(request, is_scan=is_scan)


def _scanned(asked: Request, cells: int | None) -> Landmarks:
    """Find the landmarks from a scan that is refined in the same way as an answer."""
    scan = Scan(asked) if asked.case.is_scheduled else None
    request = scan.request if scan else scan_request(asked)
    family = _family_of(request, is_scan=True)
    _, answer, error = _refined(family, cells, functools.partial(_lag_share, family, asked))
    return scan.landmarks(answer, error) if scan else Landmarks(request, answer, error)


def _lag_share(scan: MeshFamily, asked: Request, answer: Fields, error: Fields) -> float:
    if not asked.case.has_lasting_donor:
        return 0.0
    return Landmarks(scan.request, answer, error).lag_share(float(asked.time.max()))


def _landmarks(scan: MeshFamily, asked: Request) -> Landmarks:
    lag_share = functools.partial(_lag_share, scan, asked)
    with np.errstate(under="ignore"):
        scan.run_together(range(FIRST_LEVELS), 0)
        time_level, time_error = 0, _error_by_longer_steps(scan)
        if Tolerance(scan.request, scan.run(0, 0)).worst_share(time_error) > _TIME_SHARE:
            time_level, time_error = _refine_steps(scan)
        _, answer, error = _refine_mesh(scan, time_level, time_error, lag_share)
    return Landmarks(scan.request, answer, error)


def _error_by_longer_steps(scan: MeshFamily) -> Fields:
    """Estimate a scan's time error from a run with steps twice as long.

    A scan takes a step to each of its times, so a run to every other time adds little cost.
    """
    answer = scan.run(0, 0)
    gap = abs(answer.map(lambda array: array[::2]) - scan.run_in_long_steps())
    rows = np.arange(len(scan.request.instants))
    before, after = rows // 2, np.minimum(rows + 1, rows[-1]) // 2
    return gap.map(lambda array: _LONG_STEP_SHARE * np.maximum(array[before], array[after]))


def _refine_steps(family: MeshFamily) -> tuple[int, Fields]:
    """Halve the steps until their error is small, and return the time level and that error.

    The time error barely depends on the mesh, so the coarsest mesh measures it.
    """
    level, previous = 0, np.inf
    family.run_together(range(FIRST_LEVELS), level)  # the first steps nearly always suffice
    while True:
        answer = family.run(0, level)
        error = 2 * abs(answer - family.run(0, level + 1))
        share = Tolerance(family.request, answer).worst_share(error)
        if not _TIME_SHARE < share < previous / 4 or not family.affords(2, level + 1):
            return level, error
        level, previous = level + 1, share


def _refine_mesh(
    family: MeshFamily,
    time_level: int,
    time_error: Fields,
    further_share: _Share,
) -> tuple[int, Fields, Fields]:
    """Double the cells, and return the last level, the extrapolated answer and its error.

    Refinement ends when the error is within the tolerance and `further_share` is at most 1, when
    the error stops falling, or when the budget is spent.
    """
    level, previous = FIRST_LEVELS - 1, np.inf
    round_off = _ROUND_OFF + mesh.position_error(family.gradings, family.meshes_per_grid)
    round_off += family.least_error(time_level)
    family.run_together(range(FIRST_LEVELS), time_level)
    while True:
        coarse, middle, fine = (family.run(k, time_level) for k in range(level - 2, level + 1))
        answer = middle.map(extrapolate, fine)
        space_error = family.safety * abs(answer - coarse.map(extrapolate, middle))
        error = (space_error + time_error).map(_with_neighbours) + round_off * abs(answer)
        share = Tolerance(family.request, answer).worst_share(error)
        share = max(share, further_share(answer, error))
        if not 1 < share < previous / family.progress or not family.affords(level + 1, time_level):
            return level, answer, error
        level, previous = level + 1, share


def extrapolate(coarse: Floats, fine: Floats) -> Floats:
    return fine + (fine - coarse) / (2**_SPACE_ORDER - 1)


def _with_neighbours(error: Floats) -> Floats:
    """Raise each error to at least a tenth of those at the neighbouring times.

    The difference of two runs can pass through zero where the true error does not.
    """
    padded = np.concatenate([error[:1], error, error[-1:]])
    return np.maximum(error, 0.1 * np.maximum(padded[:-2], padded[2:]))
