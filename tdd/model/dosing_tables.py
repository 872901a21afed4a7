"""This module reads the tables [[event]], [rotation] and [body], for files and `Case.replace`."""

import numbers
from collections.abc import Mapping, Sequence
from typing import Any

from tdd.base import limits
from tdd.base.errors import InputError, located, quoted, suggestion
from tdd.model import parameters
from tdd.model.dosing import ACTIONS, Event, Rotation
from tdd.reading import units
from tdd.reading.toml import flattened
from tdd.reading.units import Measure

_EVENT_KEYS = ("at", "every", "count", *ACTIONS, "fraction", "volume")


def read_events(
    raw: object, layer_names: Sequence[str], *, bare_is_si: bool
) -> tuple[tuple[Event, ...], dict[str, Measure]]:
    """Return the events, and their numbers with typed units, by names like `event1.donor`."""
    tables = [raw] if isinstance(raw, Mapping) else raw or []
    if not isinstance(tables, list | tuple):
        raise InputError("each event must stand under its own [[event]] heading.")
    limits.at_most(len(tables), limits.EVENTS, "events")
    typed: dict[str, Measure] = {}
    events, count = [], 0
    for number, table in enumerate(tables, 1):
        with located(f"event {number}"):
            given = _table(table, _EVENT_KEYS, 'at = "16 h" and remove = "patch"')
            event, own = _event(given, layer_names, bare_is_si), {}
            if event.action == "donor" and not parameters.is_none(given["donor"]):
                own["donor"] = parameters.read_value("donor", given["donor"], bare_is_si=bare_is_si)
                event = event._replace(donor=own["donor"].value)
            elif event.action == "set":
                with located("set"):
                    own = _changes(given["set"], layer_names, bare_is_si)
                event = event._replace(changes=tuple((k, x.value) for k, x in own.items()))
            elif event.volume is not None:
                own["volume"] = parameters.read_value(
                    "sample volume", given["volume"], bare_is_si=bare_is_si
                )
        typed |= {f"event{number}.{key}": found for key, found in own.items()}
        events.append(event)
        count += len(event.times)
        limits.at_most(count, limits.EVENTS, "events")
    return tuple(events), typed


def _changes(raw: object, layer_names: Sequence[str], bare_is_si: bool) -> dict[str, Measure]:
    if not isinstance(raw, Mapping) or not (pairs := [*flattened(raw)]):
        example = f'{{ "{layer_names[-1]}.diffusivity" = "2e-9 cm^2/s" }}'
        raise InputError(f"it is {quoted(raw)}. Expected parameters with values, as in {example}.")
    found = {}
    for typed, value in pairs:
        name = parameters.resolve_change(typed, layer_names)
        if name in found:
            raise InputError(f"{name} is given twice. Keep one.")
        with located(name):
            found[name] = parameters.read_value(name.split(".")[-1], value, bare_is_si=bare_is_si)
    return found


def read_rotation(raw: object, *, bare_is_si: bool) -> Rotation | None:
    if raw is None:
        return None
    with located("rotation"):
        given = _table(raw, ("every", "count"), 'every = "24 h" and count = 7, under [rotation]')
        _require(given, {"every": '"24 h"', "count": "7"})
        return Rotation(_interval(given["every"], bare_is_si), _count(given, limits.SITES, "sites"))


def units_of_times(raw: Any) -> dict[float, str]:
    """Return the typed unit of each time in tables of events or rotation, once validated."""
    tables = [raw] if isinstance(raw, Mapping) else raw or []
    timed = (
        v for t in tables for k, v in t.items() if parameters.key_named(str(k)) in ("at", "every")
    )
    return parameters.units_of_times([time for value in timed for time in parameters.listed(value)])


def body_values(raw: object) -> dict[str, object]:
    """Return a body's values as they were typed, named and ordered as in `Body.parameters`."""
    if raw is None:
        return {}
    with located("body"):
        example = {"volume": '"117 L"', "clearance": '"67 L/h"'}
        given = _table(raw, (*example, "peripheral"), "volume and clearance, under [body]")
        _require(given, example)
        found = {f"body.{key}": given[key] for key in example}
        parts = parameters.listed(given.get("peripheral", []))
        limits.at_most(len(parts), limits.COMPARTMENTS, "peripheral compartments")
        example = {"volume": '"130 L"', "flow": '"39 L/h"'}
        for number, part in enumerate(parts, 1):
            with located(f"peripheral {number}"):
                own = _table(part, tuple(example), '{ volume = "130 L", flow = "39 L/h" }')
                _require(own, example)
            found |= {f"body.peripheral{number}.{key}": own[key] for key in example}
    return found


