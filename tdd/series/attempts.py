"""Sums of the series at rising levels of refinement, each with an estimate of its error."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from tdd.answer.fields import Fields
from tdd.answer.request import Request
from tdd.answer.tolerance import Tolerance
from tdd.base.arrays import Floats
from tdd.series import basis, sums
from tdd.series.residuals import Ladder
from tdd.series.spectrum import Spectrum, spectrum

# Levels of refinement: terms, then the ratio, reach and cutoff of the ladder of residual vectors.
# All four change at each level, so that no source of error is the same in two of them.
_LEVELS = (
    (10, 1.8, 4, 2e-6),
    (14, 1.6, 5, 1.5e-6),
    (20, 1.47, 6, 1e-6),
    (28, 1.38, 8, 7e-7),
    (40, 1.31, 10, 5e-7),
    (80, 1.26, 14, 3e-7),
)
_PLAIN_TERMS = (10, 20, 40, 80, 160, 320, 640, 1280)
_REFERENCE_LEVEL = 2  # far closer to the limit than the plain sum of the same modes
_SAFETY = 3.0
_ROUND_OFF = 4e-15


class Attempt(NamedTuple):
    terms: int
    answer: Fields
    error: Fields


def plain_sum(request: Request, modes: Spectrum) -> Fields:
    """The paper's sum over `modes`."""
    return _sum(request, modes, None)


def limit_of_sums(request: Request, modes: Spectrum) -> Fields:
    """What the plain sums tend to: that of `modes`, with the dropped ones' response added."""
    return _sum(request, modes, _REFERENCE_LEVEL)


def _sum(request: Request, modes: Spectrum, level: int | None) -> Fields:
    ladder = None if level is None else Ladder(*_LEVELS[level][1:], request.instants[0])
    with np.errstate(under="ignore"):
        return sums.tabulate(request, basis.build(modes, ladder))


def first_within_tolerance(request: Request, attempts: Iterator[Attempt]) -> Attempt:
    """The first attempt that reaches the tolerance, or else the best."""
    tried = []
    for attempt in attempts:
        share = Tolerance(request, attempt.answer).worst_share(attempt.error)
        tried.append((share, attempt))
        if share <= 1:
            break
    return min(tried, key=lambda pair: pair[0])[1]


def accelerated(
    request: Request, terms: int | None, modes_of: Callable[[int], Spectrum]
) -> Iterator[Attempt]:
    """Each level, judged against the next two, since one can agree with it by chance.

    With `terms` only the residual vectors change. `modes_of` gives at least so many modes.
    """
    counts = [terms or level[0] for level in _LEVELS]
    answers: list[Fields] = []
    for level, count in enumerate(counts):
        answers.append(_sum(request, modes_of(max(count, counts[2])).first(count), level))
        if level >= 2:
            yield Attempt(counts[level - 2], answers[-3], _estimate(request, *answers[-3:]))


def plain(request: Request) -> Iterator[Attempt]:
    for terms in _PLAIN_TERMS:
        modes = spectrum(request.case, terms)
        answer = plain_sum(request, modes)
        yield Attempt(terms, answer, plain_estimate(request, modes, answer))


def plain_estimate(request: Request, modes: Spectrum, answer: Fields) -> Fields:
    return _estimate(request, answer, limit_of_sums(request, modes))


def _estimate(request: Request, answer: Fields, *better: Fields) -> Fields:
    ours = answer.packed()
    difference = np.max([np.abs(ours - other.packed()) for other in better], axis=0)
    return answer.unpack(_SAFETY * difference + _round_off(request, answer))


def _round_off(request: Request, answer: Fields) -> Floats:
    """What all levels share, packed: slow rates are differences of fast ones, and drift."""
    layers, t = request.case.layers, request.instants[:, None]
    binding = max(layer.binding for layer in layers)
    mixing = max(layer.diffusivity / layer.thickness**2 for layer in layers)
    # At absurdly late times the drift empties the stack, leaving no value to be relative to.
    lost = np.minimum(_ROUND_OFF * (binding + mixing) * t, 1) ** 2
    whole = answer.map(lambda _, dose: dose, _whole_dose(request, request.dose(answer)))
    return _ROUND_OFF * (1 + binding * t) * np.abs(answer.packed()) + lost * whole.packed()


def _whole_dose(request: Request, dose: float) -> Fields:
    """One row: how large each field could be, if the whole dose went into it."""
    layers, at, last = request.case.layers, request.depths.layer, request.instants[-1]
    values = {
        q.name: np.array([0.0 if q.is_always_zero else dose / (last if q.unit.is_rate else 1)])
        for q in request.quantities
    }
    spread = dose / np.array([[layer.thickness for layer in layers]])[:, at]
    binds = np.array([bool(layer.binding or layer.initial_bound) for layer in layers])[at]
    flux = np.full(spread.shape, dose / last)
    return Fields(values, {"free": spread, "bound": spread * binds}, flux)
