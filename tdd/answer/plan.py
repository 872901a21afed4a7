"""A request split into *legs*, each from one event to the next, and their results joined."""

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

_CUMULATIVE = ("cleared", "supplied", "metabolised", "perfused", "evaporated", "auc")


class Leg(NamedTuple):
    """The problem that a method solves from one event to the next.

    Each layer starts with the share `kept` of the previous leg's concentrations, plus `loaded`
    times its initial load. The method returns `Fields` at the `lags`, which are times since the
    leg's start, and counts cumulative quantities from 0. If another leg follows, it starts at the
    last lag.

    `case` and `depths` have only the layers that are on, from the layer `first` down; `kept` and
    `loaded` have all layers. Legs of one `kind` differ only in their starting state and in the
    donor's concentration.
    """

    case: Case
    depths: Depths
    first: int
    kept: Floats
    loaded: Floats
    lags: Floats
    kind: Hashable


def first_kind(case: Case) -> Hashable:
    """Return the `kind` of the leg that starts at t = 0."""
    return 0, case.donor is None, 0


class Plan:
    """The `legs` of a request. A method solves them in turn, and `joined` combines the results."""

    def __init__(self, request: Request) -> None:
        self.request, case = request, request.case
        if not case.is_scheduled:
            kept, loaded = np.zeros(len(case.layers)), np.ones(len(case.layers))
            self.legs = [
                Leg(
                    case=case,
                    depths=request.depths,
                    first=0,
                    kept=kept,
                    loaded=loaded,
                    lags=request.instants,
                    kind=first_kind(case),
                )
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
            self.legs.append(
                Leg(*stacks[key], kept=stage.kept, loaded=stage.loaded, lags=lags, kind=stage.kind)
            )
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
        """Combine the fields of all legs into the fields at the request's instants."""
        case = self.request.case
        if not case.is_scheduled:
            return parts[0]
        names = self._sites.case.quantities
        so_far = {
            name: 0.0 for name in (*_CUMULATIVE, "applied", "removed", "sampled") if name in names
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
        """Extend a leg's fields with zeros for the layers that are off, which hold no drug."""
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
