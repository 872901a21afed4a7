"""`solve` chooses the most trusted method for a case."""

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
    """Solve a case by its most trusted method: `exact`, or `spectral` if the case saturates.

    Plain numbers are SI, and text such as "2 h" carries its unit.

    Args:
        case: The case to solve.
        times: The times at which to report. The default is the case's own times, or round times
            that suit the case if it has none.
        depths: The depths at which to report concentration profiles. Each is a length,
            "<layer>.top" or "<layer>.bottom". By default there are no profiles.
        rtol: The error allowed in each quantity, as a fraction of that quantity's peak.
        atol: The error allowed in addition, as a fraction of the dose.

    Returns:
        A `Solution` with each quantity at each time, and estimates of their errors.

    Raises:
        InputError: An argument cannot be used, or a case with saturation needs more work than
            the method allows.
    """
    if isinstance(case, Case) and case.saturates:
        from tdd.spectral import solve_spectral

        return solve_spectral(case, times, depths, rtol=rtol, atol=atol)
    return solve_exact(case, times, depths, rtol=rtol, atol=atol)
