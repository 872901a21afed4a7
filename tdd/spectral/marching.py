"""Steps through one leg, each as long and on as few panels as the tolerance allows."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tdd.answer.plan import Leg
from tdd.base.arrays import Flags, Floats
from tdd.base.errors import BeyondReach
from tdd.spectral import radau
from tdd.spectral.accuracy import Accuracy
from tdd.spectral.elements import element_of
from tdd.spectral.panels import PanelProfile
from tdd.spectral.system import System, Unknowns

_HALVE, _REPEAT, _JOIN = 0.3, 1.5, 0.03  # a panel's roughness, as shares of its tolerance
_JOIN_EVERY = 5  # steps
_NARROWEST = 2.0**-42  # of a layer
_OVERHEAD = 400  # of an attempt, in nodes


class Advance(NamedTuple):
    """An advance is an accepted step.

    `crossed` is the drug that crossed the boundary as the panels were changed before the step.
    """

    start: float
    length: float
    system: System
    step: radau.RadauStep
    crossed: Floats


def march(
    leg: Leg, profile: PanelProfile, accuracy: Accuracy, dose: float, most_work: int
) -> Iterator[Advance]:
    """Yield steps without end, so that they do not depend on the times that are asked for.

    The work is counted in nodes, summed over all attempts.
    """
    element = element_of(accuracy.degree)
    lag, length = 0.0, accuracy.earliest * min(1e-2, 30 * accuracy.relative)
    system, rates, work, accepted, may_grow = None, None, 0, 0, True
    while True:
        if system is None or system.panels is not profile.panels:
            system, rates = System(leg, profile.panels, element), None
            state, crossed = system.unknowns_of(profile)
            dose = max(dose, float((profile.values * system.weights).sum()))
        work += len(system.capacity) + _OVERHEAD
        if work > most_work or not lag + length > lag * (1 + 1e-13):
            raise BeyondReach("spectral", lag)
        allowed = accuracy.allowed(system, _guess(state, rates, length), dose, lag + length)
        step = radau.attempt(
            system, state, rates, length, functools.partial(_norm, system, allowed)
        )
        if step is None or not step.error <= 1:
            length *= 0.4 if step is None else max(0.2, _change(step.error))
            rates, may_grow = (None if step is None else rates), False
            continue
        end = Unknowns(step.states.activity[-1], step.states.bound[-1])
        reached = system.profile_of(end)
        allowed = accuracy.allowed(system, end, dose, lag + length)
        roughness = (element.roughness(reached.values) / allowed).max(axis=0)
        roughness *= system.panels.width > _NARROWEST
        if roughness.max() > _REPEAT:
            profile = profile.halved(element, roughness > _HALVE)
            continue
        yield Advance(lag, length, system, step, crossed)
        lag, accepted, crossed = lag + length, accepted + 1, np.zeros_like(crossed)
        length *= min(_change(step.error), 4.0 if may_grow else 1.0)
        length = min(length, lag * (accuracy.growth if lag > accuracy.earliest / 30 else 4.0))
        profile, state, rates, may_grow = reached, end, step.last_rates, True
        if roughness.max() > _HALVE:
            profile = profile.halved(element, roughness > _HALVE)
        elif accepted % _JOIN_EVERY == 0:
            profile = _joined(system, profile, accuracy.allowed(system, end, dose, np.inf))


def _guess(state: Unknowns, rates: Unknowns | None, length: float) -> Unknowns:
    """Guess the state after the step, whose size sets the tolerance."""
    if rates is None:
        return state
    pairs = zip(state, rates, strict=True)
    return Unknowns(*(np.maximum(old, old + length * rate) for old, rate in pairs))


def _change(error: float) -> float:
    """Return the factor on the step's length that brings its error within the tolerance."""
    return 0.85 * max(error, 1e-9) ** (-1 / radau.ORDER)


def _norm(system: System, allowed: Floats, change: Unknowns) -> float:
    free = np.abs(system.free(change.activity)) / allowed[0, :, None]
    return float(np.maximum(free, np.abs(change.bound) / allowed[1, :, None]).max())


def _joined(system: System, profile: PanelProfile, allowed: Floats) -> PanelProfile:
    element, upper = system.element, system.panels.upper_twins()
    halves = profile.pairs(upper)
    whole = halves @ element.from_halves
    error = element.roughness(whole) + np.abs(whole @ element.to_halves - halves).max(axis=2)
    is_smooth: Flags = (error < _JOIN * allowed[:, upper]).all(axis=0)
    return profile.joined(element, upper[is_smooth]) if is_smooth.any() else profile
