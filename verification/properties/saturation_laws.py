"""These properties concern saturation. A linear case gets limits of about a tenth of its load."""

import math
from collections.abc import Iterator

from tdd import Case
from verification.properties.solving import accuracy, solved
from verification.results.result import Check
from verification.solving.methods import SATURATING_METHODS
from verification.solving.readout import Readout
from verification.verdict.checks import agreement, physics, saturation

_SHARE = 0.13


def far_limits_give_the_linear_model(case: Case) -> Iterator[Check]:
    for method in SATURATING_METHODS:
        yield saturation.linear_limit(Readout.of(solved(method, _limited(case))))


def saturated_drug_stays_within_bounds(case: Case) -> Iterator[Check]:
    """Drug stays between 0 and the capacity, mass is conserved, and the two methods agree."""
    solutions = [solved(method, _limited(case)) for method in SATURATING_METHODS]
    readouts = [*map(Readout.of, solutions)]
    for check in (physics.positivity, saturation.within_capacity, physics.mass_conservation):
        yield from map(check, readouts)
    yield from agreement.agreement(readouts)
    yield from accuracy(*solutions)


def _limited(case: Case) -> Case:
    if case.saturates:
        return case
    load = max([*case.donors, *(a.initial_free + a.initial_bound for a in case.layers)])
    limits = {}
    for layer in case.layers:
        limits[f"{layer.name}.km"] = _SHARE * load if layer.metabolism else math.inf
        if layer.initial_bound and not case.donors:
            limits[f"{layer.name}.solubility"] = _SHARE * load
        else:
            limits[f"{layer.name}.capacity"] = layer.initial_bound + _SHARE * load
    return case.replace(limits)
