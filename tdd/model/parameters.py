"""This module lists the parameters, the paper's symbols for them, and their allowed values."""

import functools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tdd.base import limits
from tdd.base.errors import InputError, quoted, suggestion
from tdd.reading import units
from tdd.reading.units import Kind, Measure


@dataclass(frozen=True)
class Parameter:
    """The kinds of unit that a parameter takes, and whether it may be 0 or infinite."""

    kinds: tuple[Kind, ...]
    may_be_zero: bool = True
    infinite: str = ""  # the word for an infinite value, if it may have one

    @property
    def is_concentration(self) -> bool:
        return len(self.kinds) > 1


_CONCENTRATION = Parameter(tuple(units.CONCENTRATIONS.values()))
_LOAD = Parameter((*_CONCENTRATION.kinds, *units.PER_AREA, *units.WHOLE))
_CONDUCTANCE = Parameter((units.SPEED,), infinite="perfect")
_LIMIT = Parameter(_CONCENTRATION.kinds, may_be_zero=False, infinite="none")
OF_LINEAR_LAYER = {
    "thickness": Parameter((units.LENGTH,), may_be_zero=False),
    "diffusivity": Parameter((units.DIFFUSIVITY,), may_be_zero=False, infinite="stirred"),
    "binding": Parameter((units.RATE,)),
    "unbinding": Parameter((units.RATE,)),
    "partition": Parameter((units.NUMBER,), may_be_zero=False),
    "contact": _CONDUCTANCE,
    "initial_free": _LOAD,
    "initial_bound": _LOAD,
    "metabolism": Parameter((units.RATE,)),
    "perfusion": Parameter((units.RATE,)),
    "evaporation": _CONDUCTANCE,
}
SATURATION_LIMITS = ("capacity", "solubility", "km")
OF_LAYER = OF_LINEAR_LAYER | dict.fromkeys(SATURATION_LIMITS, _LIMIT)
_FIXED = ("thickness", "initial_free", "initial_bound", *SATURATION_LIMITS)
CHANGEABLE = tuple(key for key in OF_LAYER if key not in _FIXED)  # what `set` may change in a layer
OF_CASE = {
    "clearance": _CONDUCTANCE,
    "donor": _CONCENTRATION,
    "area": Parameter((units.AREA,), may_be_zero=False),
}
_VOLUME, _FLOW = Parameter((units.VOLUME,), may_be_zero=False), Parameter((units.FLOW,))
LAYER_KEYS = (*OF_LAYER, "volume")  # a volume stands for a thickness
ROLES = ("patch", "skin", "receptor")  # from the top down
_OTHERS = {
    "volume": _VOLUME,
    "body.volume": _VOLUME,
    "body.clearance": _FLOW,
    "body.flow": _FLOW,
    "sample fraction": Parameter((units.NUMBER,)),
    "sample volume": Parameter((units.VOLUME,)),
    "at": Parameter((units.TIME,), may_be_zero=False),
}
_MOST_REMEMBERED = 200
_PARAMETERS = OF_LAYER | OF_CASE | _OTHERS
_OF_BODY = re.compile(r"body\.(volume|clearance|peripheral[1-9]\d*\.(volume|flow))")
_OF_EVENT = re.compile(r"event ?([1-9]\d{0,5})\.(?:set\.)?(.+)", re.IGNORECASE)
_EVENT_NUMBERS = ("at", "donor", "fraction", "volume")

# The paper's beta drives drug onward: out of the bound phase in the vehicle, into it in the skin.
SYMBOLS = {
    "l0": ("vehicle", "thickness"),
    "D0": ("vehicle", "diffusivity"),
    "beta0": ("vehicle", "unbinding"),
    "delta0": ("vehicle", "binding"),
    "l1": ("skin", "thickness"),
    "D1": ("skin", "diffusivity"),
    "beta1": ("skin", "binding"),
    "delta1": ("skin", "unbinding"),
    "P": ("skin", "contact"),
    "Kcl": ("", "clearance"),
}
_SPELLINGS = str.maketrans({"β": "beta", "δ": "delta", "₀": "0", "₁": "1", "_": None})


def parameter_of(key: str) -> Parameter:
    """Return the `Parameter` for a key that `resolve` returned."""
    if of_event := event_key(key):
        own = of_event[1]
        return _PARAMETERS[f"sample {own}" if own in ("fraction", "volume") else own.split(".")[-1]]
    return _PARAMETERS[re.sub(r"peripheral\d+\.", "", key) if "." in key else key]


