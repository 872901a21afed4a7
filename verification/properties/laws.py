"""The properties. Each takes a case with times, and yields the checks that test it.

A method that misses the tolerance proves nothing, so its own estimate is one of those checks.
"""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from tdd import Case, Solution
from tdd.base.arrays import Floats
from tdd.model import parameters
from tdd.model.quantities import AMOUNT, declared
from tdd.model.scales import slowest_time
from tdd.reading import units
from verification.results.result import Check, Verdict
from verification.solving.gaps import TOLERANCE_MARGIN, Gap
from verification.solving.grids import profile_grid
from verification.solving.methods import METHODS, solve_by
from verification.solving.readout import Readout
from verification.verdict.checks import agreement, modes, physics
from verification.verdict.checks.judging import judge_gaps
from verification.verdict.checks.series_order import PlainSums, order_in_terms, spectrum_to_check


def orthogonality(case: Case) -> Iterator[Check]:
    yield modes.orthogonality(modes.gram_matrix(spectrum_to_check(case)))


def no_missed_mode(case: Case) -> Iterator[Check]:
    spectrum = spectrum_to_check(case)
    yield modes.eigenvalue_count(spectrum)
    yield modes.mode_residuals(spectrum)


def convergence_in_terms(case: Case) -> Iterator[Check]:
    """The plain series has the order of theory, and its limit is the exact solution."""
    exact, series = solved("exact", case), solved("series", case)
    yield order_in_terms(series, PlainSums(spectrum_to_check(case, series), series))[0]
    yield from agreement.agreement([Readout.of(exact), Readout.of(series)])
    yield from _accuracy(exact, series)


def mass_conservation(case: Case) -> Iterator[Check]:
    for method in METHODS:
        yield physics.mass_conservation(Readout.of(solved(method, case)))
        yield from _accuracy(solved(method, case))


def positivity(case: Case) -> Iterator[Check]:
    for method in METHODS:
        yield physics.positivity(Readout.of(solved(method, case)))
        yield from _accuracy(solved(method, case))


def cleared_never_falls(case: Case) -> Iterator[Check]:
    for method in METHODS:
        found = solved(method, case)
        order = np.argsort(found.time)
        cleared, error = found["cleared"][order], found.errors["cleared"][order]
        fall = np.maximum.accumulate(cleared) - cleared
        yield from _small({"cleared falls by": (fall, 2 * error.max())}, found)


def linearity_in_the_load(case: Case) -> Iterator[Check]:
    """A multiple of the load plus a second load gives that multiple plus the second's solution."""
    factor = 3.7e-12
    loads = {
        f"{name}.{key}": case[f"{name}.{key}"]
        for name in case.layer_names
        for key in ("initial_free", "initial_bound")
    } | ({} if case.donor is None else {"donor": case.donor})
    extra = dict.fromkeys(loads, 0.0) | {
        f"{case.layer_names[-1]}.initial_free": max(loads.values())
    }
    second = case.replace(extra)
    both = case.replace({name: factor * (load + extra[name]) for name, load in loads.items()})
    for method in METHODS:
        parts, whole = (solved(method, case), solved(method, second)), solved(method, both)
        gaps = {
            f"with the loads added, {name} is off by": (
                whole[name] - factor * sum(part[name] for part in parts),
                whole.errors[name] + factor * sum(part.errors[name] for part in parts),
            )
            for name in _amounts(case)
        }
        yield from _small(gaps, whole, *parts)


def same_in_other_units(case: Case) -> Iterator[Check]:
    """Retyped in millimetres and hours it is the same case; solved in those, the same solution."""
    retyped, rescaled = {}, {}
    for layer in case.layer_names:
        for name in (*(f"{layer}.{key}" for key in parameters.OF_LAYER), "clearance"):
            parameter = parameters.PARAMETERS[name.rpartition(".")[2]]
            length, time = parameter.kinds[0].dimension[:2]
            if (length or time) and math.isfinite(case[name]):
                unit = f"mm^{length} h^{time}"
                rescaled[name] = case[name] / (1e-3**length * 3600.0**time)
                retyped[name] = f"{rescaled[name]!r} {unit}"
    typed = case.replace(retyped)
    for name, text in retyped.items():
        if not math.isclose(typed[name], case[name], rel_tol=1e-14):
            reason = f"{name} = {text} reads as {typed[name]}, not {case[name]}"
            yield Check("units", Verdict.FAIL, None, None, reason)
    hour = units.size_of("h")
    scaled = case.replace(rescaled | {"times": [time / hour for time in case.times or ()]})
    for method in METHODS:
        one, other = solved(method, case), solved(method, scaled)
        gaps = {
            f"in other units, {name} is off by": (
                one[name] - 1e-3 * other[name],
                one.errors[name] + 1e-3 * other.errors[name],
            )
            for name in _amounts(case)
        }
        yield from _small(gaps, one, other)


