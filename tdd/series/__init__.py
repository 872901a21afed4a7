"""The series solution: the paper's eigenfunction expansion (its sections 3 and 4)."""

import functools
from collections.abc import Iterator

import numpy as np

from tdd.arrays import Floats
from tdd.case import Case
from tdd.request import ATOL, RTOL, Request
from tdd.series import basis, sums
from tdd.series.residuals import Ladder
from tdd.series.spectrum import Spectrum, spectrum
from tdd.solution import Solution

# Levels of refinement: terms, then the ratio, reach and cutoff of the ladder of residual vectors.
# All four change at each level, so that no source of error is the same in two of them.
_LEVELS = (
    (10, 2.0, 4, 1e-5),
    (20, 1.7, 8, 1e-6),
    (40, 1.5, 16, 2e-7),
    (80, 1.4, 32, 5e-8),
    (160, 1.35, 64, 2e-8),
    (320, 1.3, 128, 1e-8),
)
_PLAIN_TERMS = (10, 20, 40, 80, 160, 320, 640, 1280)
REFERENCE_LEVEL = 2  # far closer to the limit than the plain sum of the same modes
_SAFETY = 3.0
_ROUND_OFF = 4e-15

_Attempt = tuple[int, Floats, Floats]  # terms, table, error estimate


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
    again = functools.partial(
        solve_series, case, terms=terms, accelerate=accelerated, rtol=rtol, atol=atol
    )
    if not len(request.instants):
        empty = np.zeros((0, request.width))
        return Solution("series", {"terms": int(terms or 0)}, request, empty, empty, again)
    if modes is not None and not accelerated:
        # Nothing here depends on the estimate, which costs more than the sum itself.
        table = partial_sum(request, modes, None)
        later = functools.partial(_plain_estimate, request, modes, table)
        return Solution("series", {"terms": len(modes.decay_rates)}, request, table, later, again)
    attempts = _accelerated(request, modes) if accelerated else _plain(request)
    used, table, error = _first_within_tolerance(request, attempts)
    return Solution("series", {"terms": used}, request, table, error, again)


def _first_within_tolerance(request: Request, attempts: Iterator[_Attempt]) -> _Attempt:
    """The first attempt that reaches the tolerance, or else the best."""
    tried = []
    for attempt in attempts:
        tried.append((request.worst_share(attempt[2], attempt[1]), attempt))
        if tried[-1][0] <= 1:
            break
    return min(tried, key=lambda pair: pair[0])[1]


def partial_sum(request: Request, modes: Spectrum, level: int | None) -> Floats:
    """The request's table from `modes`: plain, or with the residual vectors of a `level`."""
    ladder = None if level is None else Ladder(*_LEVELS[level][1:], request.instants[0])
    with np.errstate(under="ignore"):
        return sums.tabulate(request, basis.build(modes, ladder))


def _accelerated(request: Request, modes: Spectrum | None) -> Iterator[_Attempt]:
    """Each level, judged against the next two, since one can agree with it by chance."""
    terms = [len(modes.decay_rates) if modes else level[0] for level in _LEVELS]
    tables: list[Floats] = []
    for level in range(len(_LEVELS)):
        if modes is None or len(modes.decay_rates) < terms[level]:
            modes = spectrum(request.case, max(terms[level], terms[2]))
        tables.append(partial_sum(request, modes._first(terms[level]), level))
        if level >= 2:
            yield terms[level - 2], tables[-3], _estimate(request, *tables[-3:])


def _plain(request: Request) -> Iterator[_Attempt]:
    for terms in _PLAIN_TERMS:
        modes = spectrum(request.case, terms)
        table = partial_sum(request, modes, None)
        yield terms, table, _plain_estimate(request, modes, table)


def _plain_estimate(request: Request, modes: Spectrum, table: Floats) -> Floats:
    """The paper's sum is judged against the same modes with the dropped ones' response added."""
    return _estimate(request, table, partial_sum(request, modes, REFERENCE_LEVEL))


def _estimate(request: Request, table: Floats, *better: Floats) -> Floats:
    difference = np.max([np.abs(table - other) for other in better], axis=0)
    return _SAFETY * difference + _round_off(request, table)


def _round_off(request: Request, table: Floats) -> Floats:
    """What all levels share: slow rates are differences of fast ones, and drift with time."""
    layers, t = request.case.layers, request.instants[:, None]
    binding = max(layer.binding for layer in layers)
    mixing = max(layer.diffusivity / layer.thickness**2 for layer in layers)
    # At absurdly late times the drift empties the stack, leaving no value to be relative to.
    lost = np.minimum(_ROUND_OFF * (binding + mixing) * t, 1) ** 2
    scales = request.column_scales(table)
    return _ROUND_OFF * (1 + binding * t) * np.abs(table) + lost * scales
