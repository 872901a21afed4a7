"""A case's solution at one level of accuracy, as polynomials in time that any request can read."""

import bisect
import itertools
from typing import NamedTuple

import numpy as np

from tdd.answer.fields import Fields
from tdd.answer.plan import Leg, Plan
from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.model.quantities import PHASES
from tdd.spectral import marching, outputs, radau
from tdd.spectral.accuracy import Accuracy
from tdd.spectral.body import Compartments
from tdd.spectral.elements import element_of
from tdd.spectral.panels import PanelProfile
from tdd.spectral.system import CLEARED, ENTERED, METABOLISED, PERFUSED, Unknowns

_LEGS_KEPT = 12  # with their profiles. Others are marched again if a profile is asked for


class _Start(NamedTuple):
    profile: PanelProfile
    in_body: Floats


class _Totals(NamedTuple):
    """The totals have a row for each point of a step. Sums count from the leg's start."""

    held: Floats  # by phase and layer
    crossed: Floats
    outflow: Floats
    in_body: Floats
    auc: Floats


class _LegSolution:
    """The solution of one leg is stepped only as far as any request has needed."""

    def __init__(
        self, case: Case, leg: Leg, start: _Start, accuracy: Accuracy, most_work: int
    ) -> None:
        self._leg, self._start = leg, start
        self._body = Compartments(case) if case.body else None
        profile = start.profile.after_events(case, leg)
        self._arguments = leg, profile, accuracy, accuracy.least_dose(case), most_work
        self._march = marching.march(*self._arguments)
        self._advances: list[marching.Advance] = []
        self._ends: list[float] = []
        self._totals: list[_Totals] = []

    def steps_to(self, lag: float) -> int:
        return bisect.bisect_left(self._ends, lag) + 1

    def fields(self, leg: Leg) -> Fields:
        while not self._ends or self._ends[-1] < leg.lags[-1]:
            self._advance()
        steps, weights = self._located(leg.lags)
        used, rows = np.unique(steps, return_inverse=True)
        columns = zip(*(self._totals[step] for step in used), strict=True)
        totals = _Totals(
            *(np.einsum("tp,tp...->t...", weights, np.array(c)[rows]) for c in columns)
        )
        found = np.zeros((3, len(steps), len(leg.depths)))
        for step in used.tolist() if len(leg.depths) else ():
            advance, here = self._kept(step), steps == step
            states = _between(advance, weights[here])
            found[:, here] = outputs.at_depths(advance.system, states, leg.depths)
        return Fields(self._named(totals), {"free": found[0], "bound": found[1]}, found[2])

    def end_at(self, lag: float) -> _Start:
        (step,), weights = self._located(np.array([lag]))
        advance = self._kept(step)
        state = Unknowns(*(rows[0] for rows in _between(advance, weights)))
        return _Start(advance.system.profile_of(state), weights[0] @ self._totals[step].in_body)

    def forget_profiles(self) -> None:
        self._march, self._advances = marching.march(*self._arguments), []

    def _kept(self, step: int) -> marching.Advance:
        try:
            self._advances += itertools.islice(self._march, max(step + 1 - len(self._advances), 0))
        except BaseException:  # a march that has raised is over, and the next request needs one
            self.forget_profiles()
            raise
        return self._advances[step]

    def _located(self, lags: Floats) -> tuple[Floats, Floats]:
        edges = np.array([0.0, *self._ends])
        steps = np.searchsorted(edges[1:], lags)
        return steps, radau.weights_at((lags - edges[steps]) / np.diff(edges)[steps])

    def _advance(self) -> None:
        start, length, system, step, at_start = self._kept(len(self._ends))
        crossed, in_body, auc = np.zeros(4), self._start.in_body, 0.0
        if self._totals:
            _, crossed, _, in_body, auc = (rows[-1] for rows in self._totals[-1])
        gains = at_start + length * radau.TO_GAINS @ step.flows[1:]
        bodies, exposure = np.zeros((len(gains), 0)), np.zeros(len(gains))
        if self._body:
            bodies = self._body.through_step(
                in_body, gains[:, CLEARED] + gains[:, PERFUSED], length
            )
            exposure = auc + length * radau.TO_GAINS @ self._body.plasma(bodies[1:])
        held = system.by_layer(system.profile_of(step.states).values).swapaxes(0, 1)
        self._totals.append(
            _Totals(held, crossed + gains, step.flows[:, CLEARED], bodies, exposure)
        )
        self._ends.append(start + length)

    def _named(self, totals: _Totals) -> dict[str, Floats]:
        case, crossed = self._leg.case, totals.crossed
        found = {"cleared": crossed[:, CLEARED], "flux_out": totals.outflow}
        for (at, phase), (index, layer) in itertools.product(
            enumerate(PHASES), enumerate(case.layers)
        ):
            found[layer.amount(phase)] = totals.held[:, at, index]
        if case.donor is not None:
            found["supplied"] = crossed[:, ENTERED]
        if case.ever("evaporation"):
            found["evaporated"] = crossed[:, ENTERED] * (-1 if case.donor is None else 0)
        if case.ever("metabolism"):
            found["metabolised"] = crossed[:, METABOLISED]
        if case.ever("perfusion"):
            found["perfused"] = crossed[:, PERFUSED]
        if self._body:
            found |= self._body.values(totals.in_body) | {"auc": totals.auc}
        return found


def _between(advance: marching.Advance, weights: Floats) -> Unknowns:
    return Unknowns(*(np.tensordot(weights, rows, 1) for rows in advance.step.states))


class Trajectory:
    """A trajectory holds the solution of one site, leg by leg."""

    def __init__(self, case: Case, accuracy: Accuracy, most_work: int) -> None:
        self.accuracy, self._case, self._most_work = accuracy, case, most_work
        self._legs: list[_LegSolution] = []

    def fields(self, plan: Plan) -> Fields:
        parts = []
        for index, leg in enumerate(plan.legs):
            if index == len(self._legs):
                settings = self._next(plan), self.accuracy, self._most_work
                self._legs.append(_LegSolution(self._case, leg, *settings))
            parts.append(self._legs[index].fields(leg))
            if index > _LEGS_KEPT:
                self._legs[index - 1].forget_profiles()
        return plan.joined(parts)

    def steps(self, plan: Plan) -> int:
        pairs = zip(self._legs, plan.legs, strict=False)
        return sum(solved.steps_to(leg.lags[-1]) for solved, leg in pairs)

    def _next(self, plan: Plan) -> _Start:
        """Return the state at the end of the legs that have been solved."""
        if self._legs:
            return self._legs[-1].end_at(plan.legs[len(self._legs) - 1].lags[-1])
        count = Compartments(self._case).count if self._case.body else 0
        return _Start(PanelProfile.empty(element_of(self.accuracy.degree)), np.zeros(count))
