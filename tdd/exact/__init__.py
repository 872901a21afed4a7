"""The exact solution: the closed-form Laplace transform, inverted on a contour."""

import functools

import numpy as np

from tdd.answer.fields import Fields
from tdd.answer.request import ATOL, RTOL, Request
from tdd.answer.solution import Solution
from tdd.exact import contour, transform
from tdd.model.case import Case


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
    answer, error = _invert(request) if len(request.instants) else (request.nothing(),) * 2
    resolution = {"nodes": contour.NODES_PER_DECADE}
    return Solution(
        "exact", resolution, request, answer, error, functools.partial(solve_exact, case)
    )


def _invert(request: Request) -> tuple[Fields, Fields]:
    with np.errstate(under="ignore"):
        path = contour.path_for(request.instants)
        transformed = transform.transform(request.case, request.depths, path.points)
        samples = transformed.packed().T
        values, errors = np.empty((2, len(samples), len(path.times)))
        contour.invert(path, contour.kernels(path), samples, values, errors)
    return transformed.unpack(values.T), transformed.unpack(errors.T)
