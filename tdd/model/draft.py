"""A `Draft` is a case that is being filled in, from a case file or by `Case.replace`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tdd.base.errors import InputError, located, quoted
from tdd.model import dosing_tables, parameters
from tdd.model.dosing import Body, Event
from tdd.reading import units
from tdd.reading.units import Kind, Measure

_LOAD_KINDS = (
    {kind: label for label, kind in units.CONCENTRATIONS.items()} | units.PER_AREA | units.WHOLE
)


class Amount(NamedTuple):
    """A load such as `gel.initial_free` that was given as an amount, or a layer's `volume`."""

    name: str
    value: float
    kind: Kind

    @property
    def target(self) -> tuple[str, str]:
        """The layer and the key of the parameter that is computed from this amount."""
        layer, _, key = self.name.rpartition(".")
        return layer, "thickness" if key == "volume" else key

    def spread(self, thickness: float, area: float | None) -> float | None:
        """Convert the amount to a concentration or thickness, or None if the area is missing."""
        if self.kind == units.VOLUME:
            return None if area is None else self.value / area
        if self.kind in units.PER_AREA:
            return self.value / thickness
        return None if area is None else self.value / area / thickness


def is_amount(kind: Kind | None) -> bool:
    return kind in units.PER_AREA or kind in units.WHOLE


def event_number(events: Sequence[Event], key: str) -> tuple[int, str]:
    """Split a key such as `event2.at` into the event's index and the name of one of its numbers."""
    index, own = parameters.event_key(key) or (0, "")
    if index >= len(events):
        count = f"only {len(events)}" if events else "none"
        raise InputError(f"there is no event {index + 1}: the case has {count}. Check the number.")
    if own not in events[index].numbers():
        names = ", ".join(f"event{index + 1}.{name}" for name in events[index].numbers())
        raise InputError(f"event {index + 1} has no {own}. Choose from: {names}.")
    return index, own


def _is_event_parameter(name: str, layer_names: Sequence[str]) -> bool:
    index, key = parameters.lookup(name, layer_names) or (0, "")
    return index is None and parameters.event_key(key) is not None


