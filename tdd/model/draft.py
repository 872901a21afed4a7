"""A case being filled in from users' values, by a case file or by `Case.replace`."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tdd.base.errors import InputError, located, quoted
from tdd.model import parameters
from tdd.reading import units
from tdd.reading.units import Kind

_LOAD_KINDS = (
    {kind: label for label, kind in units.CONCENTRATIONS.items()} | units.PER_AREA | units.WHOLE
)


class Amount(NamedTuple):
    """A load, such as `gel.initial_free`, given as an amount per area or as a whole amount."""

    name: str
    value: float
    kind: Kind

    def spread(self, thickness: float, area: float | None) -> float | None:
        """As a concentration, or None without the area that it needs."""
        if self.kind in units.PER_AREA:
            return self.value / thickness
        return None if area is None else self.value / area / thickness


def is_amount(kind: Kind | None) -> bool:
    return kind in units.PER_AREA or kind in units.WHOLE


@dataclass
class Draft:
    layers: list[dict[str, Any]]
    fields: dict[str, Any] = field(default_factory=dict)
    typed_units: dict[str, str] = field(default_factory=dict)
    concentration_kinds: dict[str, str] = field(default_factory=dict)
    amounts: dict[str, Amount] = field(default_factory=dict)
    assigned: dict[str, str] = field(default_factory=dict)

    def assign(self, name: str, raw: object, *, bare_is_si: bool) -> None:
        key = parameters.key_named(name)
        if key == "title":
            self.fields[key] = raw
        elif key == "times" and raw is None:
            self.fields[key] = None
        elif key == "times":
            self.fields[key], self.typed_units[key] = parameters.read_times(
                raw, bare_is_si=bare_is_si
            )
        else:
            index, key = parameters.resolve(name, [layer["name"] for layer in self.layers])
            if index is None:
                self._assign(self.fields, key, key, name, raw, bare_is_si)
            else:
                layer = self.layers[index]
                with located(f"layer {quoted(layer['name'])}"):
                    self._assign(layer, key, f"{layer['name']}.{key}", name, raw, bare_is_si)

    def _assign(
        self, target: dict[str, Any], key: str, full: str, typed: str, raw: object, si: bool
    ) -> None:
        if full in self.assigned:
            raise InputError(
                f"{key} is given twice, as {quoted(self.assigned[full])} and {quoted(typed)}. "
                "Keep one."
            )
        self.assigned[full] = typed
        self.concentration_kinds.pop(full, None)
        self.amounts.pop(full, None)
        if key in ("donor", "area") and (raw is None or str(raw).casefold() == "none"):
            target[key] = None
            return
        found = parameters.read_value(key, raw, bare_is_si=si)
        target[key] = found.value
        if found.kind:
            self.typed_units[full] = found.unit
        if found.kind and is_amount(found.kind) and found.value:
            self.amounts[full] = Amount(full, found.value, found.kind)
        if parameters.PARAMETERS[key].is_concentration and found.value:
            self.concentration_kinds[full] = (
                _LOAD_KINDS[found.kind] if found.kind else self.fields["concentration"]
            )

    def settled(self) -> tuple[list[dict[str, Any]], dict[str, Any]]:
        """The arguments of each layer, and the other arguments of the case."""
        kinds = {kind: name for name, kind in self.concentration_kinds.items()}
        if len(kinds) > 1:
            mixed = " but ".join(
                f"{name} is {units.CONCENTRATIONS[kind].noun}" for kind, name in kinds.items()
            )
            raise InputError(f"{mixed}. Use one kind of concentration throughout.")
        layers = {layer["name"]: dict(layer) for layer in self.layers}
        for amount in self.amounts.values():
            name, _, key = amount.name.rpartition(".")
            layers[name][key] = amount.spread(layers[name]["thickness"], self.fields.get("area"))
            if layers[name][key] is None:
                raise InputError(
                    f"layer {quoted(name)}: {key} is {amount.kind.noun}, which needs the area that "
                    'it is spread over. Above the first [[layer]], add area = "10 cm^2", with your '
                    "own value."
                )
        return list(layers.values()), self.fields | {
            "concentration": next(iter(kinds), "relative"),
            "typed_units": tuple(self.typed_units.items()),
            "amounts": tuple(amount for _, amount in sorted(self.amounts.items())),
        }