def splitting_changes_nothing(case: Case) -> Iterator[Check]:
    index = len(case.layers) // 2
    layer, lower_name = case.layers[index], "lower part"
    upper = dataclasses.replace(layer, thickness=0.3 * layer.thickness)
    lower = dataclasses.replace(
        layer, name=lower_name, thickness=0.7 * layer.thickness, contact=math.inf
    )
    layers = (*case.layers[:index], upper, lower, *case.layers[index + 1 :])
    split = dataclasses.replace(case, layers=layers)
    for method in METHODS:
        whole, parts = solved(method, case), solved(method, split)
        gaps = {}
        for name in _amounts(case):
            owner, _, phase = name.rpartition(".")
            names = [name, f"{lower_name}.{phase}"] if owner == layer.name else [name]
            gaps[f"with {layer.name} split, {name} is off by"] = (
                whole[name] - sum(parts[part] for part in names),
                whole.errors[name] + sum(parts.errors[part] for part in names),
            )
        yield from _small(gaps, whole, parts)


def sealed_equilibrium(case: Case) -> Iterator[Check]:
    """Sealed and reversible, the stack ends at one activity, with each phase in its share."""
    layers = [
        dataclasses.replace(
            layer,
            unbinding=layer.unbinding or layer.binding or layer.diffusivity / layer.thickness**2,
            contact=layer.contact or math.inf,
            initial_free=layer.initial_free if case.initial_amount else (case.donor or 0.0),
        )
        for layer in case.layers
    ]
    sealed = dataclasses.replace(case, layers=tuple(layers), clearance=0.0, donor=None)
    sealed = sealed.replace({"times": [40 * slowest_time(sealed)]})
    capacities = {}
    for layer in layers:
        capacities[f"{layer.name}.free"] = free = layer.partition * layer.thickness
        capacities[f"{layer.name}.bound"] = free * layer.binding / layer.unbinding
    activity = sealed.initial_amount / sum(capacities.values())
    for method in METHODS:
        found = solved(method, sealed)
        gaps = {
            f"at equilibrium, {name} is off by": (found[name] - activity * held, found.errors[name])
            for name, held in capacities.items()
        }
        yield from _small(gaps, found)


PROPERTIES: dict[str, Callable[[Case], Iterator[Check]]] = {
    law.__name__.replace("_", " "): law
    for law in (
        orthogonality,
        no_missed_mode,
        convergence_in_terms,
        mass_conservation,
        positivity,
        cleared_never_falls,
        linearity_in_the_load,
        same_in_other_units,
        splitting_changes_nothing,
        sealed_equilibrium,
    )
}


@functools.lru_cache(maxsize=256)
def solved(method: str, case: Case) -> Solution:
    """Remembered, since every property starts from the same cases."""
    first = min(time for time in case.times or () if time)
    return solve_by(method, case, depths=profile_grid(case, first))


def _amounts(case: Case) -> list[str]:
    return [quantity.name for quantity in declared(case) if quantity.unit is AMOUNT]


def _accuracy(*solutions: Solution) -> Iterator[Check]:
    return (agreement.own_estimate(Readout.of(solution)) for solution in solutions)


def _small(
    gaps: Mapping[str, tuple[Floats, Floats | float]], solution: Solution, *others: Solution
) -> Iterator[Check]:
    """Each gap in an amount must be within what its error estimate allows."""
    request, dose = solution.request, solution.dose
    tolerance = (request.rtol + request.atol) * dose
    margin = TOLERANCE_MARGIN * request.atol * dose / tolerance  # the amounts may all be small
    yield judge_gaps(
        solution.method,
        (solution.method,),
        [
            Gap(label, np.abs(gap).max(), np.max(error), tolerance, dose, margin)
            for label, (gap, error) in gaps.items()
        ],
    )
    yield from _accuracy(solution, *others)
