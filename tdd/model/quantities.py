"""Each quantity that a solution reports is declared once, here.

Tolerances, the values at t = 0, the mass balance and every output follow from these declarations.
The balance is  held + gone = starting amount + entered.
"""

import enum
import itertools
from collections.abc import Mapping
from typing import NamedTuple

from tdd.model.case import Case

PHASES = ("free", "bound")
_LOSSES = ("metabolised", "perfused", "removed", "sampled")


class Role(enum.Enum):
    """A quantity's place in the mass balance."""

    HELD = "in the stack now"
    GONE = "has left the stack so far"
    ENTERED = "has entered the stack so far, less what went back"
    NONE = "no part of the balance"


class QuantityUnit(NamedTuple):
    """A quantity's SI unit for each kind of concentration. A rate is an amount per second."""

    labels: Mapping[str, str]
    is_rate: bool = False


AMOUNT = QuantityUnit({"relative": "m", "mass": "kg/m^2", "molar": "mol/m^2"})
FLUX = QuantityUnit({"relative": "m/s", "mass": "kg/m^2/s", "molar": "mol/m^2/s"}, is_rate=True)
CONCENTRATION = QuantityUnit({"relative": "1", "mass": "kg/m^3", "molar": "mol/m^3"})
EXPOSURE = QuantityUnit({"relative": "s", "mass": "kg*s/m^3", "molar": "mol*s/m^3"})
# The drug in a body's peripheral compartments. Methods report it only for the body's mass balance.
IN_PERIPHERY = "in the periphery"


class Quantity(NamedTuple):
    """One output of a solution, whose value at t = 0 is `start`.

    An amount in a layer also has that layer's index and a `phase`, "free" or "bound".
    """

    name: str
    unit: QuantityUnit
    start: float
    role: Role
    is_always_zero: bool = False
    layer: int | None = None
    phase: str = ""
    is_unbounded: bool = False

    @property
    def accumulates(self) -> bool:
        return self.role in (Role.GONE, Role.ENTERED) or self.unit is EXPOSURE


def held_dose(case: Case, dose: float) -> float:
    """Return the part of the dose that the stack can hold at once: a load, plus a donor's share."""
    capacity = sum(
        a.partition * a.thickness * (1 + (a.binding / a.unbinding if a.unbinding else 0.0))
        for a in case.layers
    )
    return min(dose, case.initial_amount + max(case.donors, default=0.0) * capacity)


def dose_in(quantity: Quantity, case: Case, dose: float, time: float) -> float:
    """Express the `dose` of a run of length `time` in the quantity's unit, as a scale for it.

    If the quantity does not build up from dose to dose, neither does its scale. So a year of
    patches is judged as finely as a week.
    """
    if quantity.unit is AMOUNT:
        return held_dose(case, dose) if quantity.role is Role.HELD else dose
    if quantity.unit is FLUX:
        return dose / time if time else 0.0
    assert case.body
    assert case.area
    volume, clearance, _ = case.body
    mean_level = dose * case.area / max(volume, clearance * time)
    if quantity.unit is EXPOSURE:
        return mean_level * time
    return max(mean_level, case.initial_amount * case.area / volume)


def declared(case: Case) -> tuple[Quantity, ...]:
    """Return the case's quantities, in the order in which outputs list them."""
    found = []
    for index, layer in enumerate(case.layers):
        free, bound = layer.initial_free * layer.thickness, layer.initial_bound * layer.thickness
        never_bound = not (case.ever("binding", index) or layer.initial_bound)
        found += [
            Quantity(layer.amount("free"), AMOUNT, free, Role.HELD, layer=index, phase="free"),
            Quantity(
                layer.amount("bound"),
                AMOUNT,
                bound,
                Role.HELD,
                is_always_zero=never_bound,
                layer=index,
                phase="bound",
            ),
        ]
    last, is_sealed = case.layers[-1], case.is_sealed
    # Free drug that touches a perfect sink leaves at an infinite rate at first.
    outflow = case.clearance * last.initial_free / last.partition if last.initial_free else 0.0
    is_unfed = is_sealed and "perfused" not in case.quantities
    possible = [
        Quantity("cleared", AMOUNT, 0.0, Role.GONE, is_always_zero=is_sealed),
        Quantity("flux_out", FLUX, outflow, Role.NONE, is_always_zero=is_sealed),
        Quantity("supplied", AMOUNT, 0.0, Role.ENTERED, is_unbounded=_donor_feeds_a_sink(case)),
        Quantity("applied", AMOUNT, 0.0, Role.ENTERED),
        *(Quantity(name, AMOUNT, 0.0, Role.GONE) for name in _LOSSES),
        Quantity("evaporated", AMOUNT, 0.0, Role.GONE, is_always_zero=not case.evaporating),
        Quantity("plasma", CONCENTRATION, 0.0, Role.NONE, is_always_zero=is_unfed),
        Quantity("auc", EXPOSURE, 0.0, Role.NONE, is_always_zero=is_unfed),
    ]
    return (*found, *(quantity for quantity in possible if quantity.name in case.quantities))


def _donor_feeds_a_sink(case: Case) -> bool:
    """Tell whether the donor feeds a sink for ever, so that `supplied` grows without bound.

    This holds even if drug flows back into the donor at first.
    """
    if not case.donors:
        return False
    if case.events:
        case = case.during(case.stages[-1])
    reached = list(itertools.takewhile(lambda layer: layer.contact > 0, case.layers))
    is_cleared = len(reached) == len(case.layers) and case.clearance > 0
    is_consumed = any(a.loss or a.traps_for_ever for a in reached)
    return bool(case.donor) and (is_cleared or is_consumed)
