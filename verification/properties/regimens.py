"""This module draws practical cases with losses, stirring, events, rotation and a body."""

import dataclasses
import functools
import math
from typing import Any

from tdd import Case, Layer
from tdd.model.dosing import Event
from verification.properties.boxes import PRACTICAL, Chooser, draw_case, log_uniform

_HOUR = 3600.0
_EVENT_HOURS = (1, 2, 4, 6, 8, 12, 16, 24, 30, 48, 72)
_LOSS = (1e-6, 1e-2)
_LIMIT = (3e-3, 1.0)
_EVAPORATION = (1e-10, 1e-6)
_BOUNDS = {  # what events may set. Diffusivity is first, so that a stirred layer can skip it
    "diffusivity": PRACTICAL.diffusivity,
    "binding": PRACTICAL.rate,
    "unbinding": PRACTICAL.rate,
    "metabolism": _LOSS,
    "perfusion": _LOSS,
    "partition": PRACTICAL.partition,
    "contact": PRACTICAL.contact,
    "evaporation": _EVAPORATION,
    "clearance": PRACTICAL.clearance,
}


def draw_regimen(choose: Chooser) -> Case:
    """Draw a case with a dosing schedule. Its times include an event's, and a minute after it."""
    case = draw_case(PRACTICAL, choose)
    spread = functools.partial(log_uniform, choose)

    def sometimes(one_in: int) -> bool:
        return choose.randint(1, one_in) == one_in

    layers = [
        dataclasses.replace(
            a, metabolism=spread(_LOSS) * sometimes(5), perfusion=spread(_LOSS) * sometimes(5)
        )
        for a in case.layers
    ]
    clearance = case.clearance
    if sometimes(4):
        contact = layers[0].contact if case.donor is None else spread(PRACTICAL.contact)
        layers[0] = dataclasses.replace(layers[0], diffusivity=math.inf, contact=contact)
    if sometimes(3):
        contact = spread((1e-7, 1e-4)) if sometimes(2) else math.inf
        layers.append(Layer("receptor", spread((2e-3, 0.1)), math.inf, contact=contact))
        clearance = spread((1e-8, 1e-5)) * sometimes(3)
    case = dataclasses.replace(
        case, layers=tuple(layers), clearance=clearance, area=spread((1e-4, 4e-3))
    )

    events = _events(case, choose)
    first = events[0]["at"] if events else 6 * _HOUR
    changes: dict[str, Any] = {"event": events}
    changes["times"] = sorted({600.0, first, first + 60, 17 * _HOUR, 30 * _HOUR, 168 * _HOUR})
    if sometimes(4):
        changes["rotation"] = {
            "every": (12, 24, 84)[choose.randint(0, 2)] * _HOUR,
            "count": choose.randint(2, 5),
        }
    if sometimes(2):
        parts = [
            {"volume": spread((0.01, 0.5)), "flow": spread((1e-6, 1e-4))}
            for _ in range(choose.randint(0, 2))
        ]
        changes["body"] = {
            "volume": spread((5e-3, 0.5)),
            "clearance": spread((1e-7, 1e-4)),
            "peripheral": parts,
        }
    return case.replace(changes)


def draw_heated(choose: Chooser) -> Case:
    """Draw a dosing schedule in which drug evaporates, events set parameters, or both."""
    case, spread = draw_regimen(choose), functools.partial(log_uniform, choose)
    kind, changes, events = choose.randint(0, 2), {}, []
    for layer in case.layers[:2] if kind != 1 else ():
        is_perfect = not layer.is_stirred and choose.randint(0, 4) == 4
        changes[f"{layer.name}.evaporation"] = math.inf if is_perfect else spread(_EVAPORATION)
    for _ in range(choose.randint(1, 3) if kind else 0):
        values = dict(_change(case, choose) for _ in range(choose.randint(1, 3)))
        at = _EVENT_HOURS[choose.randint(0, len(_EVENT_HOURS) - 1)] * _HOUR
        events.append(Event((at,), "set", changes=tuple(values.items())))
    times = {*(case.times or ()), *(own.times[0] + 60 for own in events[:1])}
    case = dataclasses.replace(case, events=(*case.events, *events), times=tuple(sorted(times)))
    return case.replace(changes)


def _change(case: Case, choose: Chooser) -> tuple[str, float]:
    """Draw a parameter and its new value, usually within a factor of ten of the old one."""
    layer = case.layers[choose.randint(0, len(case.layers) - 1)]
    keys = [*_BOUNDS][layer.is_stirred :]
    key = keys[choose.randint(0, len(keys) - 1)]
    name = key if key == "clearance" else f"{layer.name}.{key}"
    if key not in ("diffusivity", "partition") and choose.randint(0, 5) == 5:
        has_stirred = any(own.is_stirred for own in case.layers)
        may_be_perfect = key in ("contact", "evaporation", "clearance") and not has_stirred
        return name, math.inf if may_be_perfect and choose.randint(0, 1) else 0.0
    bounds = (case[name] / 10, case[name] * 10) if 0 < case[name] < math.inf else _BOUNDS[key]
    return name, log_uniform(choose, bounds)


def _events(case: Case, choose: Chooser) -> list[dict[str, Any]]:
    names, first, events = case.layer_names, 0, []
    hours = sorted(
        _EVENT_HOURS[choose.randint(0, len(_EVENT_HOURS) - 1)] for _ in range(choose.randint(0, 5))
    )
    for hour in hours:
        event: dict[str, Any] = {"at": hour * _HOUR}
        action, depth = choose.randint(0, 3), int(choose.randint(0, 3) == 3)
        if action == 0:
            event["remove"], first = names[depth], max(first, depth + 1)
        elif action == 1:
            event["apply"], first = names[max(depth, first - 1)], 0
        elif action == 2 and first < len(names):
            index = max(first, len(names) - 1 - depth)
            event |= {"sample": names[index], "fraction": choose.randint(1, 10) / 10}
        elif case.donor is not None:
            event["donor"] = (0.0, "none", 2.0, 0.3)[choose.randint(0, 3)]
        else:
            continue
        events.append(event)
    return events


def with_limits(case: Case, choose: Chooser) -> Case:
    """Add one or more saturation limits to the case, drawn between 0.003 and 1 times its load."""
    spread, changes = functools.partial(log_uniform, choose), {}
    first = choose.randint(0, len(case.layers) - 1)
    for index, layer in enumerate(case.layers):
        if index != first and choose.randint(0, 2) < 2:
            continue
        key, limit = ("capacity", "solubility", "km")[choose.randint(0, 2)], spread(_LIMIT)
        process = {"capacity": "binding", "solubility": "unbinding", "km": "metabolism"}[key]
        if key == "capacity":
            limit += layer.initial_bound
        elif key == "solubility" and case.donors:  # above it, drug would precipitate without end
            most = max(own.partition for own in case.versions(index))
            limit = max(case.donors) * most * (1 + spread(_LIMIT))
        changes[f"{layer.name}.{key}"] = limit
        changes[f"{layer.name}.{process}"] = getattr(layer, process) or spread(PRACTICAL.rate)
    return case.replace(changes)
