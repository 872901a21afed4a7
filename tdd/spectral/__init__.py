"""The spectral-element solution, for cases with saturation and without.

Each layer is covered by panels that follow the profile's fronts. The answer is refined until it
differs from the level before by less than the tolerance. That difference is its error estimate.
"""

import functools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tdd.answer.fields import Fields
from tdd.answer.landmarks import Landmarks, per_decade, scan_request
from tdd.answer.pieces import Scan
from tdd.answer.refinement import Refinement
from tdd.answer.request import ATOL, RTOL, Request
from tdd.answer.solution import Solution
from tdd.answer.tolerance import Tolerance
from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.spectral.accuracy import Accuracy
from tdd.spectral.levels import MOST_LEVELS, Levels
from tdd.spectral.memory import Memory, current_memory
from tdd.spectral.radau import ORDER

_FIRST_LEVEL = 2  # of an answer. The check of convergence also uses level 0
_NEIGHBOURS_SHARE = 0.3
_ROUND_OFF = 1e-13
_FURTHER_LEVELS = 2
_SEARCH_WORK = 400_000  # about a second in each leg
_ROUGH_ERROR = 1e-5


def solve_spectral(
    case: Case,
    times: object = None,
    depths: object = None,
    *,
    rtol: float = RTOL,
    atol: float = ATOL,
) -> Solution:
    """Solve `case` by spectral elements, at `times` and `depths` as for `solve_exact`."""
    return _solve(current_memory(), rtol, atol, case, times, depths)


def _solve(
    memory: Memory,
    rtol: float,
    atol: float,
    case: Case,
    times: object = None,
    depths: object = None,
) -> Solution:
    request = Request.of(case, times, depths, rtol, atol)
    answer = error = request.nothing()
    resolution, refinement, level = {"nodes per panel": 0, "steps": 0}, None, _FIRST_LEVEL
    if len(request.instants):
        levels = Levels(request, memory)
        level, answer, error = _refined(levels)
        resolution = {"nodes per panel": levels.cells(level), "steps": levels.steps(level)}
        refinement = Refinement(levels, level, level, levels.cells(level), ORDER)
    return Solution(
        method="spectral",
        resolution=resolution,
        request=request,
        computed=answer,
        estimate=error,
        solve_case=functools.partial(_solve, memory, rtol, atol),
        refinement=refinement,
        scanner=functools.partial(_landmarks, request, memory, level),
    )


def solve_roughly(case: Case, times: object = None, depths: object = None) -> Solution:
    """Solve `case` for a search: at one level, to about 1e-5, and with a small budget."""
    return _roughly({}, case, times, depths)


def _roughly(memory: Memory, case: Case, times: object = None, depths: object = None) -> Solution:
    request = Request.of(case, times, depths)
    levels, level = Levels(request, memory, most_work=_SEARCH_WORK), _FIRST_LEVEL - 1
    answer = levels.run(level) if len(request.instants) else request.nothing()
    again = functools.partial(_roughly, memory)
    return Solution(
        "spectral", {}, request, answer, estimate=_ROUGH_ERROR * abs(answer), solve_case=again
    )


def _refined(levels: Levels) -> tuple[int, Fields, Fields]:
    """Refine until the error is within the tolerance, or stops falling."""
    request, level, previous = levels.request, _FIRST_LEVEL, np.inf
    while True:
        answer, error = _with_error(levels, level, reach=1)
        # Two levels can agree by chance, so the tolerance of the steps is added to the estimate.
        error += Accuracy.at(level, request.rtol, request.atol, 1.0).relative * abs(answer)
        share = Tolerance(request, answer).worst_share(error)
        if not 1 < share < previous / 1.5 or not levels.affords(level + 1):
            return level, answer, error
        level, previous = level + 1, share


def _with_error(levels: Levels, level: int, reach: int) -> tuple[Fields, Fields]:
    """Return the answer, and as its error the difference from the level before.

    That difference can be zero by chance. So the error is at least a share of the largest
    difference at the `reach` output times on either side.
    """

    def with_neighbours(difference: Floats) -> Floats:
        padded = np.pad(difference, [(reach, reach)] + [(0, 0)] * (difference.ndim - 1))
        nearby = sliding_window_view(padded, 2 * reach + 1, axis=0).max(axis=-1)
        return np.maximum(difference, _NEIGHBOURS_SHARE * nearby)

    answer = levels.run(level)
    error = abs(answer - levels.run(level - 1)).map(with_neighbours)
    return answer, error + _ROUND_OFF * abs(answer)


def _landmarks(asked: Request, memory: Memory, first_level: int) -> Landmarks:
    """Scan for the landmarks. A lag time is a small difference, and may need further levels."""
    reach = per_decade(asked.case) // 3
    if asked.case.is_scheduled:
        scan = Scan(asked)
        return scan.landmarks(*_with_error(Levels(scan.request, memory), first_level, reach))
    levels = Levels(scan_request(asked), memory)
    for level in range(first_level, min(first_level + _FURTHER_LEVELS + 1, MOST_LEVELS)):
        found = Landmarks(levels.request, *_with_error(levels, level, reach))
        if found.lag_share(float(asked.time.max())) <= 1:
            break
    return found
