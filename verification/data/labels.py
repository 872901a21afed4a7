"""A column of labels may span blocks of rows, name the subjects or give units."""

import dataclasses
import itertools
import re

import numpy as np

from tdd import InputError
from tdd.base.errors import quoted
from verification.data import scaling
from verification.data.axes import Sheet
from verification.data.columns import Column, spelling
from verification.data.meanings import Meaning, Sort
from verification.data.rows import Rows
from verification.data.tables.cells import Continued, Line, is_unit, is_value, rough_number
from verification.data.tables.refusal import Unread

_SUBJECT = re.compile(r"#?(?:id|u?subj(?:ect)?[ _.]?(?:id|no\.?)?)", re.IGNORECASE)
_MOST_EXAMINED = 50  # columns


def filled_down(rows: Rows, columns: list[Column]) -> Rows:
    """Copy a label down its block, if labels stand only where the times or depths start again."""
    axes = [c.at for c in columns if c.holds(Sort.TIME) or c.holds(Sort.DEPTH)]
    others = [c.at for c in columns if c.meaning is None][:_MOST_EXAMINED]
    with_gaps = [at for at in others if not all(line.cells[at] for line in rows.lines)]
    if not (axes and with_gaps):
        return rows
    places = np.array([[rough_number(line.cells[at]) for at in axes] for line in rows.lines])
    starts_block = np.append(True, (np.diff(places, axis=0) < 0).any(axis=1))
    lines = [Line(line.number, list(line.cells)) for line in rows.lines]
    for at in with_gaps:
        is_filled = np.array([bool(line.cells[at]) for line in lines])
        if is_filled[0] and starts_block[is_filled].all():
            for above, line in itertools.pairwise(lines):
                if not line.cells[at]:
                    line.cells[at] = Continued(above.cells[at])
    return Rows(lines, rows.times)


def with_subjects_as_runs(columns: list[Column], lines: list[Line]) -> list[Column]:
    """Read a column such as `ID` as the subjects' labels, unless it numbers the samples."""

    def is_subject(column: Column) -> bool:
        if column.meaning is not None or column.is_asked or not _SUBJECT.fullmatch(column.name):
            return False
        return 2 * len({line.cells[column.at] for line in lines}) <= len(lines)

    run = Meaning(Sort.RUN, Sort.RUN.value)
    return [dataclasses.replace(c, meaning=run) if is_subject(c) else c for c in columns]


def refuse_other_units(sheet: Sheet) -> None:
    """Refuse an ignored column of units that contradicts the column it could belong to."""
    for labels in ignored_columns(sheet):
        units = [*dict.fromkeys(filter(None, (line.cells[labels.at] for line in sheet.lines)))]
        if not units or not all(is_unit(unit) and not is_value(unit) for unit in units[:20]):
            continue
        owners = [
            column
            for column in sheet.columns
            if column.meaning is not None and not column.holds(Sort.RUN)
            if "unit" in labels.name.casefold() or column.at == labels.at - 1
            if all(scaling.fits(unit, column.meaning, sheet.case) for unit in units[:20])
        ]
        if owners:
            nearest = min(owners, key=lambda column: abs(column.at - labels.at + 0.5))
            _refuse_unless_alike(sheet, nearest, labels, units)


def _refuse_unless_alike(sheet: Sheet, column: Column, labels: Column, units: list[str]) -> None:
    assert column.meaning is not None
    own = sheet.numbers[column.at].unit
    if all(scaling.is_same_unit(unit, own, column.meaning, sheet.case) for unit in units):
        return
    cause = f"{quoted(labels.name)} gives {quoted(column.name)} the unit {quoted(units[0])}"
    if len(units) > 1:
        raise InputError(
            f"{cause} and others. Use one unit; or write each value with its unit, as in "
            f'"2 {units[0]}", and delete the column of units.'
        )
    spelt = spelling(column.meaning, sheet.case)
    raise Unread(
        f"{cause}, but it would be read in {own or 'SI'}.",
        f"Give {column.flag(spelt, units[0])}, or {labels.flag('ignore')}.",
    )


def ignored_columns(sheet: Sheet) -> list[Column]:
    return [c for c in sheet.columns if c.meaning is None and not c.is_asked][:_MOST_EXAMINED]
