"""This module finds a table's header among titles, comments and data."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from tdd import InputError
from verification.data.tables.cells import Line, is_unit, is_value
from verification.data.tables.headings import plain_heading
from verification.data.tables.sources import WHITESPACE, TableSource
from verification.data.tables.splitting import headings_in

_SEARCHED_LINES = 300
_SCORED_HEADINGS = 200


@dataclass(frozen=True)
class Expectation:
    """An expectation holds what the caller knows about the table before it is read.

    `recognises` says whether a heading is known, and `positions` are the columns that flags name by
    number. In a matrix, the header holds the values of an axis. `rows` limits the rows of data.
    """

    recognises: Callable[[str], bool]
    positions: frozenset[int] = frozenset()
    is_matrix: bool = False
    rows: range | None = None


class Layout(NamedTuple):
    """A layout says where a source's header and data are. `header_row` is 0 without a header.

    `score` is the number of known headings, less a penalty if the line may not be a header.
    `regularity` is near 1 if the rows are equally long and hold only numbers.
    """

    score: float
    regularity: float
    source: TableSource
    columns: int
    header_row: int
    header: list[str]
    first_data_row: int


class _HeaderCandidate(NamedTuple):
    line: Line
    headings: list[str]
    fits: bool
    score: float


def wanted_lines(source: TableSource, expectation: Expectation) -> Iterator[Line]:
    """Yield the lines that `--rows` chooses, and those above that could be their header."""
    rows, has_a_header = expectation.rows, False
    for line in source.lines():
        if rows is None or line.number in rows:
            yield line
        elif line.number < rows.start:
            # Headings such as `Time, 30 mg, 60 mg` look like values, unless the first is known.
            names = (cell for cell in line.cells[:1] if cell and not is_value(cell))
            is_header = not has_a_header and any(map(expectation.recognises, names))
            if is_header or not _is_mostly_values(line):
                has_a_header |= sum(map(bool, line.cells)) > 1 and not line.is_comment
                yield line


def layout_of(source: TableSource, expectation: Expectation) -> Layout | None:
    try:
        lines = list(itertools.islice(wanted_lines(source, expectation), _SEARCHED_LINES))
    except InputError:  # the wrong separator can leave a quote open
        return None
    body = [line for line in lines if _is_mostly_values(line)]
    body = body or [ln for ln in lines if not ln.is_comment and any(map(is_value, ln.cells))]
    body = body or lines[1:]
    if not body:
        return None
    lengths = Counter(len(line.cells) for line in body)
    columns = max(lengths, key=lambda length: (lengths[length] * length, length))
    body = [line for line in body if len(line.cells) == columns]
    shares = [sum(is_value(line.cells[at]) for line in body[:40]) for at in range(columns)]
    numeric = [at for at, share in enumerate(shares) if 2 * share >= len(body[:40])]
    first_data = next((line for line in lines if _is_data(line, numeric)), body[0])
    filled = sum(sum(map(bool, line.cells)) for line in body[:40])
    regularity = len(body) / lengths.total() * sum(shares) / filled

    if expectation.is_matrix:
        found = _matrix_header(source, lines, columns)
    else:
        found = _header(source, lines, columns, first_data, expectation)
    return Layout(
        score=found.score if found else 0,
        regularity=regularity,
        source=source,
        columns=columns,
        header_row=found.line.number if found else 0,
        header=found.headings if found else [""] * columns,
        first_data_row=first_data.number,
    )


def _header(
    source: TableSource, lines: list[Line], columns: int, first_data: Line, expectation: Expectation
) -> _HeaderCandidate | None:
    """Return the line with the best score, or else the last possible header above the data."""
    best, has_data, above = None, False, []
    for line in lines[:-1]:
        is_above = line.number < first_data.number
        if not is_above and not line.is_comment and any(map(is_value, line.cells)):
            has_data = True
            continue
        found = _candidate(source, line, columns, expectation)
        if line.is_comment and not found.fits:
            continue
        if is_above:
            above.append(found)
        # A header that already has data below it gives way only to a better one.
        if best is None or found.score > best.score or (found.score == best.score and not has_data):
            best, has_data = found, False
    if best is not None and best.score > 0:
        return best
    above = [
        found for found in above if not all(is_unit(h.strip("[]()")) for h in found.headings if h)
    ] or above
    fitting = [found for found in above if found.fits]
    if expectation.positions:  # a comment then counts as a header only if it states units
        fitting = [
            f for f in fitting if not f.line.is_comment or re.search(r"\w ?[(\[]", f.line.text)
        ]
        return fitting[-1] if fitting else None
    fitting = fitting or [found for found in above if sum(map(bool, found.headings)) > 1]
    return fitting[-1] if fitting else None


def _candidate(
    source: TableSource, line: Line, columns: int, expectation: Expectation
) -> _HeaderCandidate:
    headings = headings_in(source, line, columns)
    named = [at for at, heading in enumerate(headings) if heading]
    if source.separator == WHITESPACE:
        fits = len(headings) == columns
    else:
        fits = len(headings) >= columns > max(named, default=columns) and (
            len(named) > 1 or columns == 1 or len(line.cells) > 1
        )
        fits = fits or (len(named) == len(headings) == columns - 1 > 1)  # a separator ends each row
    scored = [heading for heading in headings[:_SCORED_HEADINGS] if heading]
    words = [heading for heading in scored if not is_value(heading)]
    known = sum(expectation.recognises(plain_heading(word)) for word in words)
    is_setting = len(words) < len(scored)  # such as "Time, 24 h" among the remarks
    return _HeaderCandidate(line, headings, fits, known - 0.75 * (not fits) - 0.2 * is_setting)


def _matrix_header(source: TableSource, lines: list[Line], columns: int) -> _HeaderCandidate | None:
    """Return the header of a matrix: the first line that is about as long as the rows.

    It holds names if the columns are runs, and numbers otherwise.
    """
    names = None
    for line in lines[:-1]:
        headings = headings_in(source, line, columns)
        if len(headings) != columns and not line.is_comment:
            headings = line.cells
        is_indented = source.raw is not None and source.raw[line.number - 1][0] in ' \t"#%'
        if len(headings) == columns - 1 and is_indented and is_value(headings[0]):
            headings = ["", *headings]  # the corner is blank
        filled = [heading for heading in headings if heading]
        is_long_enough = len(headings) == columns or (len(filled) > 2 and not line.is_comment)
        if not is_long_enough or 2 * len(filled) < columns:
            continue
        if is_value(filled[-1].rpartition("=")[2].strip()):
            return names or _HeaderCandidate(line, headings, True, 1)
        if len(set(filled[1:])) > 1 and len(headings) == columns and not line.is_comment:
            names = _HeaderCandidate(line, headings, True, 1)
    return names


def _is_mostly_values(line: Line) -> bool:
    filled = [cell for cell in line.cells[:_SCORED_HEADINGS] if cell]
    return not line.is_comment and 2 * sum(map(is_value, filled)) > len(filled)


def _is_data(line: Line, numeric: list[int]) -> bool:
    """Return whether the line has values, and no text, in the numeric columns."""
    cells = [line.cells[at] for at in numeric if at < len(line.cells) and line.cells[at]]
    return bool(cells) and not line.is_comment and all(map(is_value, cells))
