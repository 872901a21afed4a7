"""This module reads clock times such as 1:30, and refuses dates, which are not elapsed times."""

import dataclasses
import re

from tdd import InputError
from tdd.base.errors import quoted
from verification.data.columns import Column
from verification.data.meanings import Sort
from verification.data.tables.cells import Line, is_clock, is_date
from verification.data.tables.table import Table

_EARLIEST_START_OF_DAY = 5 * 3600.0


def refuse_dates(table: Table, columns: list[Column]) -> None:
    for column in (column for column in columns if column.holds(Sort.TIME)):
        for line in table.body[:200]:
            if is_date(cell := "".join(line.cells[column.at : column.at + 1])):
                raise InputError(
                    f"{table.place(line.number, column.at)}: {quoted(cell)} is a date or a time of "
                    "day. Give the elapsed time since the dose, as in a column headed time (h)."
                )


def with_clock_times(
    table: Table, lines: list[Line], columns: list[Column]
) -> tuple[list[Line], list[Column]]:
    """Convert clock times to seconds, and add a guess to a column that may hold times of day."""
    columns = list(columns)
    for index, column in enumerate(columns):
        clocks = [
            line for line in lines if column.holds(Sort.TIME) and is_clock(line.cells[column.at])
        ]
        seconds = {line.number: _seconds(table, line, column) for line in clocks}
        if not seconds:
            continue
        lines = [
            _with_cell(line, column.at, f"{seconds[line.number]:.15e} s")
            if line.number in seconds
            else line
            for line in lines
        ]
        first, *later = sorted(set(seconds.values()))
        if first >= _EARLIEST_START_OF_DAY and first > 2 * (min(later, default=first) - first):
            guess = "may hold times of day, and is read as the time elapsed since the dose"
            remedy = "Write the elapsed times as plain numbers, with their unit in the heading."
            columns[index] = dataclasses.replace(column, guess=guess, remedy=remedy)
    return lines, columns


def _with_cell(line: Line, at: int, cell: str) -> Line:
    return line._replace(cells=[*line.cells[:at], cell, *line.cells[at + 1 :]])


def _seconds(table: Table, line: Line, column: Column) -> float:
    assert column.meaning is not None
    cell, unit = line.cells[column.at], column.meaning.unit.casefold()
    parts = [float(part) for part in cell.split(":")]
    if len(parts) == 3 or re.fullmatch(r"h(?:ours?|rs?)?|h\w*:m\w*(?::s\w*)?", unit):
        sizes = 3600, 60, 1
    elif re.fullmatch(r"m\w*:s\w*", unit):
        sizes = 60, 1, 0
    else:
        raise InputError(
            f"{table.place(line.number, column.at)}: {quoted(cell)} could be hours and minutes, or "
            f"minutes and seconds. Say which, as in {column.flag('time', 'h:mm')}."
        )
    return sum(size * part for size, part in zip(sizes, parts, strict=False))
