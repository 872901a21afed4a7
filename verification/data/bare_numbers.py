"""A number without a unit is read as SI. This module says so, and doubts it where it is unlikely.

A fit absorbs a wrong unit in its parameters, so it cannot reveal one. Two signs can. Laboratories
write hours and micrograms, whose numbers are absurd in seconds and kilograms. And a table that has
a laboratory's headings and some of its units is hardly in SI elsewhere.

A standard heading over numbers of a credible size is the documented format for SI, and is trusted.
"""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from tdd import Case
from tdd.base.errors import quoted
from verification.data import meanings, scaling
from verification.data.axes import Sheet
from verification.data.columns import ACROSS, Column, spelling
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
_LARGEST_CONCENTRATION = 2000.0  # kg/m³, which is 2 g/mL; or mol/m³
_TIME_UNITS = ("h", "min", "d", "s")


def note_bare_numbers(sheet: Sheet) -> None:
    is_relative = sheet.case.concentration == "relative"
    names = {
        quoted(column.name): None
        for column in _bare(sheet)
        if not (column.holds(Sort.PROFILE) and is_relative)
        if not (column.holds(Sort.DEPTH) and sheet.length_unit)
    }
    if sheet.options.bare_times:
        sheet.note(f"The times of {flag('--time')} have no unit, and are read as seconds.")
    if names:
        sheet.note(f"Columns without a unit are read as SI (s, m, kg, mol): {', '.join(names)}.")


def about_missing_units(sheet: Sheet) -> Iterator[Guess]:
    has_units = any(numbers.unit not in ("", "SI") for numbers in sheet.numbers.values())
    is_relative = sheet.case.concentration == "relative"
    # An abstract problem, without any unit, can have any size.
    is_checked = sheet.options.is_measured and (has_units or not is_relative)

    def is_out_of_place(column: Column) -> bool:
        return is_checked and has_units and not column.has_standard_heading

    def are_too_early(times: Iterable[float]) -> bool:
        return is_checked and max(times, default=math.inf) < _SHORTEST_EXPERIMENT

    results = []
    for column in _bare(sheet):
        peak = _peak(sheet, column)
        if column.holds(Sort.TIME):
            # NONMEM's layout has no place for units, and its times are hardly ever in seconds.
            if are_too_early([peak]) or is_out_of_place(column) or is_clinical(sheet.columns):
                yield _about_times(quoted(column.name), _with_unit(sheet, column))
        elif column.is_result:
            is_too_large = is_checked and peak > _largest_in_si(column, sheet.case)
            if is_too_large or (is_out_of_place(column) and not is_relative):
                results.append(column)
    if results:
        yield from _about_results(sheet, results)
    if are_too_early(sheet.options.bare_times):
        example = flag("--time", f"{sheet.options.bare_times[0]:g} UNIT")
        yield _about_times(flag("--time"), example)
    if are_too_early(_bare_times_across(sheet)):
        yield _about_times("The header row", _matrix_with_unit(sheet, 1))
    if stated := _bare_stated_times(sheet):
        yield Guess(
            "Times in headings or comments have no unit, and are read as seconds.",
            Doubt.UNLESS_CONFIRMED if are_too_early(stated) else Doubt.NONE,
            remedy=_remedy(flag("--map", "t=time[UNIT]"), _TIME_UNITS),
            mends=[(("--map", f"t=time[{unit}]"),) for unit in ("h", "min", "d")],
        )


def _bare(sheet: Sheet) -> list[Column]:
    return [
        column
        for column in sheet.columns
        if column.meaning is not None and not column.holds(Sort.RUN)
        if not sheet.numbers[column.at].unit
    ]


def _bare_stated_times(sheet: Sheet) -> list[float]:
    stated = [column.time for column in sheet.columns if column.time] + sheet.block_times
    return [rough_number(time) for time in stated if time[-1:].isdigit() and not sheet.time_unit]


def _bare_times_across(sheet: Sheet) -> list[float]:
    """Return the times that head the columns of a matrix, if they have no unit."""
    if not sheet.options.matrix:
        return []
    across = meanings.target(sheet.options.matrix[1], sheet.case)
    if across.sort is not Sort.TIME or across.unit:
        return []
    headings = (column.settings.get(ACROSS, "") for column in sheet.columns)
    return [rough_number(heading) for heading in headings if heading[-1:].isdigit()]


def _peak(sheet: Sheet, column: Column) -> float:
    values = np.abs(sheet.numbers[column.at].value)
    return float(values[np.isfinite(values)].max(initial=0.0))


def _largest_in_si(column: Column, case: Case) -> float:
    assert column.meaning is not None
    if column.meaning.kind == "plasma":
        largest = _LARGEST_PLASMA_LEVEL
    elif column.holds(Sort.AMOUNT):
        largest = max(_LARGEST_AMOUNT, _LOADS * case.initial_amount)
    elif column.holds(Sort.FLUX):
        largest = _LARGEST_FLUX
    elif column.holds(Sort.EXPOSURE) or case.concentration == "relative":
        return math.inf
    else:
        largest = _LARGEST_CONCENTRATION
    # Relative concentrations have an arbitrary scale, which the results share.
    return largest * max([1.0, *case.donors]) if case.concentration == "relative" else largest


def _about_times(subject: str, example: str) -> Guess:
    statement = f"{subject} has no unit, and is read in seconds."
    return Guess(statement, Doubt.UNLESS_CONFIRMED, _remedy(example, _TIME_UNITS))


def _about_results(sheet: Sheet, columns: list[Column]) -> Iterator[Guess]:
    """Yield a guess for each column, all in the same words, so that the user reads them once."""
    first = columns[0]
    assert first.meaning is not None
    names = fit_words.some([*dict.fromkeys(quoted(column.name) for column in columns)])
    statement = f"The values of {names} have no unit, and are unlikely to be in SI."
    remedy = _remedy(_with_unit(sheet, first), scaling.laboratory_units(first.meaning, sheet.case))
    for column in columns:
        yield Guess(statement, Doubt.UNLESS_CONFIRMED, remedy, column=column.name)


def _remedy(example: str, units: Sequence[str]) -> str:
    """Offer several units, since a single one would be copied even where it is wrong."""
    choices = " or ".join(filter(None, [", ".join(units[:-1]), units[-1]]))
    return f"Give the unit in the data, or as in {example}, with a UNIT such as {choices}."


def _with_unit(sheet: Sheet, column: Column) -> str:
    """Return the flag that gives the column its meaning, with a place for a unit."""
    assert column.meaning is not None
    if sheet.options.matrix and not column.mapped_by:
        return _matrix_with_unit(sheet, 2 if column.is_result else 0)
    spelt = spelling(column.meaning, sheet.case)
    return flag("--map", f"{column.mapped_by or column.key}={spelt}[UNIT]")


def _matrix_with_unit(sheet: Sheet, at: int) -> str:
    parts = list(sheet.options.matrix)
    parts[at] += "[UNIT]"
    return flag("--matrix", ",".join(parts))
