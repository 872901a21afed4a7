"""What a column of another solver's output holds, from its heading or from a `--map`."""

import dataclasses
import re
from collections.abc import Mapping
from dataclasses import dataclass

from tdd import Case, InputError
from tdd.base.errors import located, quoted, suggestion
from tdd.model.parameters import layer_in_role
from tdd.reading import units
from tdd.reading.units import Dimension
from verification.tables.headings import readings

_AXES = {"time": "time", "t": "time", "depth": "depth", "x": "depth", "position": "depth"}
_PHASES = {"free": "free", "c": "free", "concentration": "free", "bound": "bound", "b": "bound"}
_SUBSCRIPTS = {
    "e": ("vehicle", "bound"),
    "0": ("vehicle", "free"),
    "1": ("skin", "free"),
    "b": ("skin", "bound"),
}
_AT_TIME = re.compile(r"(.*?)\s*@\s*(?:t|time)\s*=\s*(.+)", re.IGNORECASE)
_OF_DOSE = {"%": 0.01, "% of dose": 0.01, "% of the dose": 0.01, "1": 1.0, "fraction": 1.0}


@dataclass(frozen=True)
class Meaning:
    """`kind` is "time", "depth", a quantity of the case, or the profile "free" or "bound".

    A profile may be confined to one `layer`, or be a probe at one `place`. `time` is the heading's
    own, as in COMSOL's "c @ t=3600", and `name` is the heading without it.
    """

    name: str
    kind: str
    unit: str = ""
    layer: int | None = None
    place: str = ""
    time: str = ""

    @property
    def is_axis(self) -> bool:
        return self.kind in ("time", "depth")

    @property
    def is_profile(self) -> bool:
        return self.kind in ("free", "bound")


def split_time(heading: str) -> tuple[str, str]:
    match = _AT_TIME.fullmatch(heading[:300])
    return (match[1], match[2]) if match else (heading, "")


def meaning_of(heading: str, case: Case, maps: Mapping[str, str]) -> Meaning | None:
    """What the heading means, or None for a column to ignore."""
    name, time = split_time(heading)
    if (key := mapped_key(heading, maps)) is None:
        found = _parse(name, case)
    elif maps[key].casefold() == "ignore":
        return None
    else:
        found = target(key, maps[key], case)
        stated = [unit for unit in re.findall(r"[(\[]([^\[\]()]+)[)\]]", name) if _is_unit(unit)]
        stated += [readings(name)[-1][1]] if name.endswith((")", "]")) and not stated else []
        if stated and not maps[key].endswith(("]", ")")):
            found = dataclasses.replace(found, unit=stated[0])
    return found and dataclasses.replace(found, name=name, time=time)


def mapped_key(heading: str, maps: Mapping[str, str]) -> str | None:
    """The `--map` that names this column: by its whole heading, or without its unit or time."""
    name = split_time(heading)[0]
    bare = [readings(name)[-1][0]] if name.endswith((")", "]")) else []
    for spelling in (heading, name, *bare):
        for fold in (str, str.casefold):
            for key in maps:
                if fold(" ".join(key.split())) == fold(" ".join(spelling.split())):
                    return key
    return None


def target(key: str, text: str, case: Case) -> Meaning:
    with located(f"--map {key}={text}"):
        found = _parse(text, case)
        if found is None:
            known = ["time", "depth", *case.quantities, "free", "bound", "ignore"]
            name = text.partition("[")[0]
            raise InputError(f"{quoted(name)} is not a quantity. {suggestion(name, known)}")
        scale_of(found, case)
    return found


def _parse(text: str, case: Case) -> Meaning | None:
    if text.isupper() and case.concentration != "molar":
        text = text.lower()  # set in capitals, M is a metre
    for name, unit in sorted(
        readings(text), key=lambda reading: "[" in reading[0] or "(" in reading[0]
    ):
        name, _, place = (part.strip() for part in name.partition("@"))
        found = _named(name, case)
        if found is None or (unit and not text.endswith((")", "]")) and not _is_unit(unit)):
            continue
        found = dataclasses.replace(found, unit=unit or found.unit, place=place)
        layer, dot, phase = found.kind.rpartition(".")
        if dot and (place or _is_concentration(unit)):
            return dataclasses.replace(found, kind=phase, layer=case.layer_names.index(layer))
        if found.is_profile or not place:
            return found
    return None


def _named(name: str, case: Case) -> Meaning | None:
    folded = name.casefold()
    quantities = {quantity.casefold(): quantity for quantity in case.quantities}
    if kind := (quantities | _AXES | _PHASES).get(folded):
        return Meaning(name, kind)
    symbol = re.fullmatch(r"(mu|μ|m|c)_?([e01b])", folded)
    if symbol is None:
        return None
    role, phase = _SUBSCRIPTS[symbol[2]]
    layer = layer_in_role(role, case.layer_names)
    if symbol[1] == "c":
        return Meaning(name, phase, layer=layer)
    if layer is None:
        return None
    return Meaning(name, f"{case.layer_names[layer]}.{phase}", "" if symbol[1] == "m" else "1")


def scale_of(meaning: Meaning, case: Case) -> tuple[float, bool]:
    """The size of the column's unit in SI, and whether it counts in doses."""
    unit, kind = meaning.unit, meaning.kind
    if not unit:
        return 1.0, False
    if meaning.is_axis:
        with located(kind):
            return _in(unit, units.TIME if kind == "time" else units.LENGTH), False
    share, _, per = (part.strip() for part in unit.partition("/"))
    if (
        not meaning.is_profile
        and share.casefold() in _OF_DOSE
        and bool(per) == (kind == "flux_out")
    ):
        return _OF_DOSE[share.casefold()] / (_in(per, units.TIME) if per else 1.0), True
    shape = Dimension() if meaning.is_profile else Dimension(1, -(kind == "flux_out"))
    if _is_unit(unit) and "%" not in unit:
        size, dimension = units.parse_unit(unit)
        for label, concentration in units.CONCENTRATIONS.items():
            # A case in relative units stands for one whose load is 1 in SI.
            fits = label == case.concentration or (case.concentration == "relative" and size == 1)
            if fits and dimension == concentration.dimension.times(shape):
                return float(size), False
    raise InputError(
        f"{quoted(unit)} is no unit of {kind} in this case. {_unit_hint(meaning, case)}"
    )


def _unit_hint(meaning: Meaning, case: Case) -> str:
    examples = {"relative": ("1", "m"), "mass": ("mg/mL", "ug/cm^2"), "molar": ("mM", "nmol/cm^2")}
    concentration, amount = examples[case.concentration]
    per = "/h" * (meaning.kind == "flux_out")
    fitting = f"[{concentration}]" if meaning.is_profile else f"[{amount}{per}] or [%{per}]"
    return (
        f"The case's concentrations are {case.concentration}: use a unit such as {fitting}, "
        "or give the case's load in your solver's units."
    )


def _in(unit: str, kind: units.Kind) -> float:
    try:
        return units.measure(f"1e0 {unit}", kind).value
    except InputError as error:
        raise InputError(f"the unit is {quoted(unit)}, {error}") from None


def _is_unit(unit: str) -> bool:
    try:
        units.parse_unit(unit.replace("%", "1"))
    except InputError:
        return False
    return True


def _is_concentration(unit: str) -> bool:
    kinds = (units.MASS_DENSITY.dimension, units.MOLARITY.dimension)
    return _is_unit(unit) and "%" not in unit and units.parse_unit(unit)[1] in kinds
