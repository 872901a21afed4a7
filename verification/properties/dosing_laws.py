"""These properties concern events, rotation, stirring and the body.

Each property adds the feature that it tests to the case.
"""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from tdd import Case
from tdd.model.dosing import Body, Event, Peripheral, Rotation
from tdd.model.parameters import CHANGEABLE
from verification.properties.solving import amounts, small, solved
from verification.results.result import Check
from verification.solving.methods import LINEAR_METHODS

_BODY = Body(0.117, 1.9e-5, (Peripheral(0.13, 1.1e-5), Peripheral(0.053, 6e-5)))
_AREA = 2.3e-3
_FAST = 1e-4  # a fast layer's resistance, as a share of the smallest resistance that matters


def an_idle_event_changes_nothing(case: Case) -> Iterator[Check]:
    """A sample of size 0 changes nothing, although every method restarts at it."""
    times = sorted(time for time in case.times or () if time)
    # Sample before any other event, while the layer is in place, and later too if it stays.
    first = 0.37 * min([times[0], *(time for event in case.events for time in event.times)])
    is_ever_off = any(stage.first == len(case.layers) for stage in case.stages)
    at = (first,) if is_ever_off else (first, 0.61 * times[-1])
    idle = Event(at, "sample", case.layer_names[-1], fraction=0.0)
    interrupted = dataclasses.replace(case, events=(*case.events, idle))
    for method in LINEAR_METHODS:
        one, other = solved(method, case), solved(method, interrupted)
        gaps = {
            f"after an idle event, {name} is off by": (
                one[name] - other[name],
                one.errors[name] + other.errors[name],
            )
            for name in amounts(case)
        }
        yield from small(gaps, one, other)


