"""Regimes from a table: a row each, with parameter names and units in the header."""

from pathlib import Path

import numpy as np

from tdd import Case, InputError
from tdd.base import limits
from tdd.base.errors import located, printable, quoted
from tdd.model import parameters
from tdd.reading.numerals import split_number, to_float
from tdd.reading.units import parse_unit
from verification.results.regimes import Regimes
from verification.sweeps.regimes import MOST_REGIMES, Column, regimes_of
from verification.tables.headings import readings
from verification.tables.table import Table, read_table

_LABEL_WORDS = ("label", "name", "regime", "formulation", "case", "id", "sample", "run", "batch")
_NUMBERING_WORDS = ("no", "no.", "number", "index", "")


def tabled(case: Case, path: Path) -> Regimes:
    with located(printable(str(path))):
        table = read_table(path, lambda heading: _parameter(heading, case) is not None)
        found = {at: p for at, h in enumerate(table.header) if (p := _parameter(h, case))}
        others = _text_columns(
            table, case, [at for at in range(len(table.header)) if at not in found]
        )
        if not found:
            raise InputError(
                f"row {table.header_row} names no parameter. Head each column with a name and a "
                'unit, such as "l0 (um)" or "skin.diffusivity [cm2/s]".'
            )
        limits.at_most(len(table.rows), MOST_REGIMES, "regimes")
        columns = {at: Column(name, case) for at, (name, _) in found.items()}
        mark = table.decimal_mark(list(found))
        values = np.empty((len(table.rows), len(found)))
        for index, (number, cells) in enumerate(table.rows):
            for position, (at, column) in enumerate(columns.items()):
                with located(table.place(number, at)):
                    values[index, position] = column.read(_with_unit(cells[at], found[at][1], mark))
        labels = [cells[others[0]] for _, cells in table.rows] if others else []
        notes = [
            f"Column {quoted(table.header[at])} is not a parameter and is ignored."
            for at in others[1:]
        ]
        with located(f"row {table.header_row}"):
            regimes = regimes_of(case, list(columns.values()), values, labels, notes)
        if impossible := regimes.first_impossible():
            raise InputError(f"row {table.rows[impossible[0]][0]}: {impossible[1]}")
    return regimes


def _parameter(heading: str, case: Case) -> tuple[str, str] | None:
    for name, unit in readings(heading):
        if parameters.lookup(name, case.layer_names):
            return name, unit
    return None


def _text_columns(table: Table, case: Case, unknown: list[int]) -> list[int]:
    """The columns that are not parameters, the label first. A misspelt parameter is refused."""
    words = (*_LABEL_WORDS, *_NUMBERING_WORDS)
    ranks = {}
    for at in unknown:
        heading = table.header[at].casefold()
        cells = [row[at] for _, row in table.rows if row[at]]
        if not cells:
            continue
        numeric = sum(map(_is_value, cells))
        counts = heading in _LABEL_WORDS or all(cell.isdigit() for cell in cells)
        if 2 * numeric > len(cells) and not (heading in words and counts):
            with located(table.place(table.header_row, at)):
                parameters.resolve(readings(table.header[at])[-1][0], case.layer_names)
        ranks[at] = words.index(heading) if heading in _LABEL_WORDS else len(words) + numeric
    return sorted(ranks, key=ranks.__getitem__)


def _is_value(cell: str) -> bool:
    try:
        parse_unit(split_number(cell, ",")[2])
    except InputError:
        return cell.casefold() == "perfect"
    return True


def _with_unit(cell: str, unit: str, mark: str | None) -> str:
    """The cell as a case file would have it. A unit in the cell outranks the heading's."""
    if not cell:
        raise InputError("the cell is empty. Enter a value, or delete the row.")
    if cell.casefold() in ("perfect", "inf"):
        return cell
    try:
        value, _, own_unit = split_number(cell, mark)
        return f"{to_float(value)!r} {own_unit or unit}".strip()
    except InputError as error:
        raise InputError(f"the value is {quoted(cell)}, {error}.") from None
