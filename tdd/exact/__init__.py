"""The exact solution: the closed-form Laplace transform, inverted on a contour."""

import functools
from collections.abc import Callable

import numpy as np

from tdd.answer.fields import Fields
from tdd.answer.landmarks import Landmarks
from tdd.answer.pieces import Scan
from tdd.answer.plan import Plan
from tdd.answer.request import ATOL, RTOL, Request
from tdd.answer.sites import Sites
from tdd.answer.solution import Solution
from tdd.exact import contour, restart, superposition, transform
from tdd.exact.estimate import error_beside
from tdd.model.case import Case, check_linear
from tdd.model.cases import Cases


def solve_exact(
    case: Case,
    times: object = None,
    depths: object = None,
    *,
    rtol: float = RTOL,
    atol: float = ATOL,
) -> Solution:
    """Solve a linear case to near round-off, by inverting its Laplace transform.

    Plain numbers are SI, and text carries its unit, as in "2 h".

    Args:
        case: The `Case` to solve, such as one from `tdd.load_case`.
        times: The output times. By default they are the case's own or, if it has none, are chosen
            from its time scales.
        depths: The depths at which profiles are wanted: lengths below the top, "<layer>.top" or
            "<layer>.bottom". By default there are none.
        rtol: The tolerance as a share of each quantity's largest value.
        atol: The tolerance as a share of the dose, which is added to that of `rtol`. Here the two
            only decide `Solution.converged`, and change no value.

    Returns:
        A `Solution` with the quantities, the profiles and their estimated errors.

    Raises:
        InputError: An argument is invalid or exceeds a size limit, or the case saturates.
    """
    check_linear(case, "exact")
    request = Request.of(case, times, depths, rtol, atol)
    answer, error = _invert(request) if len(request.instants) else (request.nothing(),) * 2
    resolution = {"nodes": contour.NODES_PER_DECADE}
    scanner = functools.partial(_landmarks, request) if case.is_scheduled else None
    return Solution(
        method="exact",
        resolution=resolution,
        request=request,
        computed=answer,
        estimate=error,
        solve_case=solve_exact,
        scanner=scanner,
    )


def _landmarks(asked: Request) -> Landmarks:
    scan = Scan(asked)
    answer, error = _invert(scan.request)
    return scan.landmarks(answer, error() if callable(error) else error)


def _invert(request: Request) -> tuple[Fields, Fields | Callable[[], Fields]]:
    """Return the answer, and its error estimate or a function that computes that later."""
    case, instants = request.case, request.instants
    count = len(instants) * (case.rotation.sites if case.rotation else 1)
    with np.errstate(under="ignore"):
        if case.events and not len(request.depths) and superposition.covers(case, count):
            sites = Sites(case, case.moments.as_seen(instants))
            fine = _superposed(sites, is_coarse=False)
            return fine, functools.partial(_error, fine, lambda: _superposed(sites, is_coarse=True))
        plan = Plan(request)
        if len(plan.legs) > 1:
            fine = restart.Follower(plan, restart.FINE).answer()
            return fine, functools.partial(
                _error, fine, lambda: restart.Follower(plan, restart.COARSE).answer()
            )
        (leg,) = plan.legs
        path = contour.path_for(leg.lags)
        transformed = transform.transform(leg.case, request.depths, path.points)
        samples = transformed.packed().T
        values, errors = np.empty((2, len(samples), len(path.times)))
        contour.invert(path, contour.kernels(path), samples, values, errors)
    answer, error = transformed.unpack(values.T), transformed.unpack(errors.T)
    return plan.joined([answer]), plan.joined([error], are_errors=True)


def _superposed(sites: Sites, *, is_coarse: bool) -> Fields:
    found = superposition.site_values(Cases.of(sites.case, {}, 1), sites.ages, is_coarse=is_coarse)
    return sites.whole(Fields.without_depths({name: row for name, (row,) in found.items()}))


def _error(fine: Fields, again: Callable[[], Fields]) -> Fields:
    """Estimate the error of `fine` from a second solution with another contour and other panels."""
    with np.errstate(under="ignore"):
        return fine.map(lambda ours, other: error_beside(ours.T, other.T).T, again())
