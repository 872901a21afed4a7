"""These functions show numbers in the units that the user wrote the case in."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from tdd import Case
from tdd.model import parameters
from tdd.model.case import full_name
from tdd.model.quantities import declared
from tdd.reading import units
from tdd.reading.numerals import plain_characters
from verification.results.numbers import figure
from verification.results.result import Check

_TIME_UNITS = {"d": 86400.0, "h": 3600.0, "min": 60.0, "s": 1.0}


class Unit(NamedTuple):
    """A unit has a `label`, a `size` in SI, and the word that it shows for an `infinite` value."""

    label: str
    size: float
    infinite: str = "perfect"

    def show(self, value: float, digits: int = 4) -> str:
        if value == math.inf:
            return self.infinite
        return f"{figure(value / self.size, digits)} {self.label}".strip()


RELATIVE = Unit("relative units", 1.0)
PERMEABILITY = Unit("cm/h", 0.01 / 3600)


def pretty(unit: str) -> str:
    unit = re.sub(r"(?<=[a-zA-Z])\^?([23])(?!\d)", lambda power: "²³"[int(power[1]) - 2], unit)
    return re.sub("u(?=[mgLM])", "µ", unit)


def plain(unit: str) -> str:
    """Spell a unit in ASCII, which a spreadsheet shows rightly whatever encoding it assumes."""
    return plain_characters(unit).replace("μ", "u")


def time_unit(seconds: float, case: Case | None = None) -> Unit:
    """Choose a unit in which to show a time.

    It is the unit of the nearest time that was typed in the case, if that gives a readable number.
    Otherwise it is the largest unit in which the time is at least 2.
    """
    if typed := [pair for pair in (case.typed_times if case else ()) if pair[0] > 0]:
        time, unit = min(typed, key=lambda pair: abs(math.log(pair[0] / (abs(seconds) or 1e-30))))
        size = units.size_of(unit)
        if time == seconds or 0.5 * size <= abs(seconds) < 1000 * size:
            return Unit(pretty(unit), size)
    name = next((n for n, size in _TIME_UNITS.items() if abs(seconds) >= 2 * size), "s")
    return Unit(name, _TIME_UNITS[name])


def duration(seconds: float, case: Case | None = None) -> str:
    """Format a time with its unit. A time that was typed in the case is shown as it was typed."""
    if not 0 < abs(seconds) < math.inf:
        return "never" if seconds else "0"
    if case and any(time == seconds for time, _ in case.typed_times):
        return time_unit(seconds, case).show(seconds, 12)
    unit = time_unit(seconds, case)
    return "1 h" if seconds == 3600 else unit.show(seconds)


def typed_unit(case: Case, name: str) -> str:
    """Return the unit that a parameter was typed in, as it was spelt. It may be empty."""
    (value, kind), typed = case.as_given(name), dict(case.typed_units)
    of_time = dict(case.typed_times).get(value, "") if kind is units.TIME else ""
    return typed.get(full_name(name, case.layer_names), of_time)


def parameter_unit(case: Case, name: str) -> Unit:
    """Return the unit that a parameter was typed in, or else its SI unit."""
    kind = case.as_given(name)[1]
    unit = _first_of_kind([typed_unit(case, name)], kind)
    key = parameters.resolve(name, case.layer_names)[1]
    return unit._replace(infinite=parameters.parameter_of(key).infinite or unit.infinite)


def parameter_text(case: Case, name: str) -> str:
    value = case.as_given(name)[0]
    return parameter_unit(case, name).show(value, 6) if value else "0"


def depth_unit(case: Case) -> Unit:
    typed = dict(case.typed_units)
    names = [f"{name}.thickness" for name in case.layer_names]
    return parameter_unit(case, next((name for name in names if name in typed), names[0]))


def concentration_unit(case: Case) -> Unit:
    typed = [*(unit for _, unit in case.typed_units), "mg/mL", "mM"]
    found = _first_of_kind(typed, units.CONCENTRATIONS[case.concentration])
    return found if found.label else RELATIVE


def has_fixed_dose(case: Case) -> bool:
    """Return whether all the drug is in the stack at the start."""
    return not any(case.donors) and "applied" not in case.quantities


def is_whole(case: Case) -> bool:
    """Return whether amounts are shown for the whole area, and not per area."""
    return case.area is not None and case.concentration != "relative"


def amount_unit(case: Case) -> Unit:
    """Return the unit of an amount per area.

    An amount per area is concentration × thickness, so with relative concentrations it is a length.
    """
    if case.concentration == "relative":
        return depth_unit(case)
    is_mass = case.concentration == "mass"
    typed = [*(unit for _, unit in case.typed_units), "ug/cm^2", "nmol/cm^2"]
    return _first_of_kind(typed, units.MASS_PER_AREA if is_mass else units.MOLES_PER_AREA)


def table_unit(case: Case) -> Unit:
    """Return the unit of amounts in tables and figures. It does not depend on the output times."""
    if case.concentration == "relative" and not any(case.donors):
        label = "% of the dose" if has_fixed_dose(case) else "% of the first dose"
        return Unit(label, case.initial_amount / 100)
    if not (case.area and is_whole(case)):
        return amount_unit(case)
    is_mass = case.concentration == "mass"
    small, large = ("ug", "mg") if is_mass else ("nmol", "umol")
    usual = large if case.initial_amount * case.area >= 10 * units.size_of(large) else small
    typed = [*(unit for _, unit in case.typed_units), usual]
    unit = _first_of_kind(typed, units.MASS if is_mass else units.MOLES)
    return unit._replace(size=unit.size / case.area)


def flux_unit(case: Case, amount: Unit | None = None) -> Unit:
    amount = amount or amount_unit(case)
    return Unit(amount.label + (" per h" if " " in amount.label else "/h"), amount.size / 3600)


def quantity_unit(case: Case, name: str) -> Unit:
    """Return the unit of a quantity, or of any sum of amounts. A flux is always per area."""
    if name == "flux_out":
        return flux_unit(case, None if is_whole(case) else table_unit(case))
    if case.body and name in ("plasma", "auc"):
        return plasma_unit(case) if name == "plasma" else exposure_unit(case)
    return table_unit(case)


def plasma_unit(case: Case) -> Unit:
    unit = {"mass": "ng/mL", "molar": "nM"}.get(case.concentration)
    return Unit(unit, units.size_of(unit)) if unit else RELATIVE


def exposure_unit(case: Case) -> Unit:
    plasma = plasma_unit(case)
    return Unit(
        "h (relative)" if case.concentration == "relative" else f"h·{plasma.label}",
        plasma.size * 3600,
    )


def unfed_body(case: Case) -> list[str]:
    """Return a warning if the case has a body that no drug can reach, or else an empty list."""
    is_unfed = any(q.name == "plasma" and q.is_always_zero for q in declared(case))
    warning = "No drug reaches the body: the clearance is 0, and no layer has perfusion."
    return [warning] if is_unfed else []


def reference_word(case: Case) -> str:
    """Return the name of the method that another solver is compared with."""
    return "spectral" if case.saturates else "exact"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def number(value: float | None) -> str:
    if value is None:
        return "n/a"
    if 1 < abs(value) < 10 and value != round(value):
        return f"{value:.2f}"
    return figure(value, 3 if abs(value) >= 1e-3 else 2)


def limit_text(check: Check) -> str:
    if check.lower_limit is None:
        return number(check.limit)
    if check.limit is None:
        return f"at least {check.lower_limit:.3g}"
    return f"{check.lower_limit:.3g} to {check.limit:.3g}"


def _first_of_kind(typed: Iterable[str], kind: units.Kind) -> Unit:
    for unit in filter(None, typed):
        size, dimension = units.parse_unit(unit)
        if dimension == kind.dimension:
            return Unit(pretty(unit), float(size))
    return Unit("" if kind is units.NUMBER else pretty(kind.si), 1.0)
