"""A number without a unit is read as SI. This module says so, and doubts it where it is unlikely.

A fit absorbs a wrong unit in its parameters, so the size of the numbers is the only evidence.
Laboratories write hours and micrograms, which in seconds and kilograms are absurd for skin.
"""

import math
from collections.abc import Iterator

import numpy as np

from tdd import Case
from tdd.base.errors import quoted
from verification.data import scaling
from verification.data.axes import Sheet
from verification.data.columns import Column, spelling
from verification.data.guesses import Doubt, Guess
from verification.data.meanings import Sort
from verification.data.records import is_clinical
from verification.data.tables.cells import rough_number
from verification.results import fit_words
from verification.results.flags import flag

_SHORTEST_EXPERIMENT = 7200.0  # s. Five days, written in minutes, end here
_LARGEST_AMOUNT = 0.1  # kg/m², which is 10 mg/cm²; or mol/m²
_LOADS = 10  # an amount up to this many times the load of the case is credible too
_LARGEST_FLUX = 1e-4  # 10 mg/cm² in about a quarter of an hour
_LARGEST_PLASMA_LEVEL = 0.1  # kg/m³, which is 100 µg/mL; or mol/m³


def note_bare_numbers(sheet: Sheet) -> None:
    is_relative = sheet.case.concentration == "relative"
    names = {
        quoted(column.name): None
        for column in _bare(sheet)
        if not (column.holds(Sort.PROFILE) and is_relative)
        if not (column.holds(Sort.DEPTH) and sheet.length_unit)
    }
    if names:
        sheet.note(f"Columns without a unit are read as SI (s, m, kg, mol): {', '.join(names)}.")


def about_missing_units(sheet: Sheet) -> Iterator[Guess]:
    is_checked = sheet.options.is_measured and _is_dimensional(sheet)
    too_large = []
    for column in _bare(sheet):
        if column.holds(Sort.TIME):
            # NONMEM's layout has no place for units, and its times are hardly ever in seconds.
            is_short = is_checked and _peak(sheet, column) < _SHORTEST_EXPERIMENT
            if is_short or is_clinical(sheet.columns):
                yield _about_times(column)
        elif is_checked and _peak(sheet, column) > _largest_in_si(column, sheet.case):
            too_large.append(column)
    if too_large:
        yield from _about_results(sheet, too_large)
    yield from _about_stated_times(sheet, is_checked)


def _bare(sheet: Sheet) -> list[Column]:
    return [
        column
        for column in sheet.columns
        if column.meaning is not None and not column.holds(Sort.RUN)
        if not sheet.numbers[column.at].unit
    ]


def _is_dimensional(sheet: Sheet) -> bool:
    """Tell whether the case or the table has units. An abstract problem can have any size."""
    has_units = any(numbers.unit not in ("", "SI") for numbers in sheet.numbers.values())
    return has_units or sheet.case.concentration != "relative"


def _peak(sheet: Sheet, column: Column) -> float:
    values = np.abs(sheet.numbers[column.at].value)
    return float(values[np.isfinite(values)].max(initial=0.0))


def _largest_in_si(column: Column, case: Case) -> float:
    """Return the largest credible value. Concentrations in skin have none: SI is mg/mL there."""
    assert column.meaning is not None
    if column.meaning.kind == "plasma":
        largest = _LARGEST_PLASMA_LEVEL
    elif column.holds(Sort.AMOUNT):
        largest = max(_LARGEST_AMOUNT, _LOADS * case.initial_amount)
    elif column.holds(Sort.FLUX):
        largest = _LARGEST_FLUX
    else:
        return math.inf
    # Relative concentrations have an arbitrary scale, which the results share.
    return largest * max([1.0, *case.donors]) if case.concentration == "relative" else largest


def _about_times(column: Column) -> Guess:
    return Guess(
        f"{quoted(column.name)} has no unit, and is read in seconds.",
        Doubt.UNLESS_CONFIRMED,
        remedy=f"Give its unit, as in {column.flag('time', 'h')}.",
    )


def _about_results(sheet: Sheet, columns: list[Column]) -> Iterator[Guess]:
    """Yield a guess for each column, all in the same words, so that the user reads them once."""
    first = columns[0]
    assert first.meaning is not None
    usual = scaling.laboratory_unit(first.meaning, sheet.case)
    example = first.flag(spelling(first.meaning, sheet.case), usual)
    names = fit_words.some([quoted(column.name) for column in columns])
    for column in columns:
        yield Guess(
            f"The values of {names} have no unit, and are too large to be in SI.",
            Doubt.UNLESS_CONFIRMED,
            remedy=f"Give each column its unit, in its heading or as in {example}.",
            column=column.name,
        )


def _about_stated_times(sheet: Sheet, is_checked: bool) -> Iterator[Guess]:
    stated = [column.time for column in sheet.columns if column.time] + sheet.block_times
    bare = [time for time in stated if time[-1:].isdigit()]
    if bare and not sheet.time_unit:
        is_short = is_checked and max(map(rough_number, bare)) < _SHORTEST_EXPERIMENT
        yield Guess(
            "Times in headings or comments have no unit, and are read as seconds.",
            Doubt.UNLESS_CONFIRMED if is_short else Doubt.NONE,
            remedy=f"Give their unit, as in {flag('--map', 't=time[h]')}.",
            mends=[(("--map", f"t=time[{unit}]"),) for unit in ("h", "min", "d")],
        )