def _table(raw: object, known: Sequence[str], expected: str) -> dict[str, Any]:
    if not isinstance(raw, Mapping):
        raise InputError(f"it is {quoted(raw)}. Expected one table, with {expected}.")
    found = {}
    for typed, value in raw.items():
        key = parameters.key_named(str(typed))
        if key not in known and key in (*parameters.OF_CASE, "times", "title"):
            raise InputError(f"{key} belongs to the whole case. Move it above the first heading.")
        if key not in known:
            raise InputError(f"unknown key {quoted(typed)}. {suggestion(str(typed), known)}")
        if key in found:
            raise InputError(f"{key} is given twice. Keep one.")
        found[key] = value
    return found


def _require(given: Mapping[str, object], examples: Mapping[str, str]) -> None:
    for key, example in examples.items():
        if key not in given:
            raise InputError(f"{key} is missing. Add {key} = {example}, with your own value.")


def _event(given: dict[str, Any], layer_names: Sequence[str], bare_is_si: bool) -> Event:
    actions = [action for action in ACTIONS if action in given]
    if len(actions) != 1:
        found = f"it has {' and '.join(actions)}" if actions else "it does nothing"
        raise InputError(f"{found}. Give each [[event]] one of {', '.join(ACTIONS)}.")
    event = Event(_times(given, bare_is_si), actions[0])
    sizes = [key for key in ("fraction", "volume") if key in given]
    if event.action != "sample" and sizes:
        raise InputError(
            f"{sizes[0]} is for a sample, but this event is {event.action}. Delete it."
        )
    if event.action in ("donor", "set"):
        return event
    typed = given[event.action]
    by_folded = {name.casefold(): name for name in layer_names}
    if not isinstance(typed, str) or typed.strip().casefold() not in by_folded:
        hint = suggestion(str(typed), layer_names)
        raise InputError(f"{event.action} is {quoted(typed)}, which is not a layer. {hint}")
    event = event._replace(layer=by_folded[typed.strip().casefold()])
    if event.action != "sample":
        return event
    if len(sizes) != 1:
        raise InputError('a sample needs one size. Give fraction = 0.2, or volume = "0.5 mL".')
    size = parameters.read_value(f"sample {sizes[0]}", given[sizes[0]], bare_is_si=bare_is_si).value
    return event._replace(volume=size) if sizes == ["volume"] else event._replace(fraction=size)


def _times(given: dict[str, Any], bare_is_si: bool) -> tuple[float, ...]:
    _require(given, {"at": '"16 h"'})
    if not parameters.listed(given["at"]):
        raise InputError('at is empty. List some times, such as ["1 h", "2 h"].')
    times = parameters.read_times(given["at"], bare_is_si=bare_is_si)
    if "every" in given or "count" in given:
        _require(given, {"every": '"24 h"', "count": "7"})
        every, count = _interval(given["every"], bare_is_si), _count(given, limits.EVENTS, "events")
        limits.at_most(count * len(times), limits.EVENTS, "events")
        times = tuple(time + every * repeat for repeat in range(count) for time in times)
    return times


def _interval(raw: object, bare_is_si: bool) -> float:
    try:
        value = units.measure(raw, units.TIME, bare_is_si=bare_is_si).value
    except InputError as error:
        raise InputError(f"every is {quoted(raw)}, {error}") from None
    if not limits.SMALLEST <= value <= limits.LARGEST / limits.EVENTS:
        raise InputError(f'every is {quoted(raw)}. It must be a positive time, such as "24 h".')
    return value


def _count(given: Mapping[str, Any], limit: int, what: str) -> int:
    raw = given["count"]
    count = int(raw) if isinstance(raw, str) and raw.strip().isdecimal() and len(raw) < 20 else raw
    if isinstance(count, bool) or not isinstance(count, numbers.Real) or count % 1 or count < 1:
        raise InputError(f"count is {quoted(raw)}. It must be a whole number, 1 or more.")
    limits.at_most(int(count), limit, what)  # type: ignore[call-overload]
    return int(count)  # type: ignore[call-overload,no-any-return]
