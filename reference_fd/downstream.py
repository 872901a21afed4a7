"""The *downstream* unknowns, which the stack feeds but which do not act on it: losses and the body.

For each mesh these unknowns obey  dy/dt = feeds - decay y,  and are stepped with the cells.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reference_fd.assembly import Operator
from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.model.quantities import IN_PERIPHERY

# The indices of the unknowns. The peripheral compartments' concentrations come last.
METABOLISED, PERFUSED, PLASMA, AUC, PERIPHERAL = range(5)
COUNTED = [METABOLISED, PERFUSED, AUC]  # cumulative, so each leg counts them from 0


class Downstream(NamedTuple):
    """The coefficients of the downstream equations. They are empty without losses or a body."""

    decay: Floats
    feeds: list[Floats]  # by mesh: per unit of activity, a row per cell and a column per unknown


def count_of(case: Case) -> int:
    """Return the number of downstream unknowns that a case needs through all its events."""
    if case.body:
        return PERIPHERAL + len(case.body.peripheral)
    return PLASMA if case.ever("loss") else 0


def downstream_of(case: Case, operators: Sequence[Operator], count: int) -> Downstream:
    body, decay = case.body, np.zeros((count, count))
    if not count:
        return Downstream(decay, [np.zeros((len(o.volume), 0)) for o in operators])
    if body:
        decay[PLASMA, PLASMA], decay[AUC, PLASMA] = body.clearance / body.volume, -1
        for at, (volume, flow) in enumerate(body.peripheral, PERIPHERAL):
            decay[PLASMA, [PLASMA, at]] += flow / body.volume, -flow / body.volume
            decay[at, [PLASMA, at]] = -flow / volume, flow / volume
    feeds = []
    for operator in operators:
        own = np.zeros((len(operator.volume), len(decay)))
        own[:, METABOLISED], own[:, PERFUSED] = operator.metabolism, operator.perfusion
        if body and case.area:
            own[:, PLASMA] = operator.perfusion
            own[-1, PLASMA] += operator.conductance[-1]
            own[:, PLASMA] *= case.area / body.volume
        feeds.append(own)
    return Downstream(decay, feeds)


def values(case: Case, unknowns: Floats) -> dict[str, Floats]:
    """Return the quantities that follow from one mesh's `unknowns`, which have a row per time."""
    found = {}
    if any(layer.metabolism for layer in case.layers):
        found["metabolised"] = unknowns[:, METABOLISED]
    if any(layer.perfusion for layer in case.layers):
        found["perfused"] = unknowns[:, PERFUSED]
    if case.body:
        held = unknowns[:, PERIPHERAL:] @ np.array([part.volume for part in case.body.peripheral])
        found |= {"plasma": unknowns[:, PLASMA], "auc": unknowns[:, AUC], IN_PERIPHERY: held}
    return found
