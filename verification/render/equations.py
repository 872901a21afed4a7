"""This module finds the terms and conditions of a case, for the page that typesets them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from tdd import Case
from tdd.model.scales import distinct_stages

_RATES = {"on": "binding", "met": "metabolism", "perf": "perfusion"}
_MOST_NAMED = 4
_CHANGES = {
    "remove": "A removal empties the removed layers, and exposes the surface beneath them.",
    "apply": "An application resets the applied layers to their state at t = 0.",
    "sample": "A sample multiplies its layer's concentrations by (1 − the fraction sampled).",
    "donor": "A change of donor replaces the condition at the top from then on.",
    "set": "An event that sets parameters leaves the concentrations as they are.",
}


class Terms(NamedTuple):
    """Terms are the parts of the equations that one case needs.

    Each of the `faces` is a place and the name of its condition. Each of the `symbols` is a letter,
    its subscript and its meaning.
    """

    diffusing: str
    stirred: str
    binds: bool
    rates: list[str]
    faces: list[tuple[str, str]]
    symbols: list[tuple[str, str, str]]
    changes: list[str]
    limits: set[str]


def terms_of(case: Case) -> Terms:
    binds = case.ever("binding") or case.ever("initial_bound")
    rates = [r for r, key in _RATES.items() if case.ever(key) or (r == "on" and binds)]
    diffusing, stirred = (
        [a.name for a in case.layers if a.is_stirred == wanted] for wanted in (False, True)
    )
    faces = list(_faces(case))
    changes = [
        text for action, text in _CHANGES.items() if any(e.action == action for e in case.events)
    ]
    if case.rotation:
        changes.append(
            "Amounts and the input to the body are sums over the sites. Each site counts time "
            "from its own start."
        )
    if case.body:
        changes.append("The body starts empty.")
    limits = {key for layer in case.layers for key in layer.limits}
    if limits:
        changes.append("A saturation limit that a layer does not have is taken as infinite.")
    symbols = _symbols(case, rates, {law for _, law in faces} | limits)
    is_uniform = not stirred and len(diffusing) > 1
    return Terms(
        diffusing="each layer" if is_uniform else _some(diffusing),
        stirred=_some(stirred),
        binds=binds,
        rates=rates,
        faces=faces,
        symbols=symbols,
        changes=changes,
        limits=limits,
    )


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _faces(case: Case) -> Iterator[tuple[str, str]]:
    """Yield each boundary or interface condition that holds at some time, with its place."""
    is_bared = any(stage.donor is None for stage in case.stages)
    if case.donors:
        contacts = dict.fromkeys(a.contact == math.inf for a in case.versions(0))
        place = "at the top, under a donor" if is_bared else "at the top"
        yield from ((place, "donor" if own else "donor through a contact") for own in contacts)
    if evaporating := [case.layer_names[index] for index in sorted(case.evaporating)]:
        yield f"at the bare top of {_some(evaporating)}", "evaporation"
    bare = (case.during(stage) for stage in distinct_stages(case) if stage.donor is None)
    if any(not stack.layers[0].evaporation for stack in bare):
        is_always = not (evaporating or case.donors)
        yield "at the top" if is_always else "at the top otherwise", "sealed"
    for law in ("perfect", "contact"):
        below = [
            name
            for index, name in enumerate(case.layer_names[1:], 1)
            if any((a.contact == math.inf) == (law == "perfect") for a in case.versions(index))
        ]
        if below:
            yield f"at the top of {_some(below)}", law
    laws = (
        {0: "sealed", math.inf: "sink"}.get(c.clearance, "clearance") for c in case.coefficients
    )
    yield from (("at the bottom", law) for law in dict.fromkeys(laws))


def _symbols(case: Case, rates: list[str], laws: set[str]) -> list[tuple[str, str, str]]:
    binds, body = "on" in rates, case.body
    stirred = [layer.is_stirred for layer in case.layers]
    listed = [
        (True, "c", "", "is the concentration of free drug"),
        (binds, "b", "", "that of bound drug"),
        (not all(stirred), "D", "", "the layer's diffusivity"),
        (True, "κ", "", "its partition coefficient"),
        (any(stirred), "L", "", "its thickness"),
        *((True, "k", rate, f"its {_RATES[rate]} rate") for rate in rates),
        (binds, "k", "off", "its unbinding rate"),
        (binds and "capacity" in laws, "b", "max", "its binding capacity"),
        (binds and "solubility" in laws, "c", "sat", "its solubility"),
        ("met" in rates and "km" in laws, "K", "m", "its Michaelis constant"),
        (
            any("contact" in law for law in laws),
            "P",
            "",
            "the mass transfer coefficient of its contact",
        ),
        ("evaporation" in laws, "k", "evap", "its evaporation coefficient"),
        (True, "c", "0", "its initial free drug"),
        (binds, "b", "0", "its initial bound drug"),
        ("clearance" in laws, "K", "cl", "the clearance"),
        (body, "J", "out", "the flux at the bottom"),
        (body, "A", "", "the area"),
        (body, "C", "", "the plasma concentration"),
        (body, "V", "", "the body's volume"),
        (body, "CL", "", "its clearance"),
        (body and body.peripheral, "V", "j", "a peripheral volume"),
        (body and body.peripheral, "Q", "j", "its intercompartmental clearance"),
    ]
    return [(letter, index, meaning) for is_used, letter, index, meaning in listed if is_used]
