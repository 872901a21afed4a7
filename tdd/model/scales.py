"""This module computes a case's dimensionless groups, time scales and default output times."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

from tdd.model.case import Case
from tdd.model.cases import Cases, Layers
from tdd.model.layer import Layer
from tdd.model.moments import SAME_TIME
from tdd.model.parameters import SATURATION_LIMITS
from tdd.model.schedule import Stage
from tdd.model.timeline import breaks_of, last_interval

Stack = Case | Cases  # a `Cases` here must be a single case, from `Cases.rows`

_YEAR = 365 * 86400.0
_DEFAULT_TIMES = 12
_IDLE = 1.0  # the time scale of a stack in which nothing ever happens
_ROUND_STEPS = [
    *(60.0 * minutes for minutes in (1, 2, 5, 10, 15, 30)),
    *(3600.0 * hours for hours in (1, 2, 4, 6, 12)),
    *(86400.0 * days for days in (1, 2, 7, 14, 28, 91)),
]


def dimensionless_groups(case: Case) -> dict[str, float]:
    """Compute the paper's dimensionless groups (its section 2.1).

    The scales are the thickness and the diffusivity of the last layer that is not stirred.

    Args:
        case: The case whose parameters are scaled.

    Returns:
        The groups by name. Two layers give the paper's names: l0, gamma, phi, K, beta0, delta0,
        beta1 and delta1. Other stacks give K, and the same groups as `<layer>.<parameter>`. If all
        layers are stirred, there are no groups.
    """
    diffusing = [layer for layer in case.layers if not layer.is_stirred]
    if not diffusing:
        return {}
    length, diffusivity = diffusing[-1].thickness, diffusing[-1].diffusivity
    speed, rate = diffusivity / length, diffusivity / length**2
    if len(case.layers) == 2:
        vehicle, skin = case.layers
        return {
            "l0": vehicle.thickness / length,
            "gamma": vehicle.diffusivity / diffusivity,
            "phi": skin.contact / speed,
            "K": case.clearance / speed,
            "beta0": vehicle.unbinding / rate,
            "delta0": vehicle.binding / rate,
            "beta1": skin.binding / rate,
            "delta1": skin.unbinding / rate,
        }
    scales = {
        "thickness": length,
        "diffusivity": diffusivity,
        "contact": speed,
        "binding": rate,
        "unbinding": rate,
    }
    groups = {
        f"{layer.name}.{key}": getattr(layer, key) / scale
        for layer in case.layers
        for key, scale in scales.items()
    }
    return groups | {"K": case.clearance / speed}


def time_scales(case: Stack) -> dict[str, dict[str, float]]:
    """Return each layer's time scales of diffusion, binding, unbinding and loss, in seconds."""
    return {
        layer.name: {
            "diffusion": layer.thickness**2 / layer.diffusivity,
            "binding": _inverse(layer.binding),
            "unbinding": _inverse(layer.unbinding),
            "loss": _inverse(layer.loss),
        }
        for layer in case.layers
    }


def fastest_time(case: Stack) -> float:
    """Return the shortest time in which a layer or the body fills, drains, binds or unbinds."""
    if isinstance(case, Case) and len(case.coefficients) > 1:
        stacks = (case.with_layers(c.layers, clearance=c.clearance) for c in case.coefficients)
        return min(map(fastest_time, stacks))
    layers: Sequence[Layer | Layers] = case.layers
    times = [time for scales in time_scales(case).values() for time in scales.values()]
    # A small layer can empty into a thin boundary layer of a larger one.
    for small, large in itertools.permutations(layers, 2):
        depth = small.partition * small.thickness / large.partition
        times.append(depth**2 / large.diffusivity)
    for index, layer in enumerate(layers):
        if layer.is_stirred:
            faces = layer.contact, layer.evaporation, case.conductances[index + 1]
            times += [layer.partition * layer.thickness * _inverse(h) for h in faces]
    if isinstance(case, Case):
        times += [_inverse(a.dissolution_rate) for a in case.layers]
    if body := case.body:
        times.append(body.volume * _inverse(body.clearance + sum(p.flow for p in body.peripheral)))
        times += [part.volume * _inverse(part.flow) for part in body.peripheral]
    return min((time for time in times if 0 < time < math.inf), default=_IDLE)


def slowest_time(case: Stack) -> float:
    """Return an upper estimate of the longest relaxation time.

    The stack is treated as a network of capacities and resistances. Its relaxation times add up to
    the sum of each capacity times its resistance to ground.
    """
    if isinstance(case, Case) and case.events:
        return max(slowest_time(case.during(stage)) for stage in distinct_stages(case))
    if isinstance(case, Case) and case.saturates:
        return _slowest_with_saturation(case)
    layers: Sequence[Layer | Layers] = case.layers
    total = sum(1 / a.unbinding for a in layers if a.unbinding and (a.binding or a.initial_bound))
    top = _inverse(case.conductances[0])
    steps = [top + _half_resistance(layers[0])]
    for above, below in itertools.pairwise(layers):
        steps.append(_half_resistance(above) + _inverse(below.contact) + _half_resistance(below))
    steps.append(_half_resistance(layers[-1]) + _inverse(case.clearance))
    capacities = [_capacity(layer) for layer in layers]
    for index, layer in enumerate(layers):
        resistance = min(sum(steps[: index + 1]), sum(steps[index + 1 :]))
        if resistance == math.inf:  # sealed: a trap acts as ground, or else the largest capacity
            paths = [
                sum(steps[min(index, j) + 1 : max(index, j) + 1]) for j in range(len(steps) - 1)
            ]
            reachable = [j for j, path in enumerate(paths) if path < math.inf]
            ground = max(reachable, key=capacities.__getitem__)
            to_traps = min(paths[j] + _trap_resistance(layers[j]) for j in reachable)
            resistance = max(paths[ground], _half_resistance(layer))
            resistance = to_traps if to_traps < math.inf else resistance
        total += capacities[index] * resistance
        if layer.binding and not layer.unbinding:
            total += 1 / layer.binding
    if body := case.body:
        parts = [part for part in body.peripheral if part.flow]
        total += sum(part.volume / part.flow for part in parts)
        total += (
            (body.volume + sum(p.volume for p in parts)) / body.clearance if body.clearance else 0
        )
    return total or _IDLE


