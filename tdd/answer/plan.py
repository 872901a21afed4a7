"""A request as legs: what a method solves between one event and the next, and how those join."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tdd.answer.fields import Fields
from tdd.answer.request import Request
from tdd.answer.sites import Sites
from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.model.quantities import PHASES
from tdd.model.schedule import Stage

_COUNTED_ON = ("cleared", "supplied", "metabolised", "perfused", "auc")


class Leg(NamedTuple):
    """A method starts from the last leg's state, with each layer's drug `kept` and `loaded`.

    It gives `Fields` at the `lags` since then, counting what accumulates from 0. If another leg
    follows, the last lag is where it starts.
    """

    case: Case  # with this leg's conditions
    first: int  # the uppermost layer that is on
    kept: Floats
    loaded: Floats
    lags: Floats

    @property
    def kind(self) -> tuple[float, ...]:
        """Legs of one kind differ only in their start, and in the donor's concentration."""
        return (self.first, self.case.donor is None)


class Plan:
    def __init__(self, request: Request) -> None:
        self.request, case = request, request.case
        if not case.is_scheduled:
            count = len(case.layers)
            self.legs = [Leg(case, 0, np.zeros(count), np.ones(count), request.instants)]
            return
        self._sites = Sites(case, case.moments.as_seen(request.instants))
        ages, starts = self._sites.ages, np.array([stage.start for stage in case.stages])
        # A time at an event belongs to the stage before it.
        self._stages = case.stages[: np.searchsorted(starts, ages[-1])]
        ends = np.searchsorted(ages, starts[1 : len(self._stages)], side="right")
        self.legs, rows, total = [], [], 0
        for index, own in enumerate(np.split(ages, ends)):
            stage, following = self._stages[index], starts[index + 1 : len(self._stages)][:1]
            lags = np.unique(np.append(own, following) - stage.start)
            self.legs.append(Leg(case.during(stage), stage.first, stage.kept, stage.loaded, lags))
            rows.append(total + np.searchsorted(lags, own - stage.start))
            total += len(lags)
        self._rows = np.concatenate(rows)

    @property
    def shortest_lag(self) -> float:
        return min(float(leg.lags[0]) for leg in self.legs)

    @property
    def longest_lag(self) -> float:
        return max(float(leg.lags[-1]) for leg in self.legs)

    def joined(self, parts: Sequence[Fields], *, are_errors: bool = False) -> Fields:
        """The fields at the request's instants, from those of each leg."""
        case = self.request.case
        if not case.is_scheduled:
            return parts[0]
        names = self._sites.case.quantities
        so_far = {
            name: 0.0 for name in (*_COUNTED_ON, "applied", "removed", "sampled") if name in names
        }
        held, whole = np.zeros(len(case.layers)), []
        for stage, part in zip(self._stages, parts, strict=True):
            for name in so_far.keys() & stage.tallies:
                so_far[name] += float(stage.tallies[name].by_layer(held).sum())
            fields = self._without_layers_off(stage, part)
            rows = np.zeros(len(part.fluxes))
            counted = {name: part.values.get(name, rows) + count for name, count in so_far.items()}
            whole.append(Fields({**fields.values, **counted}, fields.profiles, fields.fluxes))
            so_far = {name: float(curve[-1]) for name, curve in counted.items()}
            held[:] = [sum(fields.values[a.amount(p)][-1] for p in PHASES) for a in case.layers]
        site = whole[0].followed_by(*whole[1:]).map(lambda array: array[self._rows])
        found = self._sites.whole(site, are_errors=are_errors)
        values = {k: v for k, v in found.values.items() if k != "applied" or k in case.quantities}
        return Fields(values, found.profiles, found.fluxes)

    def _without_layers_off(self, stage: Stage, part: Fields) -> Fields:
        """They hold nothing, not even a method's round-off."""
        if not stage.first:
            return part
        layers, is_on = self.request.case.layers, self.request.depths.layer >= stage.first
        empty = [layer.amount(phase) for layer in layers[: stage.first] for phase in PHASES]
        values = {**part.values, **dict.fromkeys(empty, np.zeros(len(part.fluxes)))}
        profiles = {phase: np.where(is_on, part.profiles[phase], 0.0) for phase in part.profiles}
        return Fields(values, profiles, np.where(is_on, part.fluxes, 0.0))