def doubling_every_rate_doubles_the_pace(case: Case) -> Iterator[Check]:
    """From an event that doubles every rate, diffusivity and speed, time runs twice as fast."""
    case = case.uninterrupted()
    times = sorted(time for time in case.times or () if time)
    at = 0.6 * times[len(times) // 2]
    keys = [key for key in CHANGEABLE if key != "partition"]
    names = ["clearance", *(f"{layer}.{key}" for layer in case.layer_names for key in keys)]
    doubling = Event((at,), "set", changes=tuple((name, 2 * case[name]) for name in names))
    hurried = dataclasses.replace(case, events=(doubling,), times=tuple(times))
    case = dataclasses.replace(case, times=tuple(max(time, 2 * time - at) for time in times))
    for method in LINEAR_METHODS:
        one, other = solved(method, case), solved(method, hurried)
        gaps = {
            f"with all rates doubled, {name} is off by": (
                one[name] - other[name],
                one.errors[name] + other.errors[name],
            )
            for name in amounts(case)
        }
        yield from small(gaps, one, other)


def evaporation_is_a_clearance_upside_down(case: Case) -> Iterator[Check]:
    """A stack that is turned over loses through its top what it lost through its bottom."""
    case = case.uninterrupted()
    loads = {"initial_free": case.donor or 0.0} if not case.initial_amount else {}
    top, *others = case.layers
    own = top.evaporation or top.partition * top.thickness / max(case.times or ())
    layers = [dataclasses.replace(top, evaporation=own, **loads), *others]  # type: ignore[arg-type]
    case = dataclasses.replace(case, layers=tuple(layers), donor=None, amounts=())
    contacts = [math.inf, *(layer.contact for layer in layers[:0:-1])]
    turned = [
        dataclasses.replace(layer, contact=contact, evaporation=case.clearance, role=None)
        for layer, contact in zip(layers[::-1], contacts, strict=True)
    ]
    turned[1:] = [dataclasses.replace(layer, evaporation=0.0) for layer in turned[1:]]
    upside_down = dataclasses.replace(case, layers=tuple(turned), clearance=own)
    swapped = {"cleared": "evaporated", "evaporated": "cleared"}
    for method in LINEAR_METHODS:
        one, other = solved(method, case), solved(method, upside_down)
        pairs = ((name, swapped.get(name, name)) for name in amounts(case))
        gaps = {
            f"upside down, {name} is off by": (
                one[name] - other[mirror],
                one.errors[name] + other.errors[mirror],
            )
            for name, mirror in pairs
            if mirror in other.values
        }
        yield from small(gaps, one, other)


def rotation_is_a_sum_of_shifted_doses(case: Case) -> Iterator[Check]:
    last = max(case.times or ())
    every, site = 0.3 * last, dataclasses.replace(case, rotation=None)
    rotating = dataclasses.replace(case, rotation=Rotation(every, 3), times=(last,))
    site = dataclasses.replace(site, times=(last, last - every, last - 2 * every))
    for method in LINEAR_METHODS:
        whole, one = solved(method, rotating), solved(method, site)
        gaps = {
            f"summed over three sites, {name} is off by": (
                whole[name] - one[name].sum() - 2 * case.initial_amount * (name == "applied"),
                whole.errors[name] + one.errors[name].sum(),
            )
            for name in amounts(site)
        }
        yield from small(gaps, whole, one)


def stirred_is_the_limit_of_fast(case: Case) -> Iterator[Check]:
    """A stirred layer is the limit of a layer whose diffusivity grows without bound.

    The difference is of first order in the layer's resistance, so two fast layers give the limit by
    extrapolation.
    """
    case = case.uninterrupted()
    top, *others = case.layers
    own = top.partition * top.thickness / min(time for time in case.times or () if time)
    # Finite contacts keep the flux finite, and with it the drop across the layer.
    top = dataclasses.replace(
        top, contact=min(top.contact, own), evaporation=min(top.evaporation, own)
    )
    others[:1] = [dataclasses.replace(a, contact=min(a.contact, own)) for a in others[:1]]
    clearance = case.clearance if others else min(case.clearance, own)
    speed = own + top.partition * top.thickness * (top.binding + top.loss)
    stirred, fast, faster = (
        dataclasses.replace(
            case,
            layers=(
                dataclasses.replace(
                    top, diffusivity=factor * speed * top.thickness / top.partition
                ),
                *others,
            ),
            clearance=clearance,
        )
        for factor in (math.inf, 1 / _FAST, 2 / _FAST)
    )
    near, nearer = solved("exact", fast), solved("exact", faster)
    for method in LINEAR_METHODS:
        found = solved(method, stirred)
        gaps = {
            f"with a stirred layer, {name} differs from the limit of fast layers by": (
                found[name] - (2 * nearer[name] - near[name]),
                found.errors[name] + 3 * nearer.errors[name] + _FAST**2 * found.dose,
            )
            for name in amounts(case)
        }
        yield from small(gaps, found)


def auc_is_what_was_absorbed_over_the_clearance(case: Case) -> Iterator[Check]:
    """AUC x clearance equals the absorbed drug, once all layers are off and the body is empty."""
    body = case.body if case.body and case.body.clearance else _BODY
    end = 2 * max([*(case.times or ()), *(time for event in case.events for time in event.times)])
    off = Event((end,), "remove", case.layer_names[-1])
    area = case.area or _AREA
    case = dataclasses.replace(
        case, body=body, area=area, events=(*case.events, off), rotation=None
    )
    volume = body.volume + sum(part.volume for part in body.peripheral)
    emptied = volume / body.clearance + sum(p.volume / p.flow for p in body.peripheral if p.flow)
    case = dataclasses.replace(case, times=(end + 40 * emptied,))
    absorbed = [name for name in ("cleared", "perfused") if name in case.quantities]
    for method in LINEAR_METHODS:
        found = solved(method, case)
        miss = found["auc"] * body.clearance / area - sum(found[name] for name in absorbed)
        error = found.errors["auc"] * body.clearance / area + sum(found.errors[n] for n in absorbed)
        yield from small(
            {"auc x clearance differs from the absorbed amount by": (np.asarray(miss), error)},
            found,
        )