def _slowest_with_saturation(case: Case) -> float:
    """Estimate the longest relaxation time of a case with saturation.

    Full binding sites and a saturated enzyme no longer act as sinks, and drug in excess of a limit
    leaves at a fixed rate.
    """
    unlimited = dict.fromkeys(SATURATION_LIMITS, math.inf)
    linear = [replace(layer, **unlimited) for layer in case.layers]  # type: ignore[arg-type]
    filled = [
        replace(own, binding=0.0) if layer.capacity < math.inf else own
        for layer, own in zip(case.layers, linear, strict=True)
    ]
    slowest = max(slowest_time(case.with_layers(layers)) for layers in (linear, filled))
    delay = 1.0
    for layer in case.layers:
        supplied = (case.donor or 0.0) * layer.partition
        most = max(supplied, case.initial_amount / layer.thickness)
        delay += most / layer.solubility + (most / layer.km if layer.metabolism else 0.0)
        if layer.capacity < math.inf and supplied and not layer.unbinding:
            delay += layer.capacity / supplied
    return slowest * delay


def distinct_stages(case: Case) -> list[Stage]:
    """Return one stage of each `Stage.kind` that occurs in the case."""
    return list({stage.kind: stage for stage in case.stages}.values())


def default_times(case: Case) -> tuple[float, ...]:
    """Choose round times, from when drug starts to move until the slowest process is nearly done.

    A process that takes longer than a year is followed for a year, unless it is the only one.
    """
    if case.is_scheduled and len(breaks := breaks_of(case)):
        return _times_for_a_schedule(case, breaks.tolist())
    settled = 3 * slowest_time(case)
    first = min(settled / 1000, _onset_time(case) / 10)
    last = min(settled, max(_YEAR, 1000 * first))
    times = set()
    for step in range(_DEFAULT_TIMES):
        time = first * (last / first) ** (step / (_DEFAULT_TIMES - 1))
        unit = next((size for size in (86400.0, 3600.0, 60.0) if time >= size), 1.0)
        times.add(float(f"{time / unit:.1g}") * unit)
    return tuple(sorted(times))


def _times_for_a_schedule(case: Case, breaks: list[float]) -> tuple[float, ...]:
    """Choose round, evenly spaced times that go past the last event of a dosing schedule.

    If the events are few, their own times are included.
    """
    interval = last_interval(case)
    is_sampled = any(event.action == "sample" for event in case.events)
    if is_sampled and not interval and 4 <= len(breaks) <= 2 * _DEFAULT_TIMES:
        return tuple(breaks)
    start, stop = interval or (0.0, breaks[-1])
    end = max(breaks[-1], stop) + (stop - start)
    least = end / (1.5 * _DEFAULT_TIMES)
    step = next((s for s in _ROUND_STEPS if s >= least >= s / 5), float(f"{least:.1g}"))
    even = [step * count for count in range(1, math.ceil(end / step * (1 - SAME_TIME)) + 1)]
    if len(breaks) > _DEFAULT_TIMES:
        return tuple(even)
    others = [time for time in even if not case.moments.includes(time)]
    return tuple(sorted([*breaks, *others]))


def _onset_time(case: Case) -> float:
    """Estimate how long the quickest source takes to release, bind or pass on its drug."""
    times, layers, conductances = [math.inf], case.layers, case.conductances
    for index, layer in enumerate(layers):
        capacity = layer.partition * layer.thickness
        if layer.initial_bound:
            times.append(_inverse(layer.unbinding))
        if layer.initial_free or (index == 0 and case.donor):
            times.append(_inverse(layer.binding + layer.loss))
            for face, neighbour in ((index, index - 1), (index + 1, index + 1)):
                time = capacity * (_half_resistance(layer) + _inverse(conductances[face]))
                if 0 <= neighbour < len(layers):  # drug crosses it, or soaks into a large one
                    other = layers[neighbour]
                    soaking = (capacity / other.partition) ** 2 / other.diffusivity
                    time += min(soaking, 2 * capacity * _half_resistance(other))
                times.append(time)
    return min(time for time in times if time)


def _inverse(value: float) -> float:
    return 1 / value if value else math.inf


def _half_resistance(layer: Layer | Layers) -> float:
    return layer.thickness / (2 * layer.partition * layer.diffusivity)


def _trap_resistance(layer: Layer | Layers) -> float:
    """Return the resistance on the way to loss or irreversible binding in this layer."""
    rate = layer.loss + (0.0 if layer.unbinding else layer.binding)
    return _half_resistance(layer) + _inverse(rate * layer.partition * layer.thickness)


def _capacity(layer: Layer | Layers) -> float:
    retardation = 1 + layer.binding / layer.unbinding if layer.unbinding else 1
    return layer.partition * layer.thickness * retardation
