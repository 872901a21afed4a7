"""The series solution: the paper's eigenfunction expansion (its sections 3 and 4)."""

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from tdd.arrays import Floats
from tdd.case import Case
from tdd.request import ATOL, RTOL, Request
from tdd.series import basis, sums
from tdd.series.basis import Ladder
from tdd.series.spectrum import Spectrum, spectrum
from tdd.solution import Solution

# Terms, and the ratio and reach of the ladder of residual vectors, in order of refinement.
_ACCELERATED = ((10, 2.0, 4), (20, 1.7, 8), (40, 1.5, 16), (80, 1.4, 32), (160, 1.35, 64), (320, 1.3, 128))
_PLAIN = (10, 20, 40, 80, 160, 320, 640, 1280)
_SAFETY = 2.0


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
    modes = None if terms is None else spectrum(case, terms)
    used, table, error = terms or 0, np.zeros((0, request.width)), np.zeros((0, request.width))
    if len(request.instants):
        with np.errstate(under="ignore"):
            attempts = (_accelerated if accelerated else _plain)(request, modes)
            used, table, error = _first_within_tolerance(request, attempts)
    again = functools.partial(
        solve_series, case, terms=terms, accelerate=accelerated, rtol=rtol, atol=atol
    )
    return Solution("series", {"terms": int(used)}, request, table, error, again)


_Attempt = tuple[int, Floats, Floats]


def _first_within_tolerance(request: Request, attempts: Iterator[_Attempt]) -> _Attempt:
    """The first attempt that reaches the tolerance, or else the best."""
    tried = []
    for attempt in attempts:
        tried.append((request.worst_share(attempt[2], attempt[1]), attempt))
        if tried[-1][0] <= 1:
            break
    return min(tried, key=lambda pair: pair[0])[1]


def _sum(request: Request, modes: Spectrum, level: int | None) -> Floats:
    ladder = None if level is None else Ladder(*_ACCELERATED[level][1:], request.instants[0])
    return sums.tabulate(request, basis.build(modes, ladder))


def _accelerated(request: Request, modes: Spectrum | None) -> Iterator[_Attempt]:
    """Each level, judged against the next."""
    def tables() -> Iterator[tuple[int, Floats]]:
        for level, (terms, _, _) in enumerate(_ACCELERATED):
            used = modes or spectrum(request.case, terms)
            yield len(used.decay_rates), _sum(request, used, level)

    for (terms, table), (_, finer) in itertools.pairwise(tables()):
        yield terms, table, _estimate(request, table, finer)


def _plain(request: Request, modes: Spectrum | None) -> Iterator[_Attempt]:
    """The paper's sum, judged against the same modes with the dropped ones' response added."""
    for used in [modes] if modes else (spectrum(request.case, terms) for terms in _PLAIN):
        table = _sum(request, used, None)
        yield len(used.decay_rates), table, _estimate(request, table, _sum(request, used, 2))


def _estimate(request: Request, table: Floats, better: Floats) -> Floats:
    return _SAFETY * np.abs(table - better)
