"""This check compares the final state of a sealed stack with its equilibrium in closed form.

At rest the activity u is the same in every layer, and each layer's exchange is 0. That gives the
bound drug b for the free drug c = partition x u, and u is the one value that accounts for the dose.
Undissolved drug that cannot form anew keeps u at or below that layer's solubility.
"""

import math

import numpy as np

from tdd import Case, Layer
from tdd.base.arrays import Floats
from verification.results.result import Check, CheckKind
from verification.solving.readout import Readout
from verification.verdict.checks.judging import judge_gaps
from verification.verdict.needs import Need, needing

_NAME = "answer: sealed equilibrium"
_BISECTIONS = 1100  # enough to reach any floating-point number


def bound_at_equilibrium(layer: Layer, free: Floats) -> Floats:
    """Return the bound concentration in equilibrium with `free`, which is below the solubility."""
    if not (layer.binding or layer.unbinding):
        return np.full_like(free, layer.initial_bound)
    release = (
        layer.unbinding * (1 - free / layer.solubility) + layer.binding * free / layer.capacity
    )
    bound = np.zeros_like(free)
    return np.divide(layer.binding * free, release, out=bound, where=release > 0)


def _has_one_equilibrium(case: Case) -> bool:
    """Return whether the stack is sealed and connected, with a path-independent equilibrium."""
    is_closed = not (case.donors or case.is_scheduled or case.clearance or case.evaporating)
    is_whole = all(layer.contact for layer in case.layers[1:])
    is_reversible = all(layer.unbinding or not layer.binding for layer in case.layers)
    return (
        is_closed
        and is_whole
        and is_reversible
        and not case.ever("loss")
        and len(_solids(case)) < 2
    )


def _solids(case: Case) -> list[Layer]:
    """Return the layers with undissolved drug, which can regrow only on the solid that is left."""
    dissolving = (a for a in case.layers if a.solubility < math.inf and a.unbinding)
    return [layer for layer in dissolving if layer.initial_bound and not layer.binding]


def resting_amounts(case: Case) -> dict[str, float]:
    def amounts(activity: float) -> dict[str, float]:
        found = {}
        for layer in case.layers:
            free = np.array([layer.partition * activity])
            found[layer.amount("free")] = layer.thickness * float(free[0])
            found[layer.amount("bound")] = layer.thickness * float(
                bound_at_equilibrium(layer, free)[0]
            )
        return found

    dose, solids = case.initial_amount, _solids(case)
    limiting = [a for a in case.layers if a.unbinding and (a.binding or a in solids)]
    low, high = 0.0, dose / sum(layer.partition * layer.thickness for layer in case.layers)
    high = min([high, *(layer.solubility / layer.partition for layer in limiting)])
    for _ in range(_BISECTIONS):
        if (middle := (low + high) / 2) in (low, high):
            break
        low, high = (middle, high) if sum(amounts(middle).values()) < dose else (low, middle)
    found = amounts(low)
    for layer in solids:
        found[layer.amount("bound")] += dose - sum(found.values())
    return found


_NO_FORM = "it needs a sealed stack without losses, events or irreversible binding"


@needing(Need(_has_one_equilibrium, _NO_FORM), _NAME, CheckKind.ANSWER)
def against_resting_amounts(found: Readout) -> Check:
    courses, gaps = found.solution.landmarks.courses, []
    for name, amount in resting_amounts(found.solution.case).items():
        level, error = courses[name].final
        label = f"{name} misses its equilibrium by"
        gaps.append(found.gap(label, name, level - amount, error, size=amount))
    return judge_gaps(_NAME, CheckKind.ANSWER, (found.method,), gaps)
