"""The series solution: the paper's eigenfunction expansion (its sections 3 and 4)."""

import functools

from tdd.answer.landmarks import Landmarks
from tdd.answer.request import ATOL, RTOL, Request
from tdd.answer.solution import Solution
from tdd.model.case import Case
from tdd.series import attempts, scan
from tdd.series.spectrum import spectrum


def solve_series(
    case: Case,
    times: object = None,
    depths: object = None,
    *,
    terms: int | None = None,
    accelerate: bool | None = None,
    rtol: float = RTOL,
    atol: float = ATOL,
) -> Solution:
    """Solve `case` by the eigenfunction series, at `times` and `depths` as for `solve_exact`.

    With `terms` it is the paper's plain sum of that many. Without, it is accelerated and takes as
    many terms as the tolerance needs. `accelerate` overrides either choice.
    """
    request = Request.of(case, times, depths, rtol, atol)
    accelerated = terms is None if accelerate is None else accelerate
    modes = None if terms is None else spectrum(case, terms)  # also refuses bad terms
    again = functools.partial(
        solve_series, case, terms=terms, accelerate=accelerated, rtol=rtol, atol=atol
    )
    scanner = functools.partial(_scan, terms) if accelerated else None
    if not len(request.instants):
        nothing, resolution = request.nothing(), {"terms": int(terms or 0)}
        return Solution("series", resolution, request, nothing, nothing, again, scanner=scanner)
    if modes is not None and not accelerated:
        # Nothing here depends on the estimate, which costs more than the sum itself.
        answer = attempts.plain_sum(request, modes)
        later = functools.partial(attempts.plain_estimate, request, modes, answer)
        return Solution("series", {"terms": len(modes.decay_rates)}, request, answer, later, again)
    modes_of = functools.cache(lambda count: modes or spectrum(case, count))
    tried = (
        attempts.accelerated(request, terms, modes_of) if accelerated else attempts.plain(request)
    )
    best = attempts.first_within_tolerance(request, tried)
    resolution = {"terms": int(best.terms)}
    return Solution("series", resolution, request, best.answer, best.error, again, scanner=scanner)


def _scan(terms: int | None, request: Request) -> Landmarks:
    modes_of = functools.cache(functools.partial(spectrum, request.case))
    return scan.scan(request, lambda window: attempts.accelerated(window, terms, modes_of))
