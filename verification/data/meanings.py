"""This module lists what a column can mean: the targets of `--map`. Most also work as headings."""

import dataclasses
import enum
import functools
import re
from dataclasses import dataclass

from tdd import Case, InputError
from tdd.base.errors import quoted, suggestion
from tdd.model.combinations import Terms, named_sums, signed_parts
from tdd.model.parameters import layer_in_role
from tdd.model.quantities import declared
from verification.data.tables.cells import is_unit
from verification.data.tables.headings import looks_like_unit, readings, tails


class Sort(enum.Enum):
    TIME = "time"
    DEPTH = "depth"
    RUN = "run"
    AMOUNT = "amount"
    FLUX = "flux"
    MEAN = "mean concentration"
    PROFILE = "concentration"
    EXPOSURE = "concentration x time"


_AXES = {
    **dict.fromkeys(("time", "t"), Sort.TIME),
    **dict.fromkeys(("depth", "x", "position"), Sort.DEPTH),
    **dict.fromkeys(("run", "replicate"), Sort.RUN),
}
_PHASES = {"free": "free", "c": "free", "concentration": "free", "bound": "bound", "b": "bound"}
_SUBSCRIPTS = {
    "e": ("vehicle", "bound"),
    "0": ("vehicle", "free"),
    "1": ("skin", "free"),
    "b": ("skin", "bound"),
}


@dataclass(frozen=True)
class Meaning:
    """A meaning says which axis or quantity a column holds. `kind` is its name in the output.

    `terms` are the quantities that it sums, or for a profile the phases. A profile may be confined
    to `layers`, or be a probe at one `place`. `perhaps_layer` is the layer that the same name means
    in the paper. A depth axis that `is_upward` starts at the origin, or at the bottom if it
    `is_height`.
    """

    sort: Sort
    kind: str
    terms: Terms = ()
    unit: str = ""
    layers: tuple[int, ...] = ()
    perhaps_layer: int | None = None
    place: str = ""
    is_upward: bool = False
    is_height: bool = False

    @property
    def is_axis(self) -> bool:
        return self.sort in (Sort.TIME, Sort.DEPTH, Sort.RUN)


@functools.lru_cache(maxsize=1024)
def target(text: str, case: Case) -> Meaning:
    """Read the right-hand side of a `--map`, with its unit if it states one."""
    for name, unit in _readings(text, case):
        if found := _named(name, case, is_asked=True):
            return dataclasses.replace(found, unit=unit or found.unit)
    name = text.partition("[")[0]
    known = ["time", "depth", "height", "run", *named_sums(case), "free", "bound", "ignore"]
    raise InputError(f"{quoted(name)} is not a quantity. {suggestion(name, known)}")


@functools.lru_cache(maxsize=1024)
def heading_meaning(text: str, case: Case) -> tuple[Meaning, str] | None:
    """Return what a heading means without a `--map`, and the rest of it, which should be a unit."""
    for name, rest in _readings(text, case):
        if found := _named(name, case, is_asked=False):
            return found, rest
    name, rest = text.partition("_")[0].casefold(), next(tails(text), ("",))[0]  # as in time_h
    if _AXES.get(name) in (Sort.TIME, Sort.DEPTH) and is_unit(rest):
        return Meaning(_AXES[name], _AXES[name].value), rest
    return None


def offered(case: Case) -> list[str]:
    """List the `--map` targets that are usually measured, without those that are always zero."""
    zeros = {quantity.name for quantity in declared(case) if quantity.is_always_zero}
    sums = named_sums(case)
    usual = ["plasma", "cumulative", "released", "cleared", "flux_out"]
    usual += ["perfused", "evaporated", "removed"]
    stirred = [f"free@{layer.name}" for layer in case.layers if layer.is_stirred]
    return [
        *(name for name in usual if name in sums.keys() - zeros),
        *stirred,
        *case.layer_names[:8],
    ]


def as_profile(meaning: Meaning, case: Case) -> Meaning | None:
    """Turn a sum of layers' amounts into the concentration in those layers, or return None."""
    quantities = {quantity.name: quantity for quantity in declared(case)}
    parts = [quantities[name] for factor, name in meaning.terms if factor == 1]
    layers = sorted({part.layer for part in parts if part.layer is not None})
    phases = list(dict.fromkeys(part.phase for part in parts))
    if not (
        layers and all(phases) and len(meaning.terms) == len(layers) * len(phases) == len(parts)
    ):
        return None
    terms = tuple((1.0, phase) for phase in phases)
    return dataclasses.replace(
        meaning, sort=Sort.PROFILE, kind="+".join(phases), terms=terms, layers=tuple(layers)
    )


