"""What a column's unit is worth in SI, and where in its heading that unit stands."""

import re
from typing import NamedTuple

from tdd import Case, InputError
from tdd.base.errors import quoted
from tdd.reading import units
from tdd.reading.units import Dimension
from verification.external.reading.targets import Meaning, Sort
from verification.tables.cells import is_unit
from verification.tables.headings import bracketed, looks_like_unit, tails, unit_factor

_OF_DOSE = {"%": 0.01, "1": 1.0, "fraction": 1.0, "percent": 0.01}
_DOSE_WORDS = (" of the dose", " of dose", " dose", " of applied dose", " applied dose")
_SHAPES = {Sort.AMOUNT: Dimension(1), Sort.FLUX: Dimension(1, -1)}
_EXAMPLES = {"relative": ("1", "m"), "mass": ("mg/mL", "ug/cm^2"), "molar": ("mM", "nmol/cm^2")}


class Scale(NamedTuple):
    size: float
    of_dose: bool = False


class Stated(NamedTuple):
    """A heading's `unit`, or else the text in its brackets that is `no_unit`."""

    unit: str
    no_unit: str = ""


def stated_unit(heading: str, meaning: Meaning, case: Case) -> Stated:
    """Brackets come first, then what follows a comma or a slash, then a last word that fits."""
    if heading.isupper() and case.concentration != "molar":
        heading = heading.lower()  # set in capitals, M is a metre
    groups, ends = list(bracketed(heading)), list(tails(heading))
    # The last part of a unit that cannot be read, such as the cm of ug/sq cm, is not the unit.
    broken = [
        tail
        for tail, _ in ends
        if _starts_with_unit(tail) and looks_like_unit(tail) and not is_unit(tail)
    ]
    whole = [
        tail
        for tail, _ in ends
        if tail != "1" and not any(b.endswith(tail) and b != tail for b in broken)
    ]
    for text in [*groups, *whole]:
        if fits(text, meaning, case) or (meaning.sort is Sort.AMOUNT and is_concentration(text)):
            return Stated(text)
    set_off = [tail for tail, is_set_off in ends if is_set_off or not tail.isalpha()]
    for text in [*groups, *set_off]:
        is_meant = is_unit(text) and not text.isdigit()
        if is_meant or looks_like_unit(text) or unit_factor(text)[0] != 1:
            return Stated(text)  # which is then refused as not fitting
    return Stated("", groups[0] if groups else "")


def _starts_with_unit(text: str) -> bool:
    return is_unit(re.split(r"[\s/]", text)[0])


def fits(unit: str, meaning: Meaning, case: Case) -> bool:
    try:
        scale_of(unit, meaning, case)
    except InputError:
        return False
    return True


def is_concentration(unit: str) -> bool:
    kinds = (units.MASS_DENSITY.dimension, units.MOLARITY.dimension)
    try:
        return units.parse_unit(unit_factor(unit)[1])[1] in kinds
    except InputError:
        return False


def scale_of(unit: str, meaning: Meaning, case: Case) -> Scale:
    if unit in ("", "SI") or meaning.sort is Sort.RUN:
        return Scale(1.0)
    factor, unit = unit_factor(unit)
    size, of_dose = _scale(unit, meaning, case)
    return Scale(float(factor) * size, of_dose)


def usual_units(meaning: Meaning, case: Case) -> list[str]:
    """The units to try for a column that states none."""
    if meaning.is_axis:
        return ["s", "h", "min", "d"] if meaning.sort is Sort.TIME else ["m", "um", "mm", "cm"]
    amount = _EXAMPLES[case.concentration][1]
    if meaning.sort not in _SHAPES:
        usual = {"mass": ["ug/mL"], "molar": ["uM"]}.get(case.concentration, [])
        if meaning.kind in ("plasma", "auc"):
            usual += {"mass": ["ng/mL"], "molar": ["nM"]}.get(case.concentration, [])
        return ["SI", *(f"h*{unit}" if meaning.sort is Sort.EXPOSURE else unit for unit in usual)]
    per = "/h" * (meaning.sort is Sort.FLUX)
    return ["SI", f"{amount}{per}", f"%{per}", f"fraction{per}"]


def _scale(unit: str, meaning: Meaning, case: Case) -> Scale:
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
        raise InputError(f"{quoted(unit)} cannot be read as a unit.") from None
    for label, concentration in units.CONCENTRATIONS.items():
        expected = concentration.dimension.times(_SHAPES.get(meaning.sort, Dimension()))
        expected = expected.times(units.TIME.dimension, meaning.sort is Sort.EXPOSURE)
        # A case in relative units stands for one whose load is 1 in SI.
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
                raise InputError(
                    f"{quoted(unit)} is a whole amount, which needs the area. Give it as in "
                    "--set 'area=AREA cm^2'."
                )
            return Scale(float(size) / case.area)
    raise InputError(
        f"{quoted(unit)} is no unit of {meaning.kind} in this case. {_hint(meaning, case)}"
    )


def _is_plain(unit: str, meaning: Meaning) -> bool:
    """mg/g has no dimension, but is no relative concentration."""
    return meaning.sort in (*_SHAPES, Sort.EXPOSURE) or unit == "1"


def _hint(meaning: Meaning, case: Case) -> str:
    concentration, amount = _EXAMPLES[case.concentration]
    if meaning.sort is Sort.EXPOSURE:
        concentration = f"h*{concentration}".removesuffix("*1")
    per = "/h" * (meaning.sort is Sort.FLUX)
    fitting = f"[{amount}{per}] or [%{per}]" if meaning.sort in _SHAPES else f"[{concentration}]"
    return (
        f"The case's concentrations are {case.concentration}, so it takes units such as {fitting}; "
        "for others, give the case's load in your solver's units."
    )


def _in(unit: str, kind: units.Kind) -> float:
    try:
        return units.measure(f"1e0 {unit}", kind).value
    except InputError as error:
        raise InputError(f"the unit is {quoted(unit)}, {error}") from None
