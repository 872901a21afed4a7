"""This module turns assumptions about columns and times into guesses, with flags to try."""

from collections.abc import Iterator

from tdd.base.errors import quoted
from verification.data.axes import Sheet
from verification.data.bare_numbers import about_missing_units
from verification.data.columns import ACROSS, Column, spelling
from verification.data.guesses import Guess


def guesses_about(sheet: Sheet) -> list[Guess]:
    return [*sheet.guesses, *_about_columns(sheet), *about_missing_units(sheet)]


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
