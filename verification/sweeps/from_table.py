"""This module reads parameter sets from a table: a row each, with names and units in the header."""

from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tdd import Case, InputError
from tdd.base import limits
from tdd.base.errors import located, printable, quoted
from tdd.model import parameters
from tdd.reading.numerals import to_float
from tdd.reading.units import Kind
from verification.data.options import ReadingOptions
from verification.data.parameter_values import ParameterValues
from verification.data.tables import choices, headings
from verification.data.tables.cells import (
    Line,
    Uncalculated,
    count_values,
    is_value,
    split_cell,
)
from verification.data.tables.layout import Expectation
from verification.data.tables.refusal import typed
from verification.data.tables.table import Table, read_table
from verification.results.flags import flag
from verification.results.regimes import Regimes
from verification.sweeps.regimes import MOST_REGIMES, regimes_of

_LABEL_WORDS = ("label", "name", "regime", "formulation", "case", "id", "sample", "run", "batch")
_NUMBERING_WORDS = ("no", "no.", "number", "index", "")
_LABEL_TARGETS = ("label", "run")


class _ParameterColumn(NamedTuple):
    name: str
    unit: str
    factor: Fraction


def tabled(case: Case, path: Path, options: ReadingOptions | None = None) -> Regimes:
    """Read the parameter sets of a table, or of each sheet that the options name, in turn.

    The options' `maps` assign a column to a parameter with its unit, to `label` or to `ignore`.
    """
    first, *later = (
        _of_one_table(case, path, own) for own in (options or ReadingOptions()).by_sheet()
    )
    if not later:
        return first
    for other in later:
        if other.names != first.names or _kinds(other) != _kinds(first):
            raise InputError(
                f"{printable(str(path))}: one sheet has {', '.join(first.names)} and another "
                f"{', '.join(other.names)}. Give all sheets the same columns, in the same order "
                "and with the same kinds of unit, or sweep them one at a time."
            )
    parts = [first, *later]
    values = np.vstack([part.values for part in parts])
    limits.at_most(len(values), MOST_REGIMES, "parameter sets")
    labels = [part.label(index) for part in parts for index in range(len(part))]
    notes = dict.fromkeys(note for part in parts for note in part.notes)
    return Regimes(first.base, first.names, values, labels, list(notes))


def _kinds(regimes: Regimes) -> list[Kind]:
    return [regimes.base.as_given(name)[1] for name in regimes.names]


def _of_one_table(case: Case, path: Path, options: ReadingOptions) -> Regimes:
    with located(printable(str(path))):
        table = _table(case, path, options)
        rows = table.squared([line for line in table.body if not table.is_remark(line)])
        limits.at_most(len(rows), MOST_REGIMES, "parameter sets")
        targets = _targets(table, options)
        found, notes = _parameters(table, case, targets), list(table.notes)
        unknown = [at for at in range(len(table.headings)) if at not in found | targets]
        labelling = [at for at, target in targets.items() if target.casefold() in _LABEL_TARGETS]
        others = labelling + _text_columns(table, rows, case, unknown)
        if not found:
            raise InputError(
                f"row {table.header.row or 1} names no parameter. Head each column with a name and "
                'a unit, such as "l0 (um)", or name it, as in '
                f"{flag('--map', 'COLUMN=PARAMETER[UNIT]')}."
            )
        columns = {at: ParameterValues(parameter.name, case) for at, parameter in found.items()}
        mark = table.decimal_mark(rows, found)
        values = np.empty((len(rows), len(found)))
        for index, (number, cells) in enumerate(rows):
            for position, (at, column) in enumerate(columns.items()):
                with located(table.place(number, at)):
                    values[index, position] = column.read(_with_unit(cells[at], found[at], mark))
        labels = [line.cells[others[0]] for line in rows] if others else []
        notes += _notes(
            table,
            rows,
            found,
            [*others[1:], *(at for at in targets if at not in found and at not in labelling)],
        )
        with located(f"row {table.header.row or 1}"):
            regimes = regimes_of(case, list(columns.values()), values, labels, notes)
        if impossible := regimes.first_impossible():
            raise InputError(f"row {rows[impossible[0]].number}: {impossible[1]}")
    return regimes


def _table(case: Case, path: Path, options: ReadingOptions) -> Table:
    def recognises(heading: str) -> bool:
        is_mapped = any(choices.closeness(key, heading) for key in options.maps)
        return is_mapped or _name_and_unit(headings.name_factor(heading)[1], case) is not None

    expectation = Expectation(recognises, choices.positions_in(options.maps), rows=options.rows)
    table = read_table(path, expectation, options.sheet, options.encoding)
    if table.header.remarks and not table.header.has_unit_row:
        raise InputError(
            f"row {table.header.remarks[0].number} holds no value. Enter its values, or delete it."
        )
    return table


