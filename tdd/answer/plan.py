"""A request as legs: what a method solves between one event and the next, and how those join."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from tdd.answer.fields import Fields
from tdd.answer.request import Request
from tdd.answer.sites import Sites
from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.model.depths import Depths
from tdd.model.quantities import PHASES

_COUNTED_ON = ("cleared", "supplied", "metabolised", "perfused", "evaporated", "auc")


class Leg(NamedTuple):
    """A method starts from the last leg's concentrations, with each layer's `kept` and `loaded`.

    It gives `Fields` at the `lags` since then, counting what accumulates from 0. If another leg
    follows, the last lag is where it starts. Its `case` and `depths` have only the layers that are
    on, from the `first` down; `kept` and `loaded` have all. Legs of one `kind` differ only in their
    start, and in the donor's concentration.
    """

    case: Case
    depths: Depths
    first: int
    kept: Floats
    loaded: Floats
    lags: Floats
    kind: Hashable


def first_kind(case: Case) -> Hashable:
    """That of the leg from t = 0."""
    return 0, case.donor is None, 0


class Plan:
    def __init__(self, request: Request) -> None:
        self.request, case = request, request.case
        if not case.is_scheduled:
            kept, loaded = np.zeros(len(case.layers)), np.ones(len(case.layers))
            self.legs = [
                Leg(case, request.depths, 0, kept, loaded, request.instants, first_kind(case))
            ]
            return
        self._sites = Sites(case, case.moments.as_seen(request.instants))
        ages, starts = self._sites.ages, np.array([stage.start for stage in case.stages])
        # A time at an event belongs to the stage before it.
        self._stages = case.stages[: np.searchsorted(starts, ages[-1])]
        ends = np.searchsorted(ages, starts[1 : len(self._stages)], side="right")
        self.legs, rows, total = [], [], 0
        stacks: dict[Hashable, tuple[Case, Depths, int]] = {}
        for index, own in enumerate(np.split(ages, ends)):
            stage, following = self._stages[index], starts[index + 1 : len(self._stages)][:1]
            lags = np.unique(np.append(own, following) - stage.start)
            if (key := (stage.kind, stage.donor)) not in stacks:
                stack = case.during(stage)
                first = len(case.layers) - len(stack.layers)
                stacks[key] = stack, request.depths.from_layer(first), first
            self.legs.append(Leg(*stacks[key], stage.kept, stage.loaded, lags, stage.kind))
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
        for stage, leg, part in zip(self._stages, self.legs, parts, strict=True):
            for name in so_far.keys() & stage.tallies:
                so_far[name] += float(stage.tallies[name].by_layer(held).sum())
            fields = self._with_layers_off(leg, part)
            rows = np.zeros(len(part.fluxes))
            counted = {name: part.values.get(name, rows) + count for name, count in so_far.items()}
            whole.append(Fields({**fields.values, **counted}, fields.profiles, fields.fluxes))
            so_far = {name: float(curve[-1]) for name, curve in counted.items()}
            held[:] = [sum(fields.values[a.amount(p)][-1] for p in PHASES) for a in case.layers]
        site = whole[0].followed_by(*whole[1:]).map(lambda array: array[self._rows])
        return self._sites.whole(site, are_errors=are_errors)

    def _with_layers_off(self, leg: Leg, part: Fields) -> Fields:
        """They hold nothing."""
        if not leg.first:
            return part
        layers, is_on = self.request.case.layers, self.request.depths.layer >= leg.first
        empty = [layer.amount(phase) for layer in layers[: leg.first] for phase in PHASES]
        values = {**dict.fromkeys(empty, np.zeros(len(part.fluxes))), **part.values}

        def padded(array: Floats) -> Floats:
            whole = np.zeros((len(array), len(is_on)))
            whole[:, is_on] = array
            return whole

        profiles = {phase: padded(array) for phase, array in part.profiles.items()}
        return Fields(values, profiles, padded(part.fluxes))
