"""The choice of a method for a case."""

from tdd.answer.request import ATOL, RTOL
from tdd.answer.solution import Solution
from tdd.exact import solve_exact
from tdd.model.case import Case


def solve(
    case: Case,
    times: object = None,
    depths: object = None,
    *,
    rtol: float = RTOL,
    atol: float = ATOL,
) -> Solution:
    """Solve `case` by its most trusted method: `exact`, or `spectral` if the case saturates.

    `times` default to the case's own, and profiles are given at any `depths`. Plain numbers are SI;
    text carries its unit. A quantity's tolerance is `rtol` x its own peak + `atol` x the dose.
    """
    if isinstance(case, Case) and case.saturates:
        from tdd.spectral import solve_spectral

        return solve_spectral(case, times, depths, rtol=rtol, atol=atol)
    return solve_exact(case, times, depths, rtol=rtol, atol=atol)
