"""This module reads the columns of a `--matrix`, whose first row and first column are axes."""

import re

from tdd import Case, InputError
from tdd.base.errors import located, quoted
from verification.data import meanings, scaling
from verification.data.columns import (
    ACROSS,
    Column,
    bare_column,
    find_meaning,
    with_meaning,
    with_unit,
)
from verification.data.meanings import Meaning, Sort
from verification.data.options import ReadingOptions
from verification.data.tables import choices
from verification.data.tables.cells import is_value
from verification.data.tables.header import Header
from verification.data.tables.headings import (
    bracketed,
)
from verification.results.flags import flag


def matrix_columns(header: Header, case: Case, options: ReadingOptions) -> list[Column]:
    with located(flag("--matrix")):
        if not header.row:
            raise InputError("no row holds the values of COLUMNS. Add one above the others.")
        down, across, cells = (meanings.target(text, case) for text in options.matrix)
        if not (down.is_axis and across.is_axis) or cells.is_axis or down.sort is across.sort:
            raise InputError(
                "ROWS and COLUMNS must be two of time, depth and run, and CELLS a quantity."
            )
        if cells.sort is Sort.AMOUNT and Sort.DEPTH in (down.sort, across.sort):
            cells = meanings.as_profile(cells, case) or cells
        for meaning in (down, across, cells):
            scaling.scale_of(meaning.unit, meaning, case)
    keys = choices.keys_by_column(options.maps, header)
    columns = [
        with_unit(
            Column(0, down.kind, "#1", None, is_asked=True),
            down,
            _corner_heading(header, down),
            case,
        )
    ]
    if down.sort is Sort.RUN and is_value(header.headings[0]):  # the rows have no labels
        columns.clear()
    for at, heading in list(enumerate(header.headings))[len(columns) :]:
        value, column = heading.rpartition("=")[2].strip(), Column(at, heading, f"#{at + 1}", None)
        if at in keys:
            column, text, place = bare_column(at, header, keys)
            if found := find_meaning(
                column, text, options.maps[keys[at]], case, with_synonyms=False
            ):
                with located(f"column {quoted(column.name)}"):
                    column = with_meaning(found, text, place, header, keys, case)
        elif across.sort is Sort.RUN and heading:
            column = Column(at, f"{cells.kind}, {heading}", column.key, cells, is_asked=True)
        elif is_value(value):
            column = Column(
                at, cells.kind, column.key, cells, is_asked=True, settings={ACROSS: value}
            )
        elif re.search(r"\d", heading):
            raise InputError(
                f"row {header.row}, column {at + 1}: {quoted(heading)} is not a {across.kind}. "
                f"Correct it, or leave the column out with {flag('--map', f'#{at + 1}=ignore')}."
            )
        columns.append(column)
    return columns


def _corner_heading(header: Header, down: Meaning) -> str:
    """Return the top left cell if it may state the first column's unit, or else "".

    That cell may also hold a number, or the names of both axes.
    """
    corner = header.headings[0]
    is_plain = len(list(bracketed(corner))) == 1 and not re.search(r"[\\/|]", corner)
    return corner if is_plain and not down.unit else ""
