"""The history of one application site is a list of stages, with events between them.

A layer that is off counts as empty. So every stage has an entry for each layer, and what the events
at one time do to its concentrations is linear:

    afterwards = kept x before + loaded x the load at t = 0
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tdd.base import limits
from tdd.base.arrays import Floats
from tdd.base.errors import InputError, located, quoted
from tdd.model.dosing import Event, Rotation
from tdd.model.layer import Layer
from tdd.model.moments import Moments


class Transfer(NamedTuple):
    """The drug that events move into or out of each layer: a `share` of it, plus a `fixed` part."""

    share: Floats
    fixed: Floats

    def by_layer(self, held: Floats) -> Floats:
        return self.share * held + self.fixed


class Coefficients(NamedTuple):
    """One set of the parameter values that events can change.

    Equal sets have the same `number`, and the initial set has 0. `event` is the number in the file
    of the event that first brings this set about.
    """

    number: int
    layers: tuple[Layer, ...]
    clearance: float
    event: int = 0


@dataclass(frozen=True, eq=False)
class Stage:
    """A stage is a period without events, from `start` until the next stage starts.

    The arrays describe the events at `start`. `kept` and `loaded` have an entry per layer.
    `tallies` holds the drug that was "applied", "removed" and "sampled".
    """

    start: float
    first: int  # the uppermost layer that is on
    donor: float | None  # its concentration, or None if no donor touches the stack
    kept: Floats
    loaded: Floats
    tallies: dict[str, Transfer]
    coefficients: Coefficients

    @property
    def kind(self) -> tuple[int, bool, int]:
        """Stages of one kind differ only in their start, and in the donor's concentration."""
        return self.first, self.donor is None, self.coefficients.number


class _Occurrence(NamedTuple):
    time: float
    number: int  # the event's position in the file, from 1
    event: Event


def stages_of(
    layers: tuple[Layer, ...],
    clearance: float,
    donor: float | None,
    events: Sequence[Event],
    area: float | None,
) -> list[Stage]:
    """Work out one site's stages. Raise `InputError` if the events cannot be carried out."""
    count = len(layers)
    loads = np.array([(a.initial_free + a.initial_bound) * a.thickness for a in layers])
    values = Coefficients(0, layers, clearance)
    known = {values[1:3]: values}
    stages = [
        Stage(
            start=0.0,
            first=0,
            donor=donor,
            kept=np.zeros(count),
            loaded=np.ones(count),
            tallies={},
            coefficients=values,
        )
    ]
    first, names = 0, [layer.name for layer in layers]
    for together in _by_time(events):
        kept, loaded = np.ones(count), np.zeros(count)
        tallies = {
            name: Transfer(*np.zeros((2, count))) for name in ("applied", "removed", "sampled")
        }
        for time, number, event in together:
            if event.action == "donor":
                donor = event.donor
                continue
            with located(f"event {number}"):
                if event.action == "set":
                    values = _after_a_set(values, event)._replace(event=number)
                    continue
                index = _layer_index(names, event, first, time)
                taken = _shares_taken(layers, area, event, index)
            gone = tallies["sampled" if event.action == "sample" else "removed"]
            gone.share[:] += taken * kept
            gone.fixed[:] += taken * loaded * loads
            kept, loaded = kept * (1 - taken), loaded * (1 - taken)
            if event.action == "remove":
                first = max(first, index + 1)
            elif event.action == "apply":
                first, loaded[: index + 1] = 0, 1.0
                tallies["applied"].fixed[: index + 1] += loads[: index + 1]
        if values is not stages[-1].coefficients:
            values = known.setdefault(values[1:3], values._replace(number=len(known)))
            limits.at_most(len(known), limits.COEFFICIENT_SETS, "sets of parameter values")
        touching = None if first else donor
        stages.append(
            Stage(
                start=together[0].time,
                first=first,
                donor=touching,
                kept=kept,
                loaded=loaded,
                tallies=tallies,
                coefficients=values,
            )
        )
    return stages


