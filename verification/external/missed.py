"""This module lists the parts of a dosing schedule that another solver may have left out."""

from collections.abc import Iterator
from typing import Any

from tdd import Case
from tdd.model.dosing import Event
from verification.results import display

_MOST_MISSED = 40  # events, and times of each, that are tried


def event_text(event: Event) -> str:
    if event.changes:
        return f"the change of {display.listed([name for name, _ in event.changes])}"
    return f"{event.action} {event.layer}" if event.layer else "the change of donor"


def in_schedule(case: Case) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each possible omission as its description and the fields of the case that it changes.

    An event may be missed once or every time. A site, the rotation or the body's peripheral
    compartments may be left out.
    """
    for at, event in enumerate(case.events[:_MOST_MISSED]):
        earlier, later = case.events[:at], case.events[at + 1 :]
        when = (
            "every time" if len(event.times) > 1 else f"at {display.duration(event.times[0], case)}"
        )
        yield f"a missed event: {event_text(event)} {when}", {"events": (*earlier, *later)}
        for time in event.times if 1 < len(event.times) <= _MOST_MISSED else ():
            others = event._replace(times=tuple(t for t in event.times if t != time))
            text = f"a missed event: {event_text(event)} at {display.duration(time, case)}"
            yield text, {"events": (*earlier, others, *later)}
        for name, _ in event.changes if len(event.changes) > 1 else ():
            rest = event._replace(changes=tuple(c for c in event.changes if c[0] != name))
            yield f"a missed change: {name} is not set {when}", {"events": (*earlier, rest, *later)}
    if len(case.events) > 1:
        yield "every event missed", {"events": ()}
    if case.rotation and case.rotation.sites > 1:
        yield "the rotation missed: only the first site is dosed", {"rotation": None}
        if case.rotation.sites > 2:
            fewer = case.rotation._replace(sites=case.rotation.sites - 1)
            yield "a missed event: the last site is not dosed", {"rotation": fewer}
    if case.body and case.body.peripheral:
        yield "no peripheral compartment in the body", {"body": case.body._replace(peripheral=())}
