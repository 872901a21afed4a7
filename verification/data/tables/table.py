"""This module reads a file as a header and the lines above and below it. No line is dropped."""

import dataclasses
import functools
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tdd import InputError
from tdd.base import limits
from tdd.base.errors import quoted, suggestion
from tdd.reading.numerals import MIXED_MARKS, could_be_thousands, plain_characters
from verification.data.tables.cells import Line, count_values, is_value
from verification.data.tables.header import Header, header_of
from verification.data.tables.layout import Expectation, Layout, layout_of, wanted_lines
from verification.data.tables.refusal import Unread, typed
from verification.data.tables.sources import (
    MOST_CELLS,
    MOST_COLUMNS,
    WHITESPACE,
    TableSource,
    content_of,
    text_sources,
)
from verification.results.flags import flag

_DIGITS = re.compile(r"[+-]?([\d.,]+)([eEdD][+-]?\d)?")


class Counts(NamedTuple):
    total: int
    elsewhere: dict[str, int]  # on other sheets, in unchosen rows and in repeated headers


@dataclass(frozen=True, eq=False)
class Table:
    """A table holds the lines `above` the first row of data, header included, and the `body`.

    `count` returns the number of values in the whole file, and how many are outside these lines.
    """

    header: Header
    above: list[Line]
    body: list[Line]
    separator: str | None
    notes: list[str]
    count: Callable[[], Counts]
    expectation: Expectation

    @property
    def headings(self) -> list[str]:
        return self.header.headings

    def place(self, row: int, column: int) -> str:
        heading = f" ({quoted(self.headings[column])})" if self.headings[column] else ""
        return f"row {row}, column {column + 1}{heading}"

    def is_remark(self, line: Line) -> bool:
        """Return whether a line is a comment.

        A row's label may also start with #, so in a table with labels only a line of text is a
        comment.
        """
        is_row = self.separator != WHITESPACE or (
            len(line.cells) == len(self.headings) and len(line.cells[0]) > 1
        )
        has_labels = is_row and self.header.starts_with_labels
        return line.is_comment and not (has_labels and any(map(is_value, line.cells[1:])))

    def squared(self, rows: list[Line]) -> list[Line]:
        """Pad or trim the rows to one cell per heading. Refuse rows that may be misaligned."""
        count, row = len(self.headings), self.header.row
        named = f"the header in row {row} has {count}" if row else f"other rows have {count}"
        for line in rows:
            if line.width > count:
                raise Unread(
                    f"row {line.number} has {line.width} cells, but {named}.",
                    f"Name every column, in the file or as in {flag('--map', '#3=ignore')}, "
                    "and do not use the comma both between cells and within numbers.",
                )
            # Aligned text does not show which cell is missing. Only the last row may be short,
            # because a run that was stopped leaves it so.
            if self.separator == WHITESPACE and line.width < count and line is not rows[-1]:
                raise Unread(
                    f"row {line.number} has {line.width} cells, but {named}.",
                    "Put quotes around headings that have spaces, and write NaN in empty cells; or "
                    f"name the columns by position, as in {flag('--map', '#1=time[UNIT]')}.",
                )
        longest = max((len(line.cells) for line in rows), default=count)
        surplus = self.headings[longest:]
        if surplus and (
            self.separator == WHITESPACE or any(map(self.expectation.recognises, surplus))
        ):
            raise Unread(
                f"no row has more than {longest} cells, but {named}.",
                "Put quotes around headings that hold the separator, or name the columns by "
                f"position, as in {flag('--map', '#1=time[UNIT]')}.",
            )
        return [
            line
            if len(line.cells) == count
            else Line(line.number, (line.cells + [""] * count)[:count])
            for line in rows
        ]

    def decimal_mark(self, rows: list[Line], columns: Iterable[int]) -> str | None:
        """Return the decimal mark of these columns, if their numbers show it and agree."""
        if self.separator is None:  # in a workbook, one text cell is no guide to another
            return None
        marks = set()
        for cell in (line.cells[at] for at in columns for line in rows[:10_000]):
            if match := _DIGITS.match(cell if cell.isascii() else plain_characters(cell)):
                mark = next((char for char in reversed(match[1]) if char in ".,"), None)
                if mark and (match[2] or not could_be_thousands(match[1], mark)):
                    marks.add(mark)
        if len(marks) == 1:
            return marks.pop()
        return MIXED_MARKS if marks or self.separator == ";" else None


