"""This module turns assumptions about columns and times into guesses, with flags to try."""

from collections.abc import Iterator

from tdd.base.errors import quoted
from verification.data.axes import Sheet
from verification.data.columns import ACROSS, Column, spelling
from verification.data.guesses import Doubt, Guess
from verification.data.meanings import Sort
from verification.data.records import is_clinical


def guesses_about(sheet: Sheet) -> list[Guess]:
    about_times = [*_about_stated_times(sheet), *_about_clinical_times(sheet)]
    return [*sheet.guesses, *_about_columns(sheet), *about_times]


def _about_columns(sheet: Sheet) -> Iterator[Guess]:
    for column in sheet.columns:
        for name, value in column.settings.items():
            if column.is_result and name != ACROSS:
                sheet.note(f"The headings say {name} = {value}, and the case is assumed to match.")
        if column.guess and column.meaning is not None:
            yield _about_column(sheet, column)


def _about_column(sheet: Sheet, column: Column) -> Guess:
    assert column.meaning is not None
    spelt = spelling(column.meaning, sheet.case)
    mends = [*column.with_each_unit(column.meaning, sheet.case)]
    if spelt == "free":
        mends += [column.mapped(kind) for kind in ("bound", "free+bound")]
    if not column.is_asked:
        mends.append(column.mapped("ignore"))
    return Guess(
        f"{quoted(column.name)} {column.guess}.",
        column.doubt,
        remedy=column.remedy or f"Say what it holds, as in {column.flag(spelt, 'UNIT')}.",
        mends=mends,
        column=column.name if column.is_result else "",
    )


def _about_stated_times(sheet: Sheet) -> Iterator[Guess]:
    stated = [column.time for column in sheet.columns if column.time] + sheet.block_times
    if not sheet.time_unit and any(time[-1:].isdigit() for time in stated):
        mends = [(("--map", f"t=time[{unit}]"),) for unit in ("h", "min", "d")]
        statement = "Times in headings or comments have no unit, and are read as seconds."
        yield Guess(statement, Doubt.NONE, mends=mends)


def _about_clinical_times(sheet: Sheet) -> Iterator[Guess]:
    """Doubt a clinical table's times if they have no unit.

    NONMEM's layout has no place for units, and its times are hardly ever in seconds.
    """
    for column in sheet.holding(Sort.TIME) if is_clinical(sheet.columns) else ():
        if not sheet.numbers[column.at].unit:
            yield Guess(
                f"{quoted(column.name)} has no unit, and is read in seconds.",
                Doubt.UNLESS_CONFIRMED,
                remedy=f"Give its unit, as in {column.flag('time', 'h')}.",
            )
