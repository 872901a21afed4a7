"""What people measure is often a sum of quantities, such as a layer's total or `released`."""

import re
from collections.abc import Callable, Mapping
from typing import TypeVar

from tdd.model.case import Case
from tdd.model.quantities import Role, declared
from tdd.model.roles import TRACE, parts_of

Terms = tuple[tuple[float, str], ...]  # coefficients, and the names of quantities
_Part = TypeVar("_Part")
_MOST_SIGNS = 400


def named_sums(case: Case) -> dict[str, Terms]:
    """Return the terms of each name that may appear in a sum.

    If a quantity and a layer have the same name, the quantity is meant.
    """
    quantities = declared(case)
    sums: dict[str, Terms] = {
        name: tuple((1.0, q.name) for q in quantities if q.layer == index)
        for index, name in enumerate(case.layer_names)
    }
    loaded = _releasing_layers(case)
    sources = _taken_from(case)
    if loaded and all(own <= loaded or not own & loaded for own in sources.values()):
        # Summing what has arrived avoids the cancellation in load - remainder at early times.
        arrived = [
            q
            for q in quantities
            if q.role in (Role.HELD, Role.GONE) and not sources.get(q.name, {q.layer}) & loaded
        ]
        entered = [q for q in quantities if q.name == "supplied" and 0 not in loaded]
        sums["released"] = (*((1.0, q.name) for q in arrived), *((-1.0, q.name) for q in entered))
    if cumulative := _cumulative(case):
        sums.setdefault("cumulative", cumulative)
    return sums | {quantity.name: ((1.0, quantity.name),) for quantity in quantities}


def _releasing_layers(case: Case) -> set[int | None]:
    """Find the layers whose drug counts as `released` when it leaves them.

    These are the loaded layers, except a receptor, and except skin that holds only a trace or was
    given the role "skin".
    """
    _, skin, receptor = parts_of(case)
    found: set[int | None] = set()
    for at, layer in enumerate(case.layers[: receptor.start]):
        load = (layer.initial_free + layer.initial_bound) * layer.thickness
        is_background = at >= skin.start and (layer.role or load <= TRACE * case.initial_amount)
        if load and not is_background:
            found.add(at)
    return found


def has_cumulative(case: Case) -> bool:
    return bool(_cumulative(case)) and "cumulative" not in case.layer_names


def _cumulative(case: Case) -> Terms:
    """Return the terms of the cumulative amount that has reached a sampled receptor or passed on.

    There are none unless only the receptor is sampled, and it loses no drug by removal or
    evaporation.
    """
    receptor, taken = set(range(len(case.layers))[parts_of(case).receptor]), _taken_from(case)
    lost = taken["removed"] | taken["evaporated"]
    if not taken["sampled"] or taken["sampled"] - receptor or lost & receptor:
        return ()
    held = [quantity.name for quantity in declared(case) if quantity.layer in receptor]
    names = ["cleared", "perfused", *held, "sampled"]
    return tuple((1.0, name) for name in names if name in case.quantities)


def _taken_from(case: Case) -> dict[str, set[int | None]]:
    """Find the layers that each loss, such as `metabolised`, takes its drug from.

    A loss is one total, so it cannot be split between loaded and unloaded layers.
    """
    found: dict[str, set[int | None]] = {
        "metabolised": {at for at in range(len(case.layers)) if case.ever("metabolism", at)},
        "perfused": {at for at in range(len(case.layers)) if case.ever("perfusion", at)},
        "evaporated": {*case.evaporating},
        "removed": set(),
        "sampled": set(),
    }
    for event in case.events:
        if event.action == "sample":
            found["sampled"].add(case.layer_names.index(event.layer))
        elif event.layer:
            found["removed"].update(range(case.layer_names.index(event.layer) + 1))
    return found


def terms_of(case: Case, expression: str) -> Terms | None:
    """Return the terms of a sum such as `sc`, `released`, `sc.free+cleared` or `-flux_out`.

    The result is None if a name is unknown, or if the terms differ in unit.
    """
    parts = signed_parts(expression, named_sums(case).get)
    if parts is None:
        return None
    terms = tuple((sign * factor, name) for sign, part in parts for factor, name in part)
    units: Mapping[str, str] = {q.name: q.unit.labels["mass"] for q in declared(case)}
    return terms if len({units[name] for _, name in terms}) <= 1 else None


def signed_parts(
    expression: str, lookup: Callable[[str], _Part | None]
) -> list[tuple[float, _Part]] | None:
    """Split a sum into signs and what `lookup` finds for each name. Return None if one is unknown.

    A name may itself contain + or -, so the longest known name is taken.
    """
    if (whole := lookup(expression.strip())) is not None:
        return [(1.0, whole)]
    text = expression.strip().replace("\u2212", "-")
    text = text if text.startswith(("+", "-")) else f"+{text}"
    signs = [match.start() for match in re.finditer("[+-]", text)]
    parts, start = [], 0
    while start < len(text) and len(signs) <= _MOST_SIGNS:
        for end in [len(text), *(at for at in reversed(signs) if at > start)]:
            if (part := lookup(text[start + 1 : end].strip())) is not None:
                parts.append((-1.0 if text[start] == "-" else 1.0, part))
                start = end
                break
        else:
            return None
    return parts or None
