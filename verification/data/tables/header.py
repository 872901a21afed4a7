"""A header may have several lines: names, with units and remarks below them and groups above."""

import re
from dataclasses import dataclass, field

from tdd import InputError
from tdd.base.errors import quoted
from verification.data.tables.cells import PLAIN_NUMBER, Line, is_mark, is_unit, is_value
from verification.data.tables.headings import bracketed, plain_heading, unit_factor
from verification.data.tables.layout import Expectation, Layout
from verification.data.tables.sources import WHITESPACE
from verification.data.tables.splitting import headings_in

_MOST_GROUP_LINES = 2
_REPEATED = re.compile(r"\.(?:\.\.)?\d+$")


@dataclass
class Header:
    """A header holds each column's heading, with its unit joined to it.

    `captions` are the other cells above and below each heading. `row` is 0 in a file of bare
    numbers. `remarks` are the lines of text below the names.
    """

    row: int
    headings: list[str]
    captions: list[list[str]]
    lines: list[list[str]] = field(default_factory=list)
    remarks: list[Line] = field(default_factory=list)
    has_unit_row: bool = False
    starts_with_labels: bool = False
    is_discarded: bool = False  # the file has headings, but they could not be matched to columns


def header_of(layout: Layout, lines: list[Line], expectation: Expectation) -> tuple[Header, int]:
    """Return the header, and the index of the first line after it."""
    row, names = layout.header_row, list(layout.header)
    if is_discarded := bool(row and _is_unusable(layout, expectation)):
        row, names = 0, [""] * layout.columns
    start = next(i for i, ln in enumerate(lines) if ln.number >= (row or layout.first_data_row))
    if not row:
        return Header(0, names, [[] for _ in names], is_discarded=is_discarded), start

    below = [line for line in lines[start + 1 : start + 200] if not line.is_comment]
    if _has_row_names(layout, names, below):
        names.insert(0, "")
    reach = max(expectation.positions, default=0)
    if len(names) < reach <= max(line.width for line in lines):
        names += [""] * (max(reach, layout.columns) - len(names))
    names = _without_numbering([*map(plain_heading, names)])
    header = Header(row, names, [[] for _ in names], [lines[start].cells])
    end = start + 1
    while end < len(lines) - 1 and _is_subheading(lines[end], lines[end + 1], header):
        _add_below(header, layout, lines[end], expectation)
        end += 1
    for line in reversed(lines[max(0, start - _MOST_GROUP_LINES) : start]):
        is_text = not line.is_comment and not all(map(is_value, line.cells[: line.width]))
        if layout.source.separator != WHITESPACE and is_text and line.width > 1:
            _add_above(header, line)
    firsts = [line.cells[0] for line in lines[end : end + 200] if not line.is_comment]
    is_known = expectation.recognises(header.headings[0]) or 1 in expectation.positions
    header.starts_with_labels = not (is_known or expectation.is_matrix) or not any(
        map(is_value, firsts)
    )
    return header, end


def _without_numbering(names: list[str]) -> list[str]:
    """Remove the numbers that pandas and R add to a repeated heading, as in `Q.1`."""
    stems = (_REPEATED.sub("", name) for name in names)
    return [
        stem if stem in names[:at] and not is_value(stem) else names[at]
        for at, stem in enumerate(stems)
    ]


def _is_unusable(layout: Layout, expectation: Expectation) -> bool:
    """Return whether to discard headings that do not match the columns.

    They are discarded only if the user names columns by position.
    """
    named = len([name for name in layout.header if name])
    is_aligned = layout.source.separator == WHITESPACE
    misfits = named > layout.columns or (is_aligned and named < layout.columns - 1)
    return bool(expectation.positions) and misfits


def _has_row_names(layout: Layout, names: list[str], below: list[Line]) -> bool:
    """Return whether the rows start with numbers that have no heading, as in R's write.table."""
    numbered = (
        len(line.cells) == len(names) + 1 and line.cells[0] in (str(number), f"[{number},]")
        for number, line in enumerate(below, 1)
    )
    is_quoted = layout.source.raw is not None and all(
        layout.source.raw[line.number - 1].startswith('"') for line in below
    )
    return bool(below) and (is_quoted or layout.source.separator != ",") and all(numbered)


