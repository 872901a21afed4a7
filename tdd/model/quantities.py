"""The quantities that a solution answers to, each declared once.

Tolerances, the values at t = 0, the mass balance and every output follow from these declarations.
The balance is  held + gone = starting amount + entered.
"""

import enum
import itertools
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from tdd.model.case import Case

PHASES = ("free", "bound")


class Role(enum.Enum):
    """A quantity's place in the mass balance."""

    HELD = "in the stack now"
    GONE = "has left the stack so far"
    ENTERED = "has entered the stack so far, less what went back"
    NONE = "no part of the balance"


class Unit(NamedTuple):
    """The SI unit for each kind of concentration. A rate is an amount per second."""

    labels: Mapping[str, str]
    is_rate: bool = False


AMOUNT = Unit({"relative": "m", "mass": "kg/m^2", "molar": "mol/m^2"})
FLUX = Unit({"relative": "m/s", "mass": "kg/m^2/s", "molar": "mol/m^2/s"}, is_rate=True)


class Quantity(NamedTuple):
    """`start` is the value at t = 0. A layer's amount also has that layer's index and a phase."""

    name: str
    unit: Unit
    start: float
    role: Role
    is_always_zero: bool = False
    layer: int | None = None
    phase: str = ""
    is_unbounded: bool = False

    @property
    def accumulates(self) -> bool:
        return self.role in (Role.GONE, Role.ENTERED)


def declared(case: "Case") -> tuple[Quantity, ...]:
    """The case's quantities, in the order in which outputs list them."""
    found = []
    for index, layer in enumerate(case.layers):
        free, bound = layer.initial_free * layer.thickness, layer.initial_bound * layer.thickness
        never_bound = not (layer.binding or layer.initial_bound)
        found += [
            Quantity(layer.amount("free"), AMOUNT, free, Role.HELD, False, index, "free"),
            Quantity(layer.amount("bound"), AMOUNT, bound, Role.HELD, never_bound, index, "bound"),
        ]
    last, is_sealed = case.layers[-1], case.clearance == 0
    # Free drug that touches a perfect sink leaves at an infinite rate at first.
    outflow = case.clearance * last.initial_free / last.partition if last.initial_free else 0.0
    found += [
        Quantity("cleared", AMOUNT, 0.0, Role.GONE, is_sealed),
        Quantity("flux_out", FLUX, outflow, Role.NONE, is_sealed),
    ]
    if case.donor is not None:
        found.append(Quantity("supplied", AMOUNT, 0.0, Role.ENTERED, is_unbounded=_drains(case)))
    return tuple(found)


def _drains(case: "Case") -> bool:
    """Whether the donor feeds a sink for ever, however much it takes back at first."""
    reached = list(itertools.takewhile(lambda layer: layer.contact > 0, case.layers))
    is_cleared = len(reached) == len(case.layers) and case.clearance > 0
    is_consumed = any(layer.binding and not layer.unbinding for layer in reached)
    return bool(case.donor) and (is_cleared or is_consumed)