def read_table(
    path: Path, expectation: Expectation, sheet: str | None = None, encoding: str | None = None
) -> Table:
    """Read the table whose header holds the most headings that the caller recognises."""
    expectation = dataclasses.replace(
        expectation, recognises=functools.cache(expectation.recognises)
    )
    data = content_of(path)
    if data.startswith(b"PK\x03\x04"):
        from verification.data.tables.workbook import sheets

        sources = sheets(data)
        layout = _sheet_layout(sources, expectation, sheet)
    else:
        sources = text_sources(data, encoding)
        layout = _best([layout_of(source, expectation) for source in sources])
        sources = [layout.source]
    limits.at_most(max(layout.columns, len(layout.header)), MOST_COLUMNS, "columns")
    lines = []
    for line in wanted_lines(layout.source, expectation):
        lines.append(line)
        limits.at_most(len(lines) * layout.columns, MOST_CELLS, "cells")
    header, start = header_of(layout, lines, expectation)
    body = [line for line in lines[start:] if line.cells not in header.lines]
    if (all(line.is_comment for line in body) and not header.starts_with_labels) or not body:
        raise InputError(f"has no rows of data below its header in row {header.row}.")

    others = [source for source in sources if source is not layout.source]
    in_others = sum(count_values(source.lines()) for source in others)

    def count() -> Counts:
        chosen = count_values(lines)
        in_sheet = count_values(layout.source.lines()) if expectation.rows else chosen
        repeated = (line for line in lines[start:] if line.cells in header.lines)
        elsewhere = {
            "on other sheets": in_others,
            f"outside {flag('--rows')}": in_sheet - chosen,
            "in repeated headers": count_values(repeated),
        }
        return Counts(in_sheet + in_others, elsewhere)

    notes = list(layout.source.notes)
    if header.is_discarded:
        notes.append(
            f"The headings in row {layout.header_row} do not match the columns, and are not used."
        )
    if in_others:
        sheet = quoted(layout.source.sheet)
        notes.append(f"The sheet {sheet} is read. For another, give {flag('--sheet', 'NAME')}.")
    return Table(
        header=header,
        above=lines[:start],
        body=body,
        separator=layout.source.separator,
        notes=notes,
        count=count,
        expectation=expectation,
    )


def _best(layouts: list[Layout | None]) -> Layout:
    if not any(layouts):
        raise InputError("holds no table. Expected a row of column names, with rows of data below.")
    found = (layout for layout in layouts if layout is not None)
    return max(
        found, key=lambda layout: (layout.regularity > 0, max(layout.score, 0), layout.regularity)
    )


def _sheet_layout(
    sources: list[TableSource], expectation: Expectation, sheet: str | None
) -> Layout:
    names = [str(source.sheet) for source in sources]
    if sheet is not None:
        chosen = [s for s in sources if s.sheet == sheet]
        chosen = chosen or [s for s in sources if str(s.sheet).casefold() == sheet.casefold()]
        chosen = chosen or [s for number, s in enumerate(sources, 1) if str(number) == sheet]
        if not chosen:
            raise InputError(f"no sheet is named {quoted(sheet)}. {suggestion(sheet, names)}")
        return _best([layout_of(chosen[0], expectation)])
    layouts = [layout_of(source, expectation) for source in sources if not source.is_hidden]
    best = _best(layouts)
    # A sheet with fewer known columns may still be the one that is meant.
    least = min(best.score, 1.5)
    candidates = [str(f.source.sheet) for f in layouts if f and f.regularity and f.score >= least]
    if len(candidates) > 1 and (best.score > 0 or expectation.positions):
        mends = [(("--sheet", name),) for name in candidates]
        raise Unread(
            f"sheets {' and '.join(map(quoted, candidates))} each hold a table.",
            f"Choose one: {' or '.join(map(typed, mends))}",
        )
    return best