def _readings(text: str, case: Case) -> list[tuple[str, str]]:
    if text.isupper() and case.concentration != "molar":
        text = text.lower()  # in a heading in capitals, M is metre, not molar
    found = sorted(readings(text), key=lambda reading: bool(re.search(r"[\[(]", reading[0])))

    def could_be_unit(unit: str) -> bool:
        is_bracketed = text.endswith((f"{unit})", "]"))
        return is_bracketed or unit in ("", "1") or is_unit(unit) or looks_like_unit(unit)

    return [(name, unit) for name, unit in found if could_be_unit(unit)]


def _named(name: str, case: Case, *, is_asked: bool) -> Meaning | None:
    folded = name.strip().casefold()
    if folded in _AXES and (not is_asked or folded not in map(str.casefold, case.layer_names)):
        return Meaning(_AXES[folded], _AXES[folded].value)
    if is_asked and folded.replace(" ", "") in ("height", "-depth", "-x", "-position"):
        return Meaning(Sort.DEPTH, "depth", is_upward=True, is_height=folded == "height")
    if found := _sum(name, case, is_asked=is_asked):
        return found
    place = name.partition("@")[2].partition("+")[0].strip() if name.count("@") > 1 else None
    place = place or name.partition("@")[2].strip()
    found = _sum(re.sub(rf"\s*@\s*{re.escape(place)}", "", name), case, is_asked=is_asked)
    if found is not None and found.sort is Sort.AMOUNT:
        found = as_profile(found, case)
    if found is None or found.sort is not Sort.PROFILE or not place:
        return None
    layer = next((a for a in case.layers if a.name.casefold() == place.casefold()), None)
    if layer is None:
        return dataclasses.replace(found, place=place, perhaps_layer=None)
    terms = tuple((sign / layer.thickness, layer.amount(phase)) for sign, phase in found.terms)
    return Meaning(Sort.MEAN, f"{found.kind}@{layer.name}", terms)


def _sum(text: str, case: Case, *, is_asked: bool) -> Meaning | None:
    sums = {name.casefold(): (name, terms) for name, terms in named_sums(case).items()}
    sorts = {q.name: Sort.FLUX for q in declared(case) if q.unit.is_rate}
    sorts |= {"plasma": Sort.MEAN, "auc": Sort.EXPOSURE} if case.body else {}

    def part(name: str) -> Meaning | None:
        # A heading that is only a layer's name could mean anything about it, so it needs a --map.
        is_allowed = is_asked or name.casefold() not in map(str.casefold, case.layer_names)
        if name.casefold() in sums and is_allowed:
            kind, terms = sums[name.casefold()]
            return Meaning(sorts.get(kind, Sort.AMOUNT), kind, terms)
        return _symbol(name.casefold(), case)

    parts = signed_parts(text, part)
    if parts is None or len({(found.sort, found.unit, found.layers) for _, found in parts}) > 1:
        return None
    terms = tuple((sign * factor, name) for sign, found in parts for factor, name in found.terms)
    kind = "".join(("-" if sign < 0 else "+") + found.kind for sign, found in parts)
    return dataclasses.replace(parts[0][1], kind=kind.removeprefix("+"), terms=terms)


def _symbol(folded: str, case: Case) -> Meaning | None:
    if phase := _PHASES.get(folded):
        return Meaning(Sort.PROFILE, phase, ((1.0, phase),))
    symbol = re.fullmatch(r"(mu|μ|m|c)(_?)([e01b])", folded)
    if symbol is None:
        return None
    role, phase = _SUBSCRIPTS[symbol[3]]
    layer = layer_in_role(role, case.layer_names)
    if symbol[1] == "c" and symbol[2] and layer is not None:
        return Meaning(Sort.PROFILE, phase, ((1.0, phase),), layers=(layer,))
    if symbol[1] == "c":  # c1 and cb are also COMSOL's names for a variable in every layer
        return Meaning(Sort.PROFILE, phase, ((1.0, phase),), perhaps_layer=layer)
    if layer is None:
        return None
    name = case.layers[layer].amount(phase)
    return Meaning(Sort.AMOUNT, name, ((1.0, name),), "" if symbol[1] == "m" else "1")