@dataclass
class Draft:
    layers: list[dict[str, Any]]
    fields: dict[str, Any] = field(default_factory=dict)
    typed_units: dict[str, str] = field(default_factory=dict)
    concentration_kinds: dict[str, str] = field(default_factory=dict)
    amounts: dict[str, Amount] = field(default_factory=dict)
    body: dict[str, float] = field(default_factory=dict)
    typed_times: dict[float, str] = field(default_factory=dict)
    assigned: dict[str, str] = field(default_factory=dict)

    def assign(self, name: str, raw: object, *, bare_is_si: bool) -> None:
        """Read one value that the user gave. With `bare_is_si`, a number without a unit is SI."""
        key = parameters.key_named(name)
        if key in ("event", "events", "rotation", "body") and parameters.is_none(raw):
            raw = None
        if key == "title":
            self.fields[key] = raw
        elif key == "times" and raw is None:
            self.fields[key] = None
        elif key == "times":
            self.fields[key] = parameters.read_times(raw, bare_is_si=bare_is_si)
            self.typed_times |= parameters.units_of_times(raw)
        elif key in ("event", "events"):
            self._assign_events(raw, bare_is_si)
            self.typed_times = dosing_tables.units_of_times(raw) | self.typed_times
        elif key == "rotation":
            self.fields[key] = dosing_tables.read_rotation(raw, bare_is_si=bare_is_si)
            self.typed_times = dosing_tables.units_of_times(raw) | self.typed_times
        elif key == "body":
            self.body = {}
            for part, value in dosing_tables.body_values(raw).items():
                self._assign(self.body, part, part, part, value, bare_is_si)
        elif layer := self._layer_whose_role(name):
            layer["role"] = raw
        else:
            index, key = parameters.resolve(name, [layer["name"] for layer in self.layers])
            if index is None and parameters.event_key(key):
                self._assign_to_event(key, name, raw, bare_is_si)
            elif key.startswith("body."):
                if key not in self.body:
                    raise InputError(
                        f"the case has no {key}. Add it under [body] in the case file."
                    )
                self._assign(self.body, key, key, name, raw, bare_is_si)
            elif index is None:
                self._assign(self.fields, key, key, name, raw, bare_is_si)
            else:
                layer = self.layers[index]
                with located(f"layer {quoted(layer['name'])}"):
                    self._assign(layer, key, f"{layer['name']}.{key}", name, raw, bare_is_si)

    def _layer_whose_role(self, name: str) -> dict[str, Any] | None:
        """Return the layer if `name` is `<layer>.role`, or else None.

        A role is a word, so it is not among the parameters, which can be swept and fitted.
        """
        owner, _, key = name.rpartition(".")
        named = (a for a in self.layers if a["name"].casefold() == owner.strip().casefold())
        return next(named, None) if parameters.key_named(key) == "role" else None

    def _assign_events(self, raw: object, si: bool) -> None:
        names = [layer["name"] for layer in self.layers]
        self.fields["events"], typed = dosing_tables.read_events(raw, names, bare_is_si=si)
        for known in (self.concentration_kinds, self.typed_units):
            for name in [name for name in known if _is_event_parameter(name, names)]:
                del known[name]
        for name, found in typed.items():
            self._remember(name, name, found)

    def _assign_to_event(self, key: str, typed: str, raw: object, si: bool) -> None:
        events = list(self.fields.get("events", ()))
        index, own = event_number(events, key)
        value: dict[str, Any] = {}
        if own == "donor" and parameters.is_none(raw):
            self.concentration_kinds.pop(key, None)
        else:
            self._assign(value, key, key, typed, raw, si)
        events[index] = events[index].with_number(own, value.get(key))
        self.fields["events"] = tuple(events)
        if own == "at":
            self.typed_times |= parameters.units_of_times(raw)

    def _assign(
        self, target: dict[str, Any], key: str, full: str, typed: str, raw: object, si: bool
    ) -> None:
        if full in self.assigned:
            raise InputError(
                f"{key} is given twice, as {quoted(self.assigned[full])} and {quoted(typed)}. "
                "Keep one."
            )
        self.assigned[full] = typed
        if key in ("thickness", "volume"):
            other = full.removesuffix(key) + ("volume" if key == "thickness" else "thickness")
            if other in self.assigned:
                raise InputError(
                    "it has a thickness and a volume. Keep one: the area gives the other."
                )
            self.amounts.pop(other, None)
        self.concentration_kinds.pop(full, None)
        self.amounts.pop(full, None)
        if raw is None and key in parameters.SATURATION_LIMITS:
            raw = "none"
        if key in ("donor", "area") and parameters.is_none(raw):
            target[key] = None
            return
        found = parameters.read_value(key, raw, bare_is_si=si)
        target["thickness" if key == "volume" else key] = (
            found.value
        )  # `settled` divides by the area
        self._remember(key, full, found)
        if key == "volume":
            self.amounts[full] = Amount(full, found.value, units.VOLUME)
        if found.kind and is_amount(found.kind) and found.value:
            self.amounts[full] = Amount(full, found.value, found.kind)

    def _remember(self, key: str, full: str, found: Measure) -> None:
        """Record the unit in which a value was typed, and its kind of concentration."""
        if found.kind:
            self.typed_units[full] = found.unit
        if parameters.parameter_of(key).is_concentration and 0 < found.value < math.inf:
            self.concentration_kinds[full] = (
                _LOAD_KINDS[found.kind] if found.kind else self.fields["concentration"]
            )

    def settled(self) -> tuple[list[dict[str, Any]], dict[str, Any]]:
        """Return the arguments for each `Layer`, and the other arguments for the `Case`."""
        kinds = {kind: name for name, kind in self.concentration_kinds.items()}
        if len(kinds) > 1:
            mixed = " but ".join(
                f"{name} is {units.CONCENTRATIONS[kind].noun}" for kind, name in kinds.items()
            )
            raise InputError(f"{mixed}. Use one kind of concentration throughout.")
        layers = {layer["name"]: dict(layer) for layer in self.layers}
        for amount in sorted(self.amounts.values(), key=lambda one: one.kind != units.VOLUME):
            name, key = amount.target
            layers[name][key] = amount.spread(layers[name]["thickness"], self.fields.get("area"))
            if layers[name][key] is None:
                what = "it has" if key == "thickness" else f"{key} is"
                raise InputError(
                    f"layer {quoted(name)}: {what} {amount.kind.noun}, which needs the area that "
                    'it is spread over. Above the first [[layer]], add area = "10 cm^2", with your '
                    "own value."
                )
        return list(layers.values()), self.fields | {
            "body": Body.of(self.body) if self.body else None,
            "concentration": next(iter(kinds), "relative"),
            "typed_units": tuple(self.typed_units.items()),
            "typed_times": tuple(self.typed_times.items()),
            "amounts": tuple(amount for _, amount in sorted(self.amounts.items())),
        }