def _is_subheading(line: Line, below: Line, header: Header) -> bool:
    """Return whether a line below the names still belongs to the header.

    Units do, and so do remarks such as `2 h`, or `1, 2, 3` over replicates. Other numbers are data.
    """
    if line.is_comment:
        return not any(map(is_value, line.cells[1:])) or not is_value(line.cells[0].lstrip("#%"))
    values = [cell for cell in line.cells if is_value(cell)]
    if not values:
        return True
    # 1/s, 10^-8 cm2/s and 1 read as values too. They are units if plain numbers stand below.
    pairs = [(cell, under) for cell, under in zip(line.cells, below.cells, strict=False) if cell]
    units = [
        cell
        for cell, under in pairs
        if _is_unit_cell(cell) and PLAIN_NUMBER.fullmatch(under.replace(",", "."))
    ]
    worded = [unit for unit in units if not (PLAIN_NUMBER.fullmatch(unit) or is_mark(unit))]
    if set(values) <= set(units) and worded:
        return True
    if line.cells[0] not in ("", header.headings[0]) or not is_value(below.cells[0]):
        return False
    have_units = all(cell[0].isdigit() and cell[-1].isalpha() for cell in values)
    return have_units or (len(values) > 1 and values == [str(n + 1) for n in range(len(values))])


def _is_unit_cell(cell: str) -> bool:
    try:
        return is_unit(unit_factor(_unbracketed(cell))[1])
    except InputError:
        return True


def _unbracketed(cell: str) -> str:
    return cell[1:-1].strip() if cell[:1] + cell[-1:] in ("()", "[]") else cell


def _add_below(header: Header, layout: Layout, line: Line, expectation: Expectation) -> None:
    count = len(header.headings)
    cells = headings_in(layout.source, line, count)
    if layout.source.separator == WHITESPACE and len(cells) != count:
        if not line.is_comment and all(map(_is_unit_cell, line.cells)):
            raise InputError(
                f"row {line.number} has {len(cells)} units for {count} columns. Give each column "
                "a unit, or - if it has none."
            )
        return
    if line.is_comment and len(cells) != count:
        return
    cells = [*map(plain_heading, (cells + [""] * count)[:count])]
    header.lines.append(line.cells)
    known = [at for at, name in enumerate(header.headings) if expectation.recognises(name)]
    unit_cells = [cells[at] for at in known if cells[at] not in ("", header.headings[at])] or cells
    if not header.has_unit_row and any(_is_unit_cell(cell) and cell != "1" for cell in unit_cells):
        header.has_unit_row = True
        header.headings = [
            _with_unit(name, "" if cell == name else _unbracketed(cell), line.number)
            for name, cell in zip(header.headings, cells, strict=True)
        ]
        return
    if not line.is_comment:
        header.remarks.append(line)
    for at, cell in enumerate(cells):
        if cell and not header.headings[at] and at and header.captions[at - 1]:
            header.headings[at] = header.headings[at - 1]  # a merged heading, saved as text
        if cell and not header.headings[at]:
            header.headings[at] = cell
        elif cell and cell != header.headings[at]:
            header.captions[at].append(cell)


def _with_unit(name: str, unit: str, row: int) -> str:
    own = next(filter(_is_unit_cell, bracketed(name)), None)
    if own is not None and unit not in ("", "-", own):
        raise InputError(f"row {row} gives {quoted(name)} the unit {quoted(unit)}. Keep one.")
    if not (name or _is_unit_cell(unit)):
        return unit
    return f"{name} [{unit}]".strip() if unit and own is None else name


def _add_above(header: Header, line: Line) -> None:
    """Add a line of group names. Each stands above its first column and holds until the next."""
    header.lines.append(line.cells)
    cells = (line.cells + [""] * len(header.headings))[: len(header.headings)]
    group = ""
    for at, cell in enumerate(cells):
        group = cell or group
        if cell and not is_value(cell) and header.headings[at][:1] in ("", "[", "("):
            header.headings[at] = f"{cell} {header.headings[at]}".strip()
        elif group:
            header.captions[at].insert(0, group)
