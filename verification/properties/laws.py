"""Each property takes a case with times, and yields the checks that test it.

A method that misses the tolerance proves nothing, so its error estimate is one of those checks.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator

import numpy as np

from tdd import Case
from tdd.model import parameters
from tdd.model.scales import slowest_time
from tdd.reading import units
from verification.properties import dosing_laws, saturation_laws
from verification.properties.solving import accuracy, amounts, small, solved
from verification.results.result import Check, Verdict
from verification.solving.methods import LINEAR_METHODS
from verification.solving.readout import Readout
from verification.verdict.checks import agreement, modes, physics
from verification.verdict.checks.series_order import PlainSums, order_in_terms, spectrum_to_check


def orthogonality(case: Case) -> Iterator[Check]:
    yield modes.orthogonality(modes.gram_matrix(spectrum_to_check(case)))


def no_missed_mode(case: Case) -> Iterator[Check]:
    spectrum = spectrum_to_check(case)
    yield modes.eigenvalue_count(spectrum)
    yield modes.mode_residuals(spectrum)


def convergence_in_terms(case: Case) -> Iterator[Check]:
    """The plain series has the order of theory, and its limit is the exact solution."""
    case = case.uninterrupted()
    exact, series = solved("exact", case), solved("series", case)
    yield order_in_terms(series, PlainSums(spectrum_to_check(case, series), series))[0]
    yield from agreement.agreement([Readout.of(exact), Readout.of(series)])
    yield from accuracy(exact, series)


def mass_conservation(case: Case) -> Iterator[Check]:
    for method in LINEAR_METHODS:
        yield physics.mass_conservation(Readout.of(solved(method, case)))
        yield from accuracy(solved(method, case))


def positivity(case: Case) -> Iterator[Check]:
    for method in LINEAR_METHODS:
        yield physics.positivity(Readout.of(solved(method, case)))
        yield from accuracy(solved(method, case))


def cleared_never_falls(case: Case) -> Iterator[Check]:
    for method in LINEAR_METHODS:
        found = solved(method, case)
        order = np.argsort(found.time)
        cleared, error = found["cleared"][order], found.errors["cleared"][order]
        fall = np.maximum.accumulate(cleared) - cleared
        yield from small({"cleared falls by": (fall, 2 * error.max())}, found)


def linearity_in_the_load(case: Case) -> Iterator[Check]:
    """The solution for a scaled sum of two loads is the scaled sum of their solutions."""
    case, factor = case.uninterrupted(), 3.7e-12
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
    for method in LINEAR_METHODS:
        parts, whole = (solved(method, case), solved(method, second)), solved(method, both)
        gaps = {
            f"with the loads added, {name} is off by": (
                whole[name] - factor * sum(part[name] for part in parts),
                whole.errors[name] + factor * sum(part.errors[name] for part in parts),
            )
            for name in amounts(case)
        }
        yield from small(gaps, whole, *parts)


def same_in_other_units(case: Case) -> Iterator[Check]:
    """A case typed in millimetres and hours reads the same, and solves the same in those units."""
    case, retyped, rescaled = dataclasses.replace(case.uninterrupted(), amounts=()), {}, {}
    for layer in case.layer_names:
        for name in (*(f"{layer}.{key}" for key in parameters.OF_LINEAR_LAYER), "clearance"):
            parameter = parameters.parameter_of(name.rpartition(".")[2])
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
    for method in LINEAR_METHODS:
        one, other = solved(method, case), solved(method, scaled)
        gaps = {
            f"in other units, {name} is off by": (
                one[name] - 1e-3 * other[name],
                one.errors[name] + 1e-3 * other.errors[name],
            )
            for name in amounts(case)
        }
        yield from small(gaps, one, other)


def splitting_changes_nothing(case: Case) -> Iterator[Check]:
    case, index = case.uninterrupted(), len(case.layers) // 2
    layer, lower_name = case.layers[index], "lower part"
    if layer.is_stirred:  # its two parts could not be in perfect contact
        layer = dataclasses.replace(layer, diffusivity=layer.thickness**2)
        case = case.replace({f"{layer.name}.diffusivity": layer.diffusivity})
    upper = dataclasses.replace(layer, thickness=0.3 * layer.thickness)
    lower = dataclasses.replace(
        layer, name=lower_name, thickness=0.7 * layer.thickness, contact=math.inf
    )
    layers = (*case.layers[:index], upper, lower, *case.layers[index + 1 :])
    split = dataclasses.replace(case, layers=layers)
    for method in LINEAR_METHODS:
        whole, parts = solved(method, case), solved(method, split)
        gaps = {}
        for name in amounts(case):
            owner, _, phase = name.rpartition(".")
            names = [name, f"{lower_name}.{phase}"] if owner == layer.name else [name]
            gaps[f"with {layer.name} split, {name} is off by"] = (
                whole[name] - sum(parts[part] for part in names),
                whole.errors[name] + sum(parts.errors[part] for part in names),
            )
        yield from small(gaps, whole, parts)


def sealed_equilibrium(case: Case) -> Iterator[Check]:
    """A sealed stack with reversible binding ends at one activity, with binding in equilibrium."""
    case = case.uninterrupted()
    layers = [
        dataclasses.replace(
            layer,
            unbinding=layer.unbinding
            or layer.binding
            or min(layer.diffusivity / layer.thickness**2, 1.0),
            contact=layer.contact or (1e-6 if layer.is_stirred else math.inf),
            metabolism=0.0,
            perfusion=0.0,
            evaporation=0.0,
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
    for method in LINEAR_METHODS:
        found = solved(method, sealed)
        gaps = {
            f"at equilibrium, {name} is off by": (found[name] - activity * held, found.errors[name])
            for name, held in capacities.items()
        }
        yield from small(gaps, found)


Law = Callable[[Case], Iterator[Check]]


def _name(law: Law) -> str:
    return law.__name__.replace("_", " ")


def _without_limits(law: Law) -> Law:
    return lambda case: law(case.linearised())


PROPERTIES: dict[str, Law] = {
    _name(law): _without_limits(law)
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
        dosing_laws.an_idle_event_changes_nothing,
        dosing_laws.doubling_every_rate_doubles_the_pace,
        dosing_laws.evaporation_is_a_clearance_upside_down,
        dosing_laws.rotation_is_a_sum_of_shifted_doses,
        dosing_laws.stirred_is_the_limit_of_fast,
        dosing_laws.auc_is_what_was_absorbed_over_the_clearance,
    )
} | {
    _name(law): law
    for law in (
        saturation_laws.far_limits_give_the_linear_model,
        saturation_laws.saturated_drug_stays_within_bounds,
    )
}
