"""Sums of the series at rising levels of refinement, each with an estimate of its error."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tdd.answer.fields import Fields
from tdd.answer.request import Request
from tdd.answer.tolerance import Tolerance
from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.series import basis
from tdd.series.basis import Modes
from tdd.series.ladder import Ladder
from tdd.series.spectrum import spectrum
from tdd.series.sums import Expansion


class Level(NamedTuple):
    """All four change from each level to the next, so that no two share a source of error."""

    terms: int
    ratio: float
    reach: float
    cutoff: float


_LEVELS = (
    Level(10, 3.0, 3, 3e-6),
    Level(11, 2.3, 4, 2.5e-6),
    Level(12, 1.85, 5, 2e-6),
    Level(16, 1.6, 6, 1.5e-6),
    Level(20, 1.47, 7, 1e-6),
    Level(28, 1.38, 8, 7e-7),
    Level(40, 1.31, 10, 5e-7),
    Level(80, 1.26, 14, 3e-7),
)
_FIRST_FOR_PROFILES = 2  # amounts have about twice the digits of a profile
_PLAIN_TERMS = (10, 20, 40, 80, 160, 320, 640, 1280)
_USUAL_TERMS = 28  # found at once, as most cases need no more
_REFERENCE_LEVEL = 3  # far closer to the limit than the plain sum of the same modes
_SAFETY = 3.0
_ROUND_OFF = 4e-15
_MOST_DRIFT = 1e-6


class Attempt(NamedTuple):
    terms: int
    answer: Fields
    error: Fields


class ModeStore:
    """The modes of one case, found again only when more are needed."""

    def __init__(self, case: Case, *, omits_exchange: bool = False) -> None:
        self._case, self.omits_exchange = case, omits_exchange
        self._modes: Modes | None = None

    def at_least(self, terms: int) -> Modes:
        if self._modes is None or len(self._modes) < terms:
            reduced = basis.without_exchange(self._case) if self.omits_exchange else self._case
            self._modes = Modes(spectrum(reduced, terms), self._case)
        return self._modes


def plain_sum(modes: Modes, terms: int, times: Floats) -> Expansion:
    """The paper's sum over the first `terms` of the `modes`."""
    return _expand(modes, terms, None, times)


def limit_of_sums(modes: Modes, terms: int, times: Floats) -> Expansion:
    """What the plain sums tend to: that of `terms`, with the dropped modes' response added."""
    return _expand(modes, terms, _LEVELS[_REFERENCE_LEVEL], times)


def _expand(modes: Modes, terms: int, level: Level | None, times: Floats) -> Expansion:
    ladder = None if level is None else Ladder(level.ratio, level.reach, level.cutoff, times[0])
    with np.errstate(under="ignore"):
        return Expansion(modes.case, basis.build(modes, terms, ladder), times)


def first_within_tolerance(request: Request, attempts: Iterator[Attempt]) -> Attempt:
    """The first attempt that reaches the tolerance, or else the best."""
    tried = []
    for attempt in attempts:
        share = Tolerance(request, attempt.answer).worst_share(attempt.error)
        tried.append((share, attempt))
        if share <= 1:
            break
    return min(tried, key=lambda pair: pair[0])[1]


def accelerated(request: Request, terms: int | None, store: ModeStore) -> Iterator[Attempt]:
    """Each level, judged against the next two, since one can agree with it by chance.

    With `terms` only the residual vectors change.
    """
    levels = _LEVELS[_FIRST_FOR_PROFILES if len(request.depths) else 0 :]
    counts = [terms or level.terms for level in levels]
    answers: list[Fields] = []
    for level, count in zip(levels, counts, strict=True):
        modes = store.at_least(max(count, terms or _USUAL_TERMS))
        answers.append(_expand(modes, count, level, request.instants).tabulate(request))
        if len(answers) > 2:
            drifts = not store.omits_exchange
            error = _estimate(request, *answers[-3:], drifts=drifts)
            yield Attempt(counts[len(answers) - 3], answers[-3], error)


def plain(request: Request, store: ModeStore) -> Iterator[Attempt]:
    for terms in _PLAIN_TERMS:
        modes = store.at_least(terms)
        answer = plain_sum(modes, terms, request.instants).tabulate(request)
        yield Attempt(terms, answer, plain_estimate(request, modes, terms, answer))


def plain_estimate(request: Request, modes: Modes, terms: int, answer: Fields) -> Fields:
    limit = limit_of_sums(modes, terms, request.instants).tabulate(request)
    return _estimate(request, answer, limit)


def _estimate(request: Request, answer: Fields, *better: Fields, drifts: bool = True) -> Fields:
    ours = answer.packed()
    difference = np.max([np.abs(ours - other.packed()) for other in better], axis=0)
    if drifts:
        return answer.unpack(_SAFETY * difference + _round_off(request, answer))
    t = request.instants[:, None]
    round_off = _ROUND_OFF * (1 + t / np.sqrt(t[0] * t[-1])) * np.abs(ours)
    return answer.unpack(_SAFETY * difference + round_off)


def drifts_by(case: Case, time: float) -> bool:
    """Whether the round-off of the paper's form would come near a usual tolerance."""
    binding, mixing = _fastest_rates(case)
    return (
        _ROUND_OFF * binding * time > _MOST_DRIFT or (_ROUND_OFF * mixing * time) ** 2 > _MOST_DRIFT
    )


def _fastest_rates(case: Case) -> tuple[float, float]:
    """Of binding, and of mixing by diffusion."""
    mixing = max(layer.diffusivity / layer.thickness**2 for layer in case.layers)
    return max(layer.binding for layer in case.layers), mixing


def _round_off(request: Request, answer: Fields) -> Floats:
    """What all levels share, packed: slow rates are differences of fast ones, and drift."""
    (binding, mixing), t = _fastest_rates(request.case), request.instants[:, None]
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