def event_key(key: str) -> tuple[int, str] | None:
    """Split a key such as `event2.at` into the event's index and the rest. Other keys give None."""
    found = _OF_EVENT.fullmatch(key) if key.startswith("event") else None
    return (int(found[1]) - 1, found[2]) if found else None


def is_none(raw: object) -> bool:
    return raw is None or str(raw).strip().casefold() == "none"


@functools.lru_cache(maxsize=1024)
def symbol_named(name: str) -> str | None:
    """Return the paper's symbol that `name` spells, if any: `β0` and `BETA_0` are `beta0`."""
    folded = name.strip().casefold().translate(_SPELLINGS)
    return next((symbol for symbol in SYMBOLS if symbol.casefold() == folded), None)


def key_named(name: str) -> str:
    """Return a key in its canonical spelling: `Initial Bound` becomes `initial_bound`."""
    return name.strip().casefold().replace(" ", "_").replace("-", "_")


def lookup(name: str, layer_names: Sequence[str]) -> tuple[int | None, str] | None:
    """Return the layer index and the key for a parameter's name, or None if it is unknown.

    The index is None for a parameter of the whole case, of the body or of an event.
    """
    folded = [layer_name.casefold() for layer_name in layer_names]
    if symbol := symbol_named(name):
        role, key = SYMBOLS[symbol]
        index = layer_in_role(role, layer_names)
        return None if role and index is None else (index, key)
    layer, _, key = name.rpartition(".")
    layer, key = layer.strip().casefold(), key_named(key)
    if not layer and key in OF_CASE:
        return None, key
    if layer in folded and key in LAYER_KEYS:
        return folded.index(layer), key
    if of_body := _OF_BODY.fullmatch(f"{layer}.{key}"):
        return None, of_body[0]
    if of_event := _OF_EVENT.fullmatch(name.strip()):
        number, rest = of_event.groups()
        own = (
            key_named(rest)
            if key_named(rest) in _EVENT_NUMBERS
            else _changeable_name(rest, layer_names)
        )
        return (None, f"event{number}.{own}") if own else None
    return None


def _changeable_name(name: str, layer_names: Sequence[str]) -> str | None:
    """Return the full name of a parameter if an event may set it, or else None."""
    index, key = lookup(name, layer_names) or (None, "")
    if index is None:
        return key if key == "clearance" else None
    return f"{layer_names[index]}.{key}" if key in CHANGEABLE else None


def resolve_change(name: str, layer_names: Sequence[str]) -> str:
    """Return the full name of a parameter that an event sets. Raise `InputError` if it may not."""
    if found := _changeable_name(name, layer_names):
        return found
    key = resolve(name, layer_names)[1]
    other_way = {
        "donor": 'Change it with an event of its own, as in donor = "2 mg/mL".',
        "initial_free": "To renew a layer's load, use apply.",
        "initial_bound": "To renew a layer's load, use apply.",
    }.get(key, f"An event can set the clearance, or a layer's {', '.join(CHANGEABLE)}.")
    raise InputError(f"{quoted(name)} cannot change during a run. {other_way}")


def resolve(name: str, layer_names: Sequence[str]) -> tuple[int | None, str]:
    """Do as `lookup` does, but raise `InputError` if the name is unknown."""
    if found := lookup(name, layer_names):
        return found
    if symbol := symbol_named(name):
        role, key = SYMBOLS[symbol]
        raise InputError(
            f"{symbol} belongs to the paper's {role}, and it is not clear which layer that is "
            f"here. Name the layer, as in {quoted(f'{layer_names[-1]}.{key}')}."
        )
    known = [*OF_CASE, *SYMBOLS, *(f"{n}.{k}" for n in layer_names for k in LAYER_KEYS)]
    known += ["body.volume", "body.clearance", "body.peripheral1.volume", "body.peripheral1.flow"]
    if re.match(r"event ?\d+\.", name.strip(), re.IGNORECASE):
        raise InputError(
            f"{quoted(name)} is not a parameter. Events are numbered from 1. Name an event's "
            "time, as in event1.at; its event1.donor, event1.fraction or event1.volume; "
            f"or a value that it sets, as in event1.{layer_names[-1]}.diffusivity."
        )
    raise InputError(f"{quoted(name)} is not a parameter. {suggestion(name, known)}")


def layer_in_role(role: str, layer_names: Sequence[str]) -> int | None:
    """Return the index of the layer that is the paper's vehicle or skin, or None if unclear."""
    folded = [name.casefold() for name in layer_names]
    if role in folded:
        return folded.index(role)
    if role == "vehicle" and len(folded) >= 2 and folded[0] != "skin":
        return 0
    if role == "skin" and len(folded) == 2 and folded[1] != "vehicle":
        return 1
    return None


