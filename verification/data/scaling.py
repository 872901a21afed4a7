"""This module finds the factor that converts a column's unit to SI."""

import math
import re
from typing import NamedTuple

from tdd import Case, InputError
from tdd.base.errors import quoted
from tdd.reading import units
from tdd.reading.units import Dimension
from verification.data.meanings import Meaning, Sort
from verification.data.tables.cells import is_unit
from verification.data.tables.headings import unit_factor
from verification.data.tables.refusal import Unread
from verification.results.flags import flag

_OF_DOSE = {"%": 0.01, "1": 1.0, "fraction": 1.0, "percent": 0.01}
_DOSE_WORDS = (" of the dose", " of dose", " dose", " of applied dose", " applied dose")
_CLOCK_FORMAT = re.compile(r"(?:hh?|hrs?):m(?:m|in)?(?::ss?)?|m(?:m|in)?:s(?:s|ec)?", re.IGNORECASE)
_SHAPES = {Sort.AMOUNT: Dimension(1), Sort.FLUX: Dimension(1, -1)}
_EXAMPLES = {"relative": ("1", "m"), "mass": ("mg/mL", "ug/cm^2"), "molar": ("mM", "nmol/cm^2")}


class UnreadableUnit(InputError):
    """The text in a unit's place is no unit at all. A unit of the wrong kind is an `InputError`."""


class Scale(NamedTuple):
    size: float
    of_dose: bool = False


def fits(unit: str, meaning: Meaning, case: Case) -> bool:
    try:
        scale_of(unit, meaning, case)
    except InputError:
        return False
    return True


def is_same_unit(one: str, other: str, meaning: Meaning, case: Case) -> bool:
    if not (fits(one, meaning, case) and fits(other, meaning, case)):
        return False
    first, second = (scale_of(unit, meaning, case) for unit in (one, other))
    return first.of_dose == second.of_dose and math.isclose(first.size, second.size)


def is_concentration(unit: str) -> bool:
    kinds = (units.MASS_DENSITY.dimension, units.MOLARITY.dimension)
    try:
        return units.parse_unit(unit_factor(unit)[1])[1] in kinds
    except InputError:
        return False


def scale_of(unit: str, meaning: Meaning, case: Case) -> Scale:
    if unit in ("", "SI") or meaning.sort is Sort.RUN:
        return Scale(1.0)
    if unit.count("(") != unit.count(")") or unit.count("[") != unit.count("]"):
        raise UnreadableUnit(f"{quoted(unit)} cannot be read as a unit.")
    factor, unit = unit_factor(unit)
    size, of_dose = _scale(unit, meaning, case)
    return Scale(float(factor) * size, of_dose)


def usual_units(meaning: Meaning, case: Case) -> list[str]:
    """Return the units to try for a column that states none."""
    if meaning.is_axis:
        return ["s", "h", "min", "d"] if meaning.sort is Sort.TIME else ["m", "um", "mm", "cm"]
    amount = _EXAMPLES[case.concentration][1]
    if meaning.sort not in _SHAPES:
        usual = {"mass": ["ug/mL"], "molar": ["uM"]}.get(case.concentration, [])
        if meaning.kind in ("plasma", "auc"):
            usual += {"mass": ["ng/mL"], "molar": ["nM"]}.get(case.concentration, [])
        return ["SI", *(f"h*{unit}" if meaning.sort is Sort.EXPOSURE else unit for unit in usual)]
    per = "/h" if meaning.sort is Sort.FLUX else ""
    return ["SI", f"{amount}{per}", f"%{per}", f"fraction{per}"]


def laboratory_units(meaning: Meaning, case: Case) -> list[str]:
    """Return units in which a laboratory would report this result, and SI."""
    prefixed = {"relative": [], "mass": ["ug", "mg"], "molar": ["nmol", "umol"]}[case.concentration]
    if meaning.sort in _SHAPES:
        per = "/h" if meaning.sort is Sort.FLUX else ""
        amounts = [f"{unit}/cm^2" for unit in prefixed] + prefixed[:1] + ["%"]
        return [*(amount + per for amount in amounts), "SI"]
    levels = {"relative": [], "mass": ["ng/mL", "ug/mL"], "molar": ["nM", "uM"]}[case.concentration]
    return [*(f"h*{unit}" if meaning.sort is Sort.EXPOSURE else unit for unit in levels), "SI"]


def _scale(unit: str, meaning: Meaning, case: Case) -> Scale:
    if meaning.sort is Sort.TIME and _CLOCK_FORMAT.fullmatch(unit):
        return Scale(3600.0 if unit[0] in "hH" else 60.0)
    if meaning.is_axis:
        return Scale(_in(unit, units.TIME if meaning.sort is Sort.TIME else units.LENGTH))
    share, _, per = (part.strip() for part in unit.partition("/"))
    share = share.casefold()
    for words in _DOSE_WORDS:
        share = share.removesuffix(words)
    if meaning.sort in _SHAPES and share in _OF_DOSE and bool(per) == (meaning.sort is Sort.FLUX):
        return Scale(_OF_DOSE[share] / (_in(per, units.TIME) if per else 1.0), of_dose=True)
    try:
        size, dimension = units.parse_unit(unit)
    except InputError:
        raise UnreadableUnit(f"{quoted(unit)} cannot be read as a unit.") from None
    for label, concentration in units.CONCENTRATIONS.items():
        expected = concentration.dimension.times(_SHAPES.get(meaning.sort, Dimension()))
        expected = expected.times(units.TIME.dimension, meaning.sort is Sort.EXPOSURE)
        # A case in relative units is treated as having a load of 1 in SI, so SI units fit it.
        is_of_case = label == case.concentration or (case.concentration == "relative" and size == 1)
        if (
            is_of_case
            and dimension == expected
            and (label != "relative" or _is_plain(unit, meaning))
        ):
            return Scale(float(size))
        is_whole = meaning.sort in _SHAPES and dimension == expected.times(units.AREA.dimension)
        if is_whole and label == case.concentration != "relative":
            if case.area is None:
                raise Unread(
                    f"{quoted(unit)} is a total amount, which needs the area.",
                    f"Give it as in {flag('--set', 'area=AREA cm^2')}.",
                )
            return Scale(float(size) / case.area)
    raise InputError(
        f"{quoted(unit)} is not a unit of {meaning.kind} in this case. {_hint(meaning, case)}"
    )


def _is_plain(unit: str, meaning: Meaning) -> bool:
    """Reject units such as mg/g, which have no dimension but are not relative concentrations."""
    return meaning.sort in (*_SHAPES, Sort.EXPOSURE) or unit == "1"


def _hint(meaning: Meaning, case: Case) -> str:
    concentration, amount = _EXAMPLES[case.concentration]
    if meaning.sort is Sort.EXPOSURE:
        concentration = f"h*{concentration}".removesuffix("*1")
    per = "/h" if meaning.sort is Sort.FLUX else ""
    fitting = f"[{amount}{per}] or [%{per}]" if meaning.sort in _SHAPES else f"[{concentration}]"
    kind = "relative (without a unit)" if case.concentration == "relative" else case.concentration
    return (
        f"The case's concentrations are {kind}, so it takes units such as {fitting}; "
        "to use other units, give the case's load or donor such a unit."
    )


def _in(unit: str, kind: units.Kind) -> float:
    try:
        return units.measure(f"1e0 {unit}", kind).value
    except InputError as error:
        kind_of_error = InputError if is_unit(unit) else UnreadableUnit
        raise kind_of_error(f"the unit is {quoted(unit)}, {error}") from None
