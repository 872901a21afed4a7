"""`--where` picks the rows or columns that belong to the case, in a file of several cases."""

import dataclasses

from tdd import InputError
from tdd.base.errors import quoted
from tdd.reading import units
from verification.data.columns import ACROSS, Column
from verification.data.meanings import Meaning, Sort
from verification.data.options import ReadingOptions
from verification.data.rows import Rows
from verification.data.tables import choices
from verification.data.tables.cells import is_value, split_cell
from verification.data.tables.headings import bracketed
from verification.data.tables.refusal import Mend, Unread, typed
from verification.data.tables.table import Table
from verification.results.account import Account
from verification.results.flags import flag

_MOST_OFFERED = 6


def chosen(
    table: Table, rows: Rows, columns: list[Column], options: ReadingOptions, account: Account
) -> tuple[Rows, list[Column]]:
    """Apply `--where`: pick rows by a column's value, or columns by a setting in their headings."""
    for key, wanted in options.where.items():
        names = {name for c in columns for name in c.settings if name.casefold() == key.casefold()}
        if names:
            name = key if key in names else min(names)
            kept = [
                c for c in columns if name not in c.settings or _is_among(c.settings[name], wanted)
            ]
            places = {column.at for column in kept}
            _require_each(key, wanted, [c.settings[name] for c in columns if name in c.settings])
            for column in (column for column in columns if column.at not in places):
                account.leave_out(
                    sum(is_value(ln.cells[column.at]) for ln in rows.lines), f"by {flag('--where')}"
                )
            columns = kept
            continue
        found = choices.columns_named(key, table.header)
        if not found:
            raise choices.no_such_column(key, table.header)
        at = max(found, key=found.__getitem__)
        unit = next(bracketed(table.headings[at]), "")
        cells = dict.fromkeys(line.cells[at] for line in rows.lines)
        _require_each(key, wanted, list(cells), unit)
        picked_cells = {cell for cell in cells if _is_among(cell, wanted, unit)}
        keep = [line.cells[at] in picked_cells for line in rows.lines]
        if len(wanted) > 1:  # each chosen value is a run, so that their rows stay apart
            columns = [_as_run(c) if c.at == at and c.meaning is None else c for c in columns]
        dropped = (ln for ln, is_kept in zip(rows.lines, keep, strict=True) if not is_kept)
        account.leave_out(
            sum(is_value(ln.cells[c.at]) for ln in dropped for c in columns),
            f"by {flag('--where')}",
        )
        rows = rows.at([index for index, is_kept in enumerate(keep) if is_kept])
    _refuse_several_settings(columns)
    return rows, columns


def choices_of(key: str, values: list[str]) -> tuple[list[Mend], str]:
    """Return a `--where` for each distinct value, and a text that lists the first few."""
    mends: list[Mend] = [
        (("--where", f"{key}={value}"),) for value in dict.fromkeys(values) if value
    ]
    listed = " or ".join(map(typed, mends[:_MOST_OFFERED]))
    return mends, f"{listed} or …" if len(mends) > _MOST_OFFERED else listed


def _refuse_several_settings(columns: list[Column]) -> None:
    results = [column for column in columns if column.is_result]
    for name in dict.fromkeys(name for column in results for name in column.settings):
        values = [column.settings[name] for column in results if name in column.settings]
        if name != ACROSS and len(set(values)) > 1:
            mends, listed = choices_of(name, values)
            raise Unread(
                f"its columns are for {len(mends)} values of {quoted(name)}, and the case has one.",
                f"Choose the case's value: {listed}",
                mends,
            )


def _as_run(column: Column) -> Column:
    return dataclasses.replace(column, meaning=Meaning(Sort.RUN, Sort.RUN.value))


def _require_each(key: str, wanted: tuple[str, ...], values: list[str], unit: str = "") -> None:
    for one in wanted:
        if not any(_same(value, one, unit) for value in values):
            listed = choices_of(key, values)[1]
            raise InputError(f"nothing has {quoted(key)} = {quoted(one)}. Choose from: {listed}")


def _is_among(cell: str, wanted: tuple[str, ...], unit: str = "") -> bool:
    return any(_same(cell, one, unit) for one in wanted)


def _same(cell: str, wanted: str, unit: str = "") -> bool:
    """Compare two cells as text, or else as numbers. Units count only if both have one."""
    if cell.casefold() == wanted.casefold():
        return True
    try:
        (one, _, own), (other, _, theirs) = (split_cell(text, ".") for text in (cell, wanted))
        if theirs and (own or unit):
            ours, others = units.parse_unit(own or unit), units.parse_unit(theirs)
            if ours[1] != others[1]:
                return False
            one, other = one * ours[0], other * others[0]
    except InputError:
        return False
    return is_value(f"{cell}") and is_value(wanted) and abs(one - other) * 10**9 <= abs(one)
