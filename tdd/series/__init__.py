"""The series solution: the paper's eigenfunction expansion (its sections 3 and 4).

Round-off, and not the number of terms, limits the accuracy that the series can reach. `rungs`,
`energy` and `eigensystem` each explain one place where digits would be lost, and the remedy. The
round-off that remains shows first in the early `flux_out` of a stack that has let almost nothing
through.
"""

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
    """Solve a linear case by the eigenfunction series.

    By default the series is accelerated, and takes as many terms as the tolerance needs.

    Args:
        case: The `Case` to solve.
        times: The output times, as for `solve_exact`.
        depths: The depths at which profiles are wanted, as for `solve_exact`.
        terms: A fixed number of terms, from 1 to 2,000. Unless `accelerate` is True, the answer is
            then the paper's plain sum.
        accelerate: Whether to add the response of the modes that are dropped. By default it is
            added only if `terms` is not given.
        rtol: The tolerance as a share of each quantity's largest value.
        atol: The tolerance as a share of the dose, which is added to that of `rtol`.

    Returns:
        A `Solution` whose `resolution` has the "terms" used. If the tolerance was not reached, its
        `converged` is False.

    Raises:
        InputError: An argument is invalid or exceeds a size limit, or the case saturates.
    """
    check_linear(case, "series")
    accelerated = terms is None if accelerate is None else accelerate
    store = attempts.ModeStore(case, attempts.MODES_AT_ONCE if accelerated else 0)
    solver = _SeriesSolver(case, terms, accelerated, rtol=rtol, atol=atol, store=store)
    return solver.solve(case, times, depths)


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
            method="series",
            resolution={"terms": int(terms or 0)},
            request=request,
            computed=answer,
            estimate=error,
            solve_case=self.solve,
            scanner=scanner if self.accelerated or case.is_scheduled else None,
            spectrum=self.store.spectrum,
        )

    def _sum(self, request: Request) -> tuple[int | None, Fields, Fields | Callable[[], Fields]]:
        if not len(request.instants):
            return self.terms, request.nothing(), request.nothing()
        if self.terms is None or self.accelerated:
            return attempts.first_within_tolerance(request, self._attempts(request))
        answer = attempts.summed(request, self.store, self.terms)
        # The estimate costs more than the sum itself, so it is computed only when asked for.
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
