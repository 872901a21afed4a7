"""The series solution: the paper's eigenfunction expansion (its sections 3 and 4)."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from tdd.answer.fields import Fields
from tdd.answer.request import ATOL, RTOL, Request
from tdd.answer.solution import Solution
from tdd.model.case import Case
from tdd.series import attempts, scan
from tdd.series.spectrum import check_terms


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
    accelerated = terms is None if accelerate is None else accelerate
    store = attempts.ModeStore(case, attempts.MODES_AT_ONCE if accelerated else 0)
    return _Series(case, terms, accelerated, rtol, atol, store).solve_at(times, depths)


@dataclass(frozen=True, eq=False)
class _Series:
    """One case's settings, and the modes that all its solutions share."""

    case: Case
    terms: int | None
    accelerated: bool
    rtol: float
    atol: float
    store: attempts.ModeStore

    def solve_at(self, times: object = None, depths: object = None) -> Solution:
        request, terms = Request.of(self.case, times, depths, self.rtol, self.atol), self.terms
        if terms is not None:
            check_terms(terms)
        error: Fields | Callable[[], Fields]
        if not len(request.instants):
            answer = error = request.nothing()
        elif terms is not None and not self.accelerated:
            modes = self.store.at_least(terms)
            answer = attempts.plain_sum(modes, terms, request.instants).tabulate(request)
            # Nothing here depends on the estimate, which costs more than the sum itself.
            error = functools.partial(attempts.plain_estimate, request, modes, terms, answer)
        else:
            terms, answer, error = attempts.first_within_tolerance(request, self._attempts(request))
        scanner = functools.partial(scan.scan, request, self.terms, self.store)
        return Solution(
            "series",
            {"terms": int(terms or 0)},
            request,
            answer,
            error,
            self.solve_at,
            scanner=scanner if self.accelerated else None,
            spectrum=self.store.spectrum,
        )

    def _attempts(self, request: Request) -> Iterator[attempts.Attempt]:
        if self.accelerated:
            return attempts.accelerated(request, self.terms, self.store)
        return attempts.plain(request, self.store)
