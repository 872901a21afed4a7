"""Sums of the series at rising levels of refinement, each with an estimate of its error."""

import itertools
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from tdd.answer.fields import Fields
from tdd.answer.plan import Leg, Plan, first_kind
from tdd.answer.request import Request
from tdd.answer.tolerance import Tolerance
from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.series import basis, legs
from tdd.series.basis import Modes
from tdd.series.estimate import estimate
from tdd.series.ladder import Ladder
from tdd.series.spectrum import Spectrum, spectrum
from tdd.series.sums import Expansion


class Level(NamedTuple):
    """One level of refinement: the number of terms, and the settings of the `Ladder`.

    All four values change from each level to the next, so that no two levels share a source of
    error.
    """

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
_FIRST_FOR_PROFILES = 2  # profiles have half the digits of amounts, so they skip two levels
_PLAIN_TERMS = (10, 20, 40, 80, 160, 320, 640, 1280)
_USUAL_TERMS = 20  # this many are prepared at once, as most cases need no more
MODES_AT_ONCE = 86  # finding this many costs little more, and serves every level and the checks
_REFERENCE_LEVEL = 3  # far closer to the limit than the plain sum of the same modes


class Attempt(NamedTuple):
    terms: int
    answer: Fields
    error: Fields


class ModeStore:
    """A cache of one case's modes, which are computed again only when more are needed."""

    def __init__(self, case: Case, found_at_once: int = 0, *, omits_exchange: bool = False) -> None:
        self._found_at_once = found_at_once
        self._case = case.with_layers(case.layers) if case.is_scheduled else case
        self.omits_exchange = omits_exchange
        self._others: dict[Hashable, ModeStore] = {}
        self._spectrum: Spectrum | None = None
        self._modes: Modes | None = None

    def for_leg(self, leg: Leg) -> "ModeStore":
        """Return the store of modes for this leg's kind."""
        if leg.kind == first_kind(self._case):
            return self
        if leg.kind not in self._others:
            self._others[leg.kind] = ModeStore(leg.case, omits_exchange=self.omits_exchange)
        return self._others[leg.kind]

    def spectrum(self, terms: int) -> Spectrum:
        if self._spectrum is None or len(self._spectrum.decay_rates) < terms:
            reduced = basis.without_exchange(self._case) if self.omits_exchange else self._case
            self._spectrum = spectrum(reduced, max(terms, self._found_at_once))
        return self._spectrum.first(terms)

    def at_least(self, terms: int) -> Modes:
        if self._modes is None or len(self._modes) < terms:
            self._modes = Modes(self.spectrum(terms), self._case)
        return self._modes


def plain_sum(modes: Modes, terms: int, times: Floats) -> Expansion:
    """Return the paper's sum over the first `terms` of the `modes`."""
    return _expand(modes, terms, None, times)


def limit_of_sums(modes: Modes, terms: int, times: Floats) -> Expansion:
    """Return the limit of the plain sums: `terms` modes plus the response of the dropped ones."""
    return _expand(modes, terms, _LEVELS[_REFERENCE_LEVEL], times)


def summed(request: Request, store: ModeStore, terms: int, level: Level | None = None) -> Fields:
    """Sum the series through all of the request's events. Without a `level`, the sum is plain."""
    plan = Plan(request)
    times = np.array([plan.shortest_lag, plan.longest_lag])

    def expand(leg: Leg) -> Expansion:
        modes = store.for_leg(leg).at_least(max(terms, _USUAL_TERMS) if level else terms)
        return _expand(modes, terms, level, times, is_everywhere=len(plan.legs) > 1)

    with np.errstate(under="ignore"):
        return legs.follow(plan, expand)


def _expand(
    modes: Modes, terms: int, level: Level | None, times: Floats, *, is_everywhere: bool = False
) -> Expansion:
    ladder = None if level is None else Ladder(*level[1:], times[0], is_everywhere)
    with np.errstate(under="ignore"):
        return Expansion(modes.case, basis.build(modes, terms, ladder), times)


def first_within_tolerance(request: Request, attempts: Iterator[Attempt]) -> Attempt:
    """Return the first attempt that reaches the tolerance, or else the best one."""
    tried = []
    for attempt in attempts:
        share = Tolerance(request, attempt.answer).worst_share(attempt.error)
        tried.append((share, attempt))
        if share <= 1:
            break
    return min(tried, key=lambda pair: pair[0])[1]


def accelerated(request: Request, terms: int | None, store: ModeStore) -> Iterator[Attempt]:
    """Yield the sum at each level, with its error estimated from the next two levels.

    A single level could agree with it by chance. If `terms` is given, only the residual vectors
    change between levels.
    """
    found: list[tuple[int, Fields]] = []
    for latest in _levels(request, terms, store):
        found.append(latest)
        if len(found) > 2:
            counts, answers = zip(*found[-3:], strict=True)
            yield Attempt(counts[0], answers[0], estimate(request, *answers))


def over_a_scan(request: Request, terms: int | None, store: ModeStore) -> Iterator[Attempt]:
    """Yield the sum at each level, with its error estimated from the level before.

    One level is enough in a scan, since two levels cannot agree by chance at several adjacent
    times.
    """
    for (_, coarse), (count, answer) in itertools.pairwise(_levels(request, terms, store)):
        error = estimate(request, answer, coarse, drifts=not store.omits_exchange)
        yield Attempt(count, answer, error.map(_with_neighbours))


def _levels(request: Request, terms: int | None, store: ModeStore) -> Iterator[tuple[int, Fields]]:
    for level in _LEVELS[_FIRST_FOR_PROFILES if len(request.depths) else 0 :]:
        yield terms or level.terms, summed(request, store, terms or level.terms, level)


def _with_neighbours(error: Floats) -> Floats:
    padded = np.concatenate([error[:1], error, error[-1:]])
    return np.maximum(error, 0.5 * np.maximum(padded[:-2], padded[2:]))


def plain(request: Request, store: ModeStore) -> Iterator[Attempt]:
    for terms in _PLAIN_TERMS:
        answer = summed(request, store, terms)
        yield Attempt(terms, answer, plain_estimate(request, store, terms, answer))


def plain_estimate(request: Request, store: ModeStore, terms: int, answer: Fields) -> Fields:
    limit = summed(request, store, terms, _LEVELS[_REFERENCE_LEVEL])
    return estimate(request, answer, limit)