def read_role(raw: object) -> str | None:
    if is_none(raw):
        return None
    role = str(raw).strip().casefold()
    if role not in ROLES:
        raise InputError(f"role is {quoted(raw)}. {suggestion(role, ROLES)}")
    return role


def read_value(key: str, raw: object, *, bare_is_si: bool) -> Measure:
    """Read one parameter's value into SI, and check that it is in range."""
    parameter = parameter_of(key)
    is_list = isinstance(raw, list | tuple) and raw and not isinstance(raw[0], list | tuple)
    if parameter is _CONDUCTANCE and is_list:
        return _in_series([read_value(key, part, bare_is_si=bare_is_si) for part in listed(raw)])
    if parameter.infinite and str(raw).strip().casefold() in (parameter.infinite, "inf"):
        return Measure(math.inf, "", None)
    try:
        found = units.measure(raw, *parameter.kinds, bare_is_si=bare_is_si)
    except InputError as error:
        also = ' It may also be "perfect" or 0.' if parameter is _CONDUCTANCE else ""
        if key == "diffusivity" and not re.search(r"\d", str(raw)):
            also = ' It may also be "stirred".'
        raise InputError(f"{key} is {quoted(raw)}, {error}{also}") from None
    check_range(key, found.value, raw)
    return found


def check_range(key: str, value: float, shown: object) -> None:
    parameter = parameter_of(key)
    if (value == 0 and parameter.may_be_zero) or (value == math.inf and parameter.infinite):
        return
    if not value > 0:
        allowed = "zero or positive" if parameter.may_be_zero else "positive"
        allowed += ', or "none" for no limit' if parameter is _LIMIT else ""
        raise InputError(f"{key} is {quoted(shown)}. It must be {allowed}.")
    low, high = limits.SMALLEST, limits.LARGEST
    if parameter.is_concentration:
        low, high = limits.SMALLEST_LOAD, limits.LARGEST_LOAD
    if not low <= value <= high:
        raise InputError(
            f"{key} is {quoted(shown)}, beyond the limits of {low:g} to {high:g} in SI units."
        )


def listed(raw: Any) -> list[Any]:
    """Return the items of a list, tuple, range or array. A single value becomes a list of one."""
    if isinstance(raw, list | tuple | range):
        return list(raw)
    if getattr(raw, "ndim", None):
        return list(raw) if hasattr(raw, "units") else raw.tolist()
    return [raw]


def read_times(raw: object, *, bare_is_si: bool) -> tuple[float, ...]:
    """Read one time or a list of times, and return them in seconds."""
    items = listed(raw)
    limits.at_most(len(items), limits.TIMES, "times")
    if len(items) == 0:
        raise InputError('times is empty. List some, such as ["2 h", "1 d"], or leave it out.')
    seconds = []
    for item in items:
        if bare_is_si and isinstance(item, float):
            value = item
        else:
            try:
                value = units.measure(item, units.TIME, bare_is_si=bare_is_si).value
            except InputError as error:
                mend = ' Write several as a list: ["1 h", "4 h"].' if item is raw else ""
                raise InputError(f"a time is {quoted(item)}, {error}{mend}") from None
        if value != 0 and not limits.SMALLEST <= value <= limits.LARGEST:
            raise InputError(
                f"a time is {quoted(item)}. It must be 0, or positive "
                f"between {limits.SMALLEST:g} and {limits.LARGEST:g} s."
            )
        seconds.append(float(value))
    return tuple(seconds)


def units_of_times(raw: object) -> dict[float, str]:
    """Return the typed unit of each validated time, keyed by its value in seconds.

    Only the start of a long list is remembered. The other times are shown in the unit of the
    nearest remembered one.
    """
    texts = [item for item in listed(raw)[:_MOST_REMEMBERED] if isinstance(item, str)]
    found = (units.measure(text, units.TIME) for text in texts)
    return {value: unit for value, unit, _ in found if unit}


def _in_series(parts: list[Measure]) -> Measure:
    """Combine conductances in series. Their resistances add: the paper's 1/P = 1/P_r + 1/P_m."""
    resistance = sum(1 / part.value if part.value else math.inf for part in parts)
    unit = next((part.unit for part in parts if part.unit), "")
    return Measure(1 / resistance if resistance else math.inf, unit, units.SPEED)
