"""A file as a header and equally long rows of text."""

import functools
import itertools
import re
from dataclasses import dataclass
from pathlib import Path

from tdd import InputError
from tdd.base import limits
from tdd.base.errors import quoted
from tdd.reading.numerals import MIXED_MARKS, could_be_thousands, plain_characters
from tdd.reading.units import parse_unit
from verification.tables.headings import readings
from verification.tables.layout import (
    COMMENT,
    Layout,
    Recogniser,
    filled_rows,
    is_numeric,
    layout_of,
    width,
)
from verification.tables.sources import MOST_CELLS, MOST_COLUMNS, WHITESPACE, Row, sources

_DIGITS = re.compile(r"[+-]?([\d.,]+)([eE][+-]?\d)?")


@dataclass(frozen=True, eq=False)
class Table:
    """Every row has a cell for each heading. `preamble` holds the lines above the header."""

    header: list[str]
    header_row: int
    rows: list[Row]
    preamble: list[str]
    separator: str | None

    def place(self, row: int, column: int) -> str:
        heading = f" ({quoted(self.header[column])})" if self.header[column] else ""
        return f"row {row}, column {column + 1}{heading}"

    def decimal_mark(self, columns: list[int]) -> str | None:
        """The mark that these columns use, if their numbers show it and agree."""
        marks = set()
        for _, cells in self.rows[:10_000]:
            for match in filter(None, (_DIGITS.match(plain_characters(cells[c])) for c in columns)):
                mark = next((char for char in reversed(match[1]) if char in ".,"), None)
                if mark and (match[2] or not could_be_thousands(match[1], mark)):
                    marks.add(mark)
        if self.separator is None:  # a workbook's text cells say nothing of one another
            return None
        if len(marks) == 1:
            return marks.pop()
        return MIXED_MARKS if marks or self.separator == ";" else None


def read_table(path: Path, recognises: Recogniser) -> Table:
    """Read the table whose header holds the most headings that the caller `recognises`."""
    recognises = functools.cache(recognises)
    layouts = [found for source in sources(path) if (found := layout_of(source, recognises))]
    if not layouts:
        raise InputError("holds no table. Expected a row of column names, with rows of data below.")
    best = max(layouts, key=lambda layout: layout[:2])
    rivals = [quoted(rival.source.sheet) for rival in layouts if rival.known == best.known > 0]
    if best.source.sheet is not None and len(rivals) > 1:
        raise InputError(f"sheets {' and '.join(rivals)} each hold a table. Keep one, or hide one.")
    return _table(best, recognises)


def _table(layout: Layout, recognises: Recogniser) -> Table:
    header, rows, preamble = list(layout.header), [], []
    limits.at_most(len(header), MOST_COLUMNS, "columns")
    for number, cells in filled_rows(layout.source):
        if number < layout.header_row:
            preamble.append(" ".join(cells))
        elif number > layout.header_row and cells != layout.header:
            rows.append((number, cells))
            limits.at_most(len(rows) * len(header), MOST_CELLS, "cells")
    labelled = not recognises(header[0]) and layout.source.separator != WHITESPACE
    rows = [row for row in rows if not _is_comment(row[1], labelled)]
    if len(rows) > 1 and not any(cell[:1].isdigit() and is_numeric(cell) for cell in rows[0][1]):
        header, rows = _with_unit_row(header, rows)
    if not rows:
        raise InputError(f"has no rows of data below its header in row {layout.header_row}.")
    numbered = (len(r) == len(header) + 1 and r[0] == str(n) for n, (_, r) in enumerate(rows, 1))
    if layout.source.separator != "," and all(numbered):
        header.insert(0, "")  # R's write.table gives its row numbers no heading
    for number, cells in rows:
        if width(cells) > len(header):
            raise InputError(
                f"row {number} has {width(cells)} cells, but the header in row "
                f"{layout.header_row} has {len(header)}. Name every column, and do not use the "
                "comma both between cells and within numbers."
            )
        cells[:] = (cells + [""] * len(header))[: len(header)]
    return Table(header, layout.header_row, rows, preamble, layout.source.separator)


def _is_comment(cells: list[str], labelled: bool) -> bool:
    """Labels may start with # too, so among them only a line of prose is a comment."""
    has_values = any(cell[:1].isdigit() or cell.casefold() == "perfect" for cell in cells[1:])
    return cells[0].startswith(COMMENT) and not (labelled and has_values)


def _with_unit_row(header: list[str], rows: list[Row]) -> tuple[list[str], list[Row]]:
    """Move units that stand in a row of their own up into the headings."""
    number, units = rows[0][0], [cell.strip("[]()") for cell in rows[0][1]]
    try:
        for unit in units:
            parse_unit("" if unit in ("%", "-") else unit)
    except InputError:
        return header, rows
    joined = []
    for name, unit in itertools.zip_longest(header, units[: len(header)], fillvalue=""):
        own = readings(name)[-1][1] if name.endswith((")", "]")) else None
        if own is not None and unit not in ("", "-", own):
            raise InputError(
                f"row {number} gives {quoted(name)} the unit {quoted(unit)}. Keep one."
            )
        joined.append(f"{name} [{unit}]" if unit and own is None else name)
    return joined, rows[1:]
