"""The exact solution: the closed-form Laplace transform, inverted on a contour."""

import functools

import numpy as np

from tdd.case import Case
from tdd.exact import contour, transform
from tdd.request import ATOL, RTOL, Request
from tdd.solution import Solution


def solve_exact(
    case: Case,
    times: object = None,
    depths: object = None,
    *,
    rtol: float = RTOL,
    atol: float = ATOL,
) -> Solution:
    """Solve `case` to near round-off, at `times` (or else the case's) and at any `depths`.

    Plain numbers are SI; text carries its unit. The tolerances only decide `Solution.converged`.
    """
    request = Request.of(case, times, depths, rtol, atol)
    table = error = np.zeros((0, request.width))
    if len(request.instants):
        with np.errstate(under="ignore"):
            table, error = contour.invert(
                functools.partial(transform.transform, case, request.depths), request.instants
            )
    resolution = {"nodes": contour.NODES_PER_DECADE}
    return Solution(
        "exact", resolution, request, table, error, functools.partial(solve_exact, case)
    )
