"""A case's own scales: its dimensionless groups, its time scales and its default times."""

import itertools
import math
from collections.abc import Sequence

from tdd.model.case import Case, Layer
from tdd.model.cases import Cases, Layers

Stack = Case | Cases  # of the latter, one of its `rows`

_YEAR = 365 * 86400.0
_DEFAULT_TIMES = 12


def dimensionless_groups(case: Case) -> dict[str, float]:
    """The paper's groups (section 2.1), scaled by the last layer's thickness and diffusivity.

    Two layers give the paper's names. Other stacks give the same groups as `<layer>.<parameter>`.
    """
    length, diffusivity = case.layers[-1].thickness, case.layers[-1].diffusivity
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
    """For each layer, the seconds that diffusion, binding and unbinding take."""
    return {
        layer.name: {
            "diffusion": layer.thickness**2 / layer.diffusivity,
            "binding": _inverse(layer.binding),
            "unbinding": _inverse(layer.unbinding),
        }
        for layer in case.layers
    }


def fastest_time(case: Stack) -> float:
    """The shortest time in which a layer fills, drains or exchanges its phases."""
    layers: Sequence[Layer | Layers] = case.layers
    times = [time for scales in time_scales(case).values() for time in scales.values()]
    # A small layer can empty into a thin boundary layer of a larger one.
    for small, large in itertools.permutations(layers, 2):
        depth = small.partition * small.thickness / large.partition
        times.append(depth**2 / large.diffusivity)
    return min(times)


def slowest_time(case: Stack) -> float:
    """An upper estimate of the longest relaxation time.

    The relaxation times of a network sum to each capacity times its resistance to ground.
    """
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
    return total


def default_times(case: Case) -> tuple[float, ...]:
    """Round times, from when drug starts to move until the slowest process is nearly done.

    A process that takes longer than a year is followed for a year, unless it is the only one.
    """
    settled = 3 * slowest_time(case)
    first = min(settled / 1000, _onset_time(case) / 10)
    last = min(settled, max(_YEAR, 1000 * first))
    times = set()
    for step in range(_DEFAULT_TIMES):
        time = first * (last / first) ** (step / (_DEFAULT_TIMES - 1))
        unit = next((size for size in (86400.0, 3600.0, 60.0) if time >= size), 1.0)
        times.add(float(f"{time / unit:.1g}") * unit)
    return tuple(sorted(times))


def _onset_time(case: Case) -> float:
    """About how long the quickest source takes to release, bind or pass on its drug."""
    times, layers, conductances = [math.inf], case.layers, case.conductances
    for index, layer in enumerate(layers):
        capacity = layer.partition * layer.thickness
        if layer.initial_bound:
            times.append(_inverse(layer.unbinding))
        if layer.initial_free or (index == 0 and case.donor):
            times.append(_inverse(layer.binding))
            for face, neighbour in ((index, index - 1), (index + 1, index + 1)):
                time = capacity * (_half_resistance(layer) + _inverse(conductances[face]))
                if 0 <= neighbour < len(layers):  # through it, or into it if it is large
                    other = layers[neighbour]
                    soaking = (capacity / other.partition) ** 2 / other.diffusivity
                    time += min(soaking, 2 * capacity * _half_resistance(other))
                times.append(time)
    return min(times)


def _inverse(value: float) -> float:
    return 1 / value if value else math.inf


def _half_resistance(layer: Layer | Layers) -> float:
    return layer.thickness / (2 * layer.partition * layer.diffusivity)


def _trap_resistance(layer: Layer | Layers) -> float:
    """Of the way into being bound for good."""
    rate = 0.0 if layer.unbinding else layer.binding
    return _half_resistance(layer) + _inverse(rate * layer.partition * layer.thickness)


def _capacity(layer: Layer | Layers) -> float:
    retardation = 1 + layer.binding / layer.unbinding if layer.unbinding else 1
    return layer.partition * layer.thickness * retardation
