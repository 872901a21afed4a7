"""This module reads a dataset from a file, one step after another."""

import functools
import re
from pathlib import Path

import numpy as np

from tdd import Case
from tdd.base import limits
from tdd.base.errors import located, quoted
from verification.data import (
    clocks,
    heading_units,
    labels,
    marks,
    meanings,
    records,
    repeats,
    rows,
    scaling,
    spare_columns,
    where,
)
from verification.data.assumptions import guesses_about
from verification.data.axes import Sheet
from verification.data.columns import Column
from verification.data.dataset import Dataset
from verification.data.groups import groupings_of
from verification.data.guesses import Doubt, Guess, Reading
from verification.data.header_columns import columns_of, recognises
from verification.data.meanings import Sort
from verification.data.options import ReadingOptions
from verification.data.printed import Numbers, read_cells
from verification.data.samples import gather
from verification.data.tables import choices
from verification.data.tables.cells import Line, is_value
from verification.data.tables.header import Header
from verification.data.tables.layout import Expectation
from verification.data.tables.table import Table, read_table
from verification.data.unknown_columns import require_results
from verification.data.unused_columns import count_other_columns, ignored_names
from verification.results.account import Account

_LENGTH_UNIT = re.compile(r"%\s*Length unit\W+(\S+)", re.IGNORECASE)
_MOST_TRIED_COLUMNS = 12


def from_file(case: Case, path: Path, name: str, options: ReadingOptions) -> Reading:
    expectation = Expectation(
        functools.partial(recognises, case=case, options=options),
        choices.positions_in([*options.maps, *options.where]),
        bool(options.matrix),
        options.rows,
    )
    table = read_table(path, expectation, options.sheet, options.encoding)
    notes = dict.fromkeys(table.notes)
    columns = columns_of(table.header, case, options)
    columns = spare_columns.without_unreadable_times(columns, table.body, notes)
    clocks.refuse_dates(table, columns)
    if options.is_measured and not options.where:
        _refuse_too_many_values(table, columns)
    total, elsewhere = table.count()
    account = Account(total)
    for reason, count in elsewhere.items():
        account.leave_out(count, reason)
    rows.count_above(table, columns, account)
    data = labels.filled_down(rows.data_rows(table, columns, account), columns)
    data, columns = where.chosen(table, data, columns, options, account)
    about_doses = [*records.about_doses(case, data.lines, columns)] if options.is_measured else []
    censored = []
    if options.is_measured:
        data, columns = _observations(data, columns, account, notes)
        censored = [*marks.censored_cells(data.lines, columns)]
        data = rows.Rows(marks.plain_values(data.lines, columns, account, notes), data.times)
    lines, columns = clocks.with_clock_times(table, data.lines, columns)
    data = rows.Rows(lines, data.times)
    stated = next(filter(None, (_LENGTH_UNIT.match(line.text) for line in table.above)), None)
    sheet = Sheet(
        case,
        options,
        columns,
        numbers=_numbers(table, data.lines, columns, case),
        rows=np.array([line.number for line in data.lines], dtype=int),
        block_times=data.times,
        time_unit=_unit_of_stated_times(table.header, columns, data, case, options),
        length_unit=stated[1] if stated else "",
        notes=notes,
        lines=data.lines,
    )
    require_results(sheet)
    labels.refuse_other_units(sheet)
    runs = repeats.run_labels(sheet)
    gathered = gather(sheet, account, runs)
    for samples in gathered.samples:
        if len(gathered.columns[samples.name]) == 1 or not options.matrix:
            with located(f"column {quoted(samples.name)}"):
                repeats.refuse_unexplained(sheet, samples)
    count_other_columns(table, sheet, data.lines, account)
    if account.unexplained:
        account.leave_out(
            account.unexplained, "for no known reason", "report this bug with the file"
        )
    guesses = [*guesses_about(sheet), *about_doses]
    titles = [line.text for line in table.above if line.cells not in table.header.lines]
    if title := heading_units.scaling_title(titles):
        statement = f"The numbers are read as they stand, although a title says {quoted(title)}."
        remedy = "Convert the numbers, and delete that title."
        guesses.append(Guess(statement, Doubt.UNLESS_CONFIRMED, remedy))
    dataset = Dataset(
        source=name,
        samples=gathered.samples,
        ignored=ignored_names(sheet, table.header),
        notes=[*sheet.notes],
        account=account,
        runs=runs,
        groupings=groupings_of(sheet, table.header) if options.is_measured else [],
        censored=censored,
    )
    return Reading(dataset, guesses)


def _refuse_too_many_values(table: Table, columns: list[Column]) -> None:
    """Refuse a table with too many values to fit, before time is spent on reading them.

    A clinical table is let through, because most of its rows may be doses.
    """
    results = [column.at for column in columns if column.is_result]
    if len(results) * len(table.body) > limits.FITTED_VALUES and not records.is_clinical(columns):
        cells = (line.cells[at] for line in table.body for at in results if at < len(line.cells))
        count = sum(cell[-1:].isdigit() for cell in cells)
        limits.at_most(count, limits.FITTED_VALUES, "values to fit")


def _observations(
    data: rows.Rows, columns: list[Column], account: Account, notes: dict[str, None]
) -> tuple[rows.Rows, list[Column]]:
    """Keep only the rows with observations, and tell the replicates and subjects apart."""
    columns = records.with_comment_column(columns)
    data = records.observations(data, columns, account)
    columns = labels.with_subjects_as_runs(columns, data.lines)
    columns = spare_columns.with_subcolumns(columns, data.lines, notes)
    return data, columns


def _numbers(
    table: Table, lines: list[Line], columns: list[Column], case: Case
) -> dict[int, Numbers]:
    """Read the numbers of the columns in use, and the units of a few that advice might name."""
    used = [c for c in columns if c.meaning is not None and not c.holds(Sort.RUN)]
    mark, found = table.decimal_mark(lines, [column.at for column in used]), {}
    for column in used:
        assert column.meaning is not None
        found[column.at] = read_cells(
            [line.cells[column.at] for line in lines],
            mark,
            column.meaning.unit,
            functools.partial(scaling.scale_of, meaning=column.meaning, case=case),
            lambda index, at=column.at: table.place(lines[index].number, at),  # type: ignore[misc]
            is_axis=column.meaning.is_axis,
        )
    others = [c for c in columns if c.meaning is None and lines and is_value(lines[-1].cells[c.at])]
    for column in others[:_MOST_TRIED_COLUMNS]:
        unit = re.sub(r"^[^a-zA-Zµμ%]*(?:[eEdD][+-]?\d+\s*)?", "", lines[-1].cells[column.at])
        found[column.at] = Numbers.unrounded(np.zeros(0), unit)
    return found


def _unit_of_stated_times(
    header: Header, columns: list[Column], data: rows.Rows, case: Case, options: ReadingOptions
) -> str:
    """Return the unit that `--map t=time[h]` gives to the times in headings and comments.

    Any other `--map` that names no column is refused.
    """
    unit = ""
    for key, text in options.maps.items():
        if choices.columns_named(key, header):
            continue
        meaning = None if text.casefold() == choices.IGNORE else meanings.target(text, case)
        has_stated = any(column.time for column in columns) or any(data.times)
        if meaning is None or meaning.sort is not Sort.TIME or not has_stated:
            raise choices.no_such_column(key, header)
        unit = meaning.unit
    return unit