def _targets(table: Table, options: ReadingOptions) -> dict[int, str]:
    for key in options.maps:
        if not choices.columns_named(key, table.header):
            raise choices.no_such_column(key, table.header)
    keys = choices.keys_by_column(options.maps, table.header)
    return {at: options.maps[key] for at, key in keys.items()}


def _parameters(table: Table, case: Case, targets: dict[int, str]) -> dict[int, _ParameterColumn]:
    found = {}
    for at, heading in enumerate(table.headings):
        target = targets.get(at, "")
        if target.casefold() in (choices.IGNORE, *_LABEL_TARGETS):
            continue
        with located(table.place(table.header.row or 1, at)):
            factor, plain = headings.name_factor(heading)
            named = _name_and_unit(target or plain, case)
            if target and named is None:
                parameters.resolve(headings.readings(target)[-1][0], case.layer_names)
            if named is None:
                continue
            name, unit = named
            if target and unit:
                factor, unit = Fraction(1), headings.with_factor_of(heading, unit)
            else:
                headings.check_name_factor(heading)
                unit = unit or next(headings.bracketed(plain), "") if target else unit
            within, unit = headings.unit_factor(unit)
            found[at] = _ParameterColumn(name, unit, factor * within)
    return found


def _name_and_unit(heading: str, case: Case) -> tuple[str, str] | None:
    for name, unit in headings.readings(heading):
        if parameters.lookup(name, case.layer_names):
            return name, unit
    return None


def _text_columns(table: Table, rows: list[Line], case: Case, unknown: list[int]) -> list[int]:
    """Return the columns that are not parameters, the label first. Refuse a misspelt parameter."""
    words = (*_LABEL_WORDS, *_NUMBERING_WORDS)
    ranks = {}
    for at in unknown:
        heading = table.headings[at].casefold()
        cells = [line.cells[at] for line in rows if line.cells[at]]
        if not cells:
            continue
        numeric = sum(map(is_value, cells))
        counts = heading in _LABEL_WORDS or all(cell.isdigit() for cell in cells)
        if 2 * numeric > len(cells) and not (heading in words and counts):
            ignoring = (("--map", f"{choices.key_for(at, table.header, {})}=ignore"),)
            try:
                if not heading:
                    raise InputError("its numbers have no heading that can be read.")
                parameters.resolve(headings.readings(table.headings[at])[-1][0], case.layer_names)
            except InputError as error:
                raise InputError(
                    f"{table.place(table.header.row or 1, at)}: {error} If the column is not a "
                    f"parameter, give {typed(ignoring)}"
                ) from None
        ranks[at] = words.index(heading) if heading in _LABEL_WORDS else len(words) + numeric
    return sorted(ranks, key=ranks.__getitem__)


def _notes(
    table: Table, rows: list[Line], found: dict[int, _ParameterColumn], ignored: list[int]
) -> list[str]:
    notes = []
    for at in ignored:
        numbers = sum(is_value(line.cells[at]) for line in rows)
        name = quoted(table.headings[at]) if table.headings[at] else at + 1
        notes.append(
            f"Column {name} is ignored" + (f", with {numbers:,} numbers." if numbers else ".")
        )
    for at, parameter in found.items():
        if parameter.factor != 1:
            worth = f"{float(parameter.factor):g} {parameter.unit}".strip()
            notes.append(f"Column {quoted(table.headings[at])} is read in units of {worth}.")
    notes += [f"Row {line.number} is read as a remark." for line in table.header.remarks]
    left_out = {
        "in comments": count_values(filter(table.is_remark, table.body))
    } | table.count().elsewhere
    left_out["in and above the header"] = count_values(table.above)
    listed = "; ".join(f"{count:,} {where}" for where, count in left_out.items() if count)
    return [*notes, f"Numbers left out: {listed}."] if listed else notes


def _with_unit(cell: str, parameter: _ParameterColumn, mark: str | None) -> str:
    """Write a cell as a value in a case file. A unit in the cell overrides the heading's."""
    if isinstance(cell, Uncalculated):
        raise InputError(cell.complaint)
    if not cell:
        raise InputError("the cell is empty. Enter a value, or delete the row.")
    if cell.casefold() in ("perfect", "stirred", "none", "inf"):
        return cell
    try:
        value, _, own_unit = split_cell(cell, mark)
        value *= 1 if own_unit else parameter.factor
        return f"{to_float(value)!r} {own_unit or parameter.unit}".strip()
    except InputError as error:
        raise InputError(f"the value is {quoted(cell)}, {error}.") from None