def _after_a_set(values: Coefficients, event: Event) -> Coefficients:
    layers, clearance = {layer.name: layer for layer in values.layers}, values.clearance
    for name, value in event.changes:
        owner, _, key = name.rpartition(".")
        if not owner:
            clearance = value
            continue
        if owner not in layers:
            raise InputError(f"there is no layer {quoted(owner)}. Name one of the case's layers.")
        before, layers[owner] = layers[owner], replace(layers[owner], **{key: value})  # type: ignore[arg-type]
        if before.is_stirred != layers[owner].is_stirred:
            raise InputError(
                f"set: {name} cannot change to or from stirred. Give the layer a diffusivity that "
                "is very large instead."
            )
    return values._replace(layers=tuple(layers.values()), clearance=clearance)


def moments_of(stages: Sequence[Stage], rotation: Rotation | None) -> Moments:
    """Return the moments at which anything happens at any site. The first is the start."""
    starts = [stage.start for stage in stages]
    if rotation is None:
        return Moments.of(starts)
    every, sites = rotation
    return Moments.of(np.add.outer(starts, rotation.starts), horizon=every * sites)


def check_size(moments: Moments, rotation: Rotation | None) -> None:
    """Refuse a rotation in which the search for peaks would take too long.

    That search visits every site between each two events after the last site has started.
    """
    if rotation:
        pieces = len(moments.last) - int(moments.passed(rotation.starts[-1]))
        what = "sites x times of events after the last site has started"
        limits.at_most(pieces * rotation.sites, limits.SITES_BY_EVENTS, what)


def _by_time(events: Sequence[Event]) -> list[list[_Occurrence]]:
    """Group the occurrences of events by moment. Within a moment they keep the file's order."""
    occurrences = []
    for number, event in enumerate(events, 1):
        if not all(0 < time < math.inf for time in event.times):
            raise InputError(
                f"event {number}: its time must be positive and finite. Give a time after 0, or "
                "put the initial state into the layers, as with initial_free."
            )
        occurrences += [_Occurrence(time, number, event) for time in event.times]
    times = [one.time for one in occurrences]
    moments = Moments.of(times)
    groups: list[list[_Occurrence]] = [[] for _ in moments.last]
    for one, at in zip(occurrences, moments.passed(np.array(times)).tolist(), strict=True):
        groups[at].append(one._replace(time=float(moments.last[at])))
    return [sorted(group, key=lambda one: one.number) for group in groups]


def _layer_index(names: list[str], event: Event, first: int, time: float) -> int:
    if event.layer not in names:
        raise InputError(f"there is no layer {quoted(event.layer)}. Name one of the case's layers.")
    index, when = names.index(event.layer), f"at {time / 3600:g} h"
    if event.action == "sample" and index < first:
        raise InputError(
            f"{quoted(event.layer)} is sampled {when}, but it has been removed. Sample it earlier. "
            "Events at the same time act in the order in which the file lists them."
        )
    if event.action == "apply" and index + 1 < first:
        missing = quoted(names[first - 1])
        raise InputError(
            f"{quoted(event.layer)} is applied {when}, but {missing} beneath it has been removed. "
            f"Apply {missing}, which also puts on the layers above it."
        )
    return index


def _shares_taken(layers: Sequence[Layer], area: float | None, event: Event, index: int) -> Floats:
    """Return the fraction of each layer's drug that the event takes away."""
    taken = np.zeros(len(layers))
    if event.action != "sample":
        taken[: index + 1] = 1
    elif event.volume is None:
        taken[index] = fraction = event.fraction or 0.0
        if fraction > 1:
            raise InputError(
                f"fraction is {fraction:g}, more than all of {quoted(event.layer)}. It must be at "
                "most 1: a fifth is 0.2."
            )
    elif area is None:
        raise InputError(
            'a sample\'s volume needs the area. Above the first [[layer]], add area = "1.77 cm^2", '
            "with your own value; or give a fraction."
        )
    else:
        whole = layers[index].thickness * area
        if event.volume > whole * (1 + 1e-12):
            raise InputError(
                f"the sample of {1e6 * event.volume:.6g} mL is larger than {quoted(event.layer)}, "
                f"which holds {1e6 * whole:.6g} mL. Take less, or correct the layer or the area."
            )
        taken[index] = min(event.volume / whole, 1.0)
    return taken
