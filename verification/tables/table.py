"""Finding the header and the data in a file, and reading its numbers."""

import functools
import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tdd import InputError, limits
from tdd.errors import quoted
from tdd.numerals import MIXED_MARKS, could_be_thousands, plain_characters
from tdd.units import parse_unit
from verification.tables.sources import MOST_CELLS, MOST_COLUMNS, Row, Source, sources

_SEARCHED_ROWS = 200
_COMMENT = ("#", "%")
_NUMERIC = re.compile(
    r"[+\-−]?(?:(?:\d[\d.,' \xa0\u202f]*|[.,]\d+)(?:[eE][+\-−]?\d+|\s*[x×*·]\s*10\S+)?|nan|inf)",
    re.IGNORECASE,
)
_DIGITS = re.compile(r"[+-]?([\d.,]+)([eE][+-]?\d)?")

Recogniser = Callable[[str], bool]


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


class _Layout(NamedTuple):
    known: int
    regular: float
    header_row: int
    header: list[str]
    source: Source


def is_numeric(cell: str) -> bool:
    return len(cell) < 100 and _NUMERIC.fullmatch(cell) is not None


def read_table(path: Path, recognises: Recogniser) -> Table:
    """Read the table whose header holds the most headings that the caller `recognises`."""
    recognises = functools.cache(recognises)
    layouts = [found for source in sources(path) if (found := _layout(source, recognises))]
    if not layouts:
        raise InputError("holds no table. Expected a row of column names, with rows of data below.")
    best = max(layouts, key=lambda layout: layout[:2])
    rivals = [quoted(rival.source.sheet) for rival in layouts if rival.known == best.known > 0]
    if best.source.sheet is not None and len(rivals) > 1:
        raise InputError(f"sheets {' and '.join(rivals)} each hold a table. Keep one, or hide one.")
    return _table(best)


def _layout(source: Source, recognises: Recogniser) -> _Layout | None:
    """The header is the best known row above the first row of numbers, or else the last."""
    try:
        rows = list(itertools.islice(_filled(source), _SEARCHED_ROWS))
    except InputError:
        if source.sheet is not None:
            raise
        return None
    best = None
    for at, (number, cells) in enumerate(rows[:-1]):
        if _is_data(cells) and not any(map(recognises, cells)):
            break
        below = [row for _, row in rows[at + 1 : at + 30] if not row[0].startswith(_COMMENT)]
        below = below or [row for _, row in rows[at + 1 : at + 30]]
        header = source.realigned(number, len(below[0])) or _uncommented(cells)
        regular = sum(_width(row) <= len(header) <= len(row) for row in below) / len(below)
        regular *= sum(map(_is_data, below)) / len(below) + 0.1
        found = _Layout(sum(map(recognises, header[:200])), regular, number, header, source)
        if best is None or found.known >= best.known:
            best = found
    return best


def _table(layout: _Layout) -> Table:
    header, rows, preamble = list(layout.header), [], []
    limits.at_most(len(header), MOST_COLUMNS, "columns")
    for number, cells in _filled(layout.source):
        if number < layout.header_row:
            preamble.append(" ".join(cells))
        elif number > layout.header_row and cells != layout.header:
            rows.append((number, cells))
            limits.at_most(len(rows) * len(header), MOST_CELLS, "cells")
    # A first column of labels may start with # too, so there only a line of prose is a comment.
    labelled = not any(is_numeric(cells[0]) for _, cells in rows)
    rows = [
        row
        for row in rows
        if not row[1][0].startswith(_COMMENT) or (labelled and _is_data(row[1][1:]))
    ]
    if len(rows) > 1 and not any(cell[:1].isdigit() and is_numeric(cell) for cell in rows[0][1]):
        header, rows = _with_unit_row(header, rows)
    if not rows:
        raise InputError(f"has no rows of data below its header in row {layout.header_row}.")
    numbered = (len(r) == len(header) + 1 and r[0] == str(n) for n, (_, r) in enumerate(rows, 1))
    if layout.source.separator != "," and all(numbered):
        header.insert(0, "")  # R's write.table gives its row numbers no heading
    for number, cells in rows:
        if _width(cells) > len(header):
            raise InputError(
                f"row {number} has {_width(cells)} cells, but the header in row "
                f"{layout.header_row} has {len(header)}. Name every column, and do not use the "
                "comma both between cells and within numbers."
            )
        cells[:] = (cells + [""] * len(header))[: len(header)]
    return Table(header, layout.header_row, rows, preamble, layout.source.separator)


def _with_unit_row(header: list[str], rows: list[Row]) -> tuple[list[str], list[Row]]:
    """Move units that stand in a row of their own up into the headings."""
    units = [cell.strip("[]()") for cell in rows[0][1]]
    try:
        for unit in units:
            parse_unit("" if unit in ("%", "-") else unit)
    except InputError:
        return header, rows
    pairs = itertools.zip_longest(header, units[: len(header)], fillvalue="")
    return [
        f"{name} [{unit}]" if unit and name[-1:] not in ")]" else name for name, unit in pairs
    ], rows[1:]


def _filled(source: Source) -> Iterator[Row]:
    return itertools.filterfalse(lambda row: not any(row[1]), source.rows())


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells[:200] if cell]
    numbers = sum(map(is_numeric, filled))
    return bool(filled) and not cells[0].startswith(_COMMENT) and 2 * numbers > len(filled)


def _uncommented(cells: list[str]) -> list[str]:
    return [cells[0].lstrip("#%").strip(), *cells[1:]]


def _width(cells: list[str]) -> int:
    return max(index for index, cell in enumerate(cells, 1) if cell)
