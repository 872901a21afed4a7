"""This module works out what a case's events do, without using `Case.stages`.

The methods all read the stages, so the checks need this second, independent reading.
"""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tdd import Case
from tdd.base.arrays import Floats
from tdd.model.dosing import Event
from tdd.model.moments import JUST_AFTER, Moments
from tdd.model.parameters import CHANGEABLE
from verification.solving.windows import Windows


class Surface(NamedTuple):
    """A surface is the index of the uppermost layer in place, and the donor that touches it."""

    first: int
    donor: float | None


class History:
    """A history lists the events of one application site, and the state after each.

    `events[k]` act at `times[k]`, in their order. They leave the surface `surfaces[k + 1]` and the
    parameter values in `stacks[k + 1]`. Each stack has all layers, even removed ones.
    """

    def __init__(self, case: Case) -> None:
        self.case = case
        self._moments = Moments.of([time for event in case.events for time in event.times])
        self.times: list[float] = self._moments.last.tolist()
        self.events: list[list[Event]] = [[] for _ in self.times]
        for event in case.events:
            for time in event.times:
                self.events[self.passed(time)].append(event)
        self.surfaces, first, donor = [Surface(0, case.donor)], 0, case.donor
        self.stacks = [stack := case.with_layers(case.layers)]
        for together in self.events:
            for event in together:
                if event.action == "set":
                    stack = _with_changes(stack, dict(event.changes))
                elif event.action == "donor":
                    donor = event.donor
                elif event.action == "apply":
                    first = 0
                elif event.action == "remove":
                    first = max(first, case.layer_names.index(event.layer) + 1)
            self.surfaces.append(Surface(first, donor if first == 0 else None))
            self.stacks.append(stack)

    def stack_at(self, time: float) -> Case:
        return self.stacks[self.passed(time)]

    def distinct_stacks(self) -> list[Case]:
        return [*{(own.layers, own.clearance): own for own in self.stacks}.values()]

    def soon_after_changes(self, last: float, most: int) -> list[float]:
        """Return an early and a late time in up to `most` periods that follow a change.

        A change is an event that sets parameters or uncovers an evaporating layer.
        """
        ends = [*self.times[1:], max(last, 2 * max(self.times, default=0.0))]
        stretches = []
        for at, (start, end) in enumerate(zip(self.times, ends, strict=False)):
            first, stack = self.surfaces[at + 1].first, self.stacks[at + 1]
            is_bared = self.surfaces[at + 1] != self.surfaces[at] and any(
                layer.evaporation for layer in stack.layers[first : first + 1]
            )
            if is_bared or stack is not self.stacks[at]:
                stretches.append(
                    ((self.surfaces[at + 1], stack.layers, stack.clearance), start, end)
                )
        distinct = {key: (start, end) for key, start, end in reversed(stretches)}
        chosen = sorted(distinct.values())[:: 1 + len(distinct) // (most + 1)]
        return [start + share * (end - start) for start, end in chosen for share in (0.03, 0.9)]

    def windows(self, ends: Floats, most_added: int, pieces: int = 1) -> Windows:
        """Return windows of time that close at `ends`, and more that close soon after changes."""
        ends = np.append(ends, self.soon_after_changes(ends.max(), most_added))
        since = np.array([self.since(end) for end in ends])
        # A window needs room after its event for its times to keep their digits.
        return Windows(np.maximum(ends, since * (1 + JUST_AFTER[-1])), since, pieces)

    def passed(self, time: float) -> int:
        """Count the `times` before `time`. Events at `time` itself have not acted yet."""
        return int(self._moments.passed(time))

    def since(self, time: float) -> float:
        """Return the time of the last event before `time`, or 0 if there is none."""
        passed = self.passed(time)
        return self.times[passed - 1] if passed else 0.0

    def at_any_site(self) -> Moments:
        """Return the times at which an event acts or a site starts, including 0."""
        every, sites = self.case.rotation or (0.0, 1)
        times = np.add.outer([0.0, *self.times], every * np.arange(sites))
        return Moments.of(times, horizon=every * sites)

    def after(
        self, index: int, before: dict[str, float], only: Sequence[str] = ()
    ) -> dict[str, float]:
        """Return the amounts after the events at `times[index]`, given the amounts `before`.

        If `only` names layers, the events act on those layers alone.
        """
        case, found = self.case, dict(before)
        for event in self.events[index]:
            if not event.layer:
                continue
            at = case.layer_names.index(event.layer)
            layers, share, gone = case.layers[: at + 1], 1.0, "removed"
            if event.action == "sample":
                layers, gone = layers[-1:], "sampled"
                whole = layers[0].thickness * (case.area or 1.0)
                share = event.fraction or (event.volume or 0.0) / whole
            for layer in (layer for layer in layers if layer.name in only or not only):
                for phase, load in (("free", layer.initial_free), ("bound", layer.initial_bound)):
                    name = f"{layer.name}.{phase}"
                    found[gone] += share * found[name]
                    found[name] *= 1 - share
                    if event.action == "apply":
                        found[name] = load * layer.thickness
                        found["applied"] += found[name]
        return found


def _with_changes(stack: Case, changes: dict[str, float]) -> Case:
    layers = [
        dataclasses.replace(
            layer,
            **{k: changes[n] for k in CHANGEABLE if (n := f"{layer.name}.{k}") in changes},  # type: ignore[arg-type]
        )
        for layer in stack.layers
    ]
    return stack.with_layers(layers, clearance=changes.get("clearance", stack.clearance))
