"""Finding a table's header among titles, comments and data."""

import itertools
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from tdd import InputError
from verification.tables.sources import Row, Source

COMMENT = ("#", "%")
_SEARCHED_ROWS = 200
_NUMERIC = re.compile(
    r"[+\-−]?(?:(?:\d[\d.,' \xa0\u202f]*|[.,]\d+)(?:[eE][+\-−]?\d+|\s*[x×*·]\s*10\S+)?|nan|inf)",
    re.IGNORECASE,
)

Recogniser = Callable[[str], bool]


class Layout(NamedTuple):
    """A header, with how many of its headings are `known` and how `regular` the rows below are."""

    known: int
    regular: float
    header_row: int
    header: list[str]
    source: Source


def layout_of(source: Source, recognises: Recogniser) -> Layout | None:
    """The header is the best known row above the first row of numbers, or else the last.

    Numbers with nothing above them get the headings 1, 2, 3 and so on.
    """
    try:
        rows = list(itertools.islice(filled_rows(source), _SEARCHED_ROWS))
    except InputError:
        if source.sheet is not None:
            raise
        return None
    if len(rows) > 1 and all(map(is_numeric, rows[0][1] + rows[1][1])):
        rows.insert(0, (0, [str(number) for number in range(1, len(rows[0][1]) + 1)]))
    best, has_data = None, False
    for at, (number, cells) in enumerate(rows[:-1]):
        if number and _is_data(cells):
            break
        below = [row for _, row in rows[at + 1 : at + 30] if not row[0].startswith(COMMENT)]
        below = below or [row for _, row in rows[at + 1 : at + 30]]
        header = [cells[0].lstrip("#%").strip(), *cells[1:]]
        header = (source.realigned(number, len(below[0])) if number else None) or header
        regular = sum(width(row) <= len(header) <= len(row) for row in below) / len(below)
        regular *= sum(map(_is_data, below)) / len(below) + 0.1
        found = Layout(sum(map(recognises, header[:200])), regular, number, header, source)
        # A header that already has data below it gives way only to a better one.
        if best is None or found.known > best.known or (found.known == best.known and not has_data):
            best, has_data = found, False
        elif not cells[0].startswith(COMMENT):
            has_data = has_data or any(cell[:1].isdigit() for cell in cells)
    return best


def filled_rows(source: Source) -> Iterator[Row]:
    return (row for row in source.rows() if any(row[1]))


def is_numeric(cell: str) -> bool:
    return len(cell) < 100 and _NUMERIC.fullmatch(cell) is not None


def width(cells: list[str]) -> int:
    return max(index for index, cell in enumerate(cells, 1) if cell)


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells[:200] if cell]
    return not cells[0].startswith(COMMENT) and 2 * sum(map(is_numeric, filled)) > len(filled) > 0
