"""The series solution: the paper's eigenfunction expansion (its sections 3 and 4)."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from tdd.answer.fields import Fields
from tdd.answer.landmarks import Landmarks
from tdd.answer.pieces import Scan
from tdd.answer.request import ATOL, RTOL, Request
from tdd.answer.solution import Solution
from tdd.model.case import Case, check_linear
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
    check_linear(case, "series")
    accelerated = terms is None if accelerate is None else accelerate
    store = attempts.ModeStore(case, attempts.MODES_AT_ONCE if accelerated else 0)
    return _SeriesSolver(case, terms, accelerated, rtol, atol, store).solve(case, times, depths)


@dataclass(frozen=True, eq=False)
class _SeriesSolver:
    """One case's settings, and the modes that all its solutions share."""

    case: Case
    terms: int | None
    accelerated: bool
    rtol: float
    atol: float
    store: attempts.ModeStore

    def solve(self, case: Case, times: object = None, depths: object = None) -> Solution:
        if case is not self.case:
            settings: dict[str, Any] = {"terms": self.terms, "accelerate": self.accelerated}
            return solve_series(case, times, depths, rtol=self.rtol, atol=self.atol, **settings)
        request = Request.of(case, times, depths, self.rtol, self.atol)
        if self.terms is not None:
            check_terms(self.terms)
        terms, answer, error = self._sum(request)
        scanner = functools.partial(scan.scan, request, self.terms, self.store)
        if case.is_scheduled:
            scanner = functools.partial(self._piecewise_landmarks, request)
        return Solution(
            "series",
            {"terms": int(terms or 0)},
            request,
            answer,
            error,
            self.solve,
            scanner=scanner if self.accelerated or case.is_scheduled else None,
            spectrum=self.store.spectrum,
        )

    def _sum(self, request: Request) -> tuple[int | None, Fields, Fields | Callable[[], Fields]]:
        if not len(request.instants):
            return self.terms, request.nothing(), request.nothing()
        if self.terms is None or self.accelerated:
            return attempts.first_within_tolerance(request, self._attempts(request))
        answer = attempts.summed(request, self.store, self.terms)
        # Nothing here depends on the estimate, which costs more than the sum itself.
        error = functools.partial(attempts.plain_estimate, request, self.store, self.terms, answer)
        return self.terms, answer, error

    def _piecewise_landmarks(self, asked: Request) -> Landmarks:
        if self.accelerated:
            return scan.scan_in_pieces(asked, self.terms, self.store)
        pieces = Scan(asked)
        _, answer, error = self._sum(pieces.request)
        return pieces.landmarks(answer, error() if callable(error) else error)

    def _attempts(self, request: Request) -> Iterator[attempts.Attempt]:
        if self.accelerated:
            return attempts.accelerated(request, self.terms, self.store)
        return attempts.plain(request, self.store)
