"""The transforms of all quantities, from those of the layers' amounts and the outer fluxes.

A peripheral compartment that starts with the amount A_j holds (A_j + flow C) / (s + flow / volume).
Putting that into the central compartment's equation leaves one for its concentration C alone.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tdd.base.arrays import Complexes, Floats
from tdd.model.case import Case
from tdd.model.cases import Cases
from tdd.model.quantities import IN_PERIPHERY


def quantities(
    case: Case | Cases,
    s: Complexes,
    amounts: dict[str, Complexes],
    fluxes: Sequence[Complexes],
    in_body: Floats | None = None,
) -> tuple[dict[str, Complexes], list[Complexes]]:
    """Return the transforms of the quantities, and of the amount in each compartment of the body.

    The compartments start with the amounts `in_body`, or else empty.
    """
    values = {"cleared": fluxes[-1] / s, "flux_out": fluxes[-1]}
    if case.donor is not None:
        values["supplied"] = fluxes[0] / s
    if any(not isinstance(a.evaporation, float) or a.evaporation for a in case.layers):
        values["evaporated"] = (-1 if case.donor is None else 0) * fluxes[0] / s
    values |= amounts
    rates: dict[str, Any] = {}
    for name, key in (("metabolised", "metabolism"), ("perfused", "perfusion")):
        for layer in case.layers:
            if (rate := getattr(layer, key)) is not None and (not isinstance(rate, float) or rate):
                rates[name] = rates.get(name, 0.0) + rate * amounts[layer.amount("free")]
    values |= {name: rate / s for name, rate in rates.items()}
    if case.body is None:
        return values, []

    assert case.area is not None
    volume, clearance, peripheral = case.body
    central, *others = np.zeros(1 + len(peripheral)) if in_body is None else in_body
    supply = central + case.area * (fluxes[-1] + rates.get("perfused", 0.0))
    admittance, holds = volume * s + clearance, []
    for part, start in zip(peripheral, others, strict=True):
        holds.append(hold := 1 / (s + part.flow / part.volume))
        admittance = admittance + part.flow * s * hold
        supply = supply + part.flow / part.volume * start * hold
    plasma = supply / admittance
    parts = zip(peripheral, others, holds, strict=True)
    held = [(start + part.flow * plasma) * hold for part, start, hold in parts]
    values |= {"plasma": plasma, "auc": plasma / s, IN_PERIPHERY: sum(held, 0 * s)}
    return values, [volume * plasma, *held]
