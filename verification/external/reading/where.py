"""`--where`: the rows or the columns that belong to the case, in a file that holds several."""

from tdd import InputError
from tdd.base.errors import quoted
from tdd.reading import units
from verification.external.reading.columns import ACROSS, Column
from verification.external.reading.flags import Flags
from verification.external.reading.rows import Rows
from verification.results.account import Account
from verification.tables import choices
from verification.tables.cells import is_value, split_cell
from verification.tables.headings import bracketed
from verification.tables.refusal import Mend, Unread, typed
from verification.tables.table import Table

_MOST_OFFERED = 6


def chosen(
    table: Table, rows: Rows, columns: list[Column], flags: Flags, account: Account
) -> tuple[Rows, list[Column]]:
    """What `--where` picks: rows by a column's value, or columns by a setting in their headings."""
    for key, wanted in flags.where.items():
        names = {name for c in columns for name in c.settings if name.casefold() == key.casefold()}
        if names:
            name = key if key in names else min(names)
            kept = [c for c in columns if name not in c.settings or _same(c.settings[name], wanted)]
            places = {column.at for column in kept}
            if not any(name in column.settings for column in kept):
                raise _no_match(
                    key, wanted, [c.settings[name] for c in columns if name in c.settings]
                )
            for column in (column for column in columns if column.at not in places):
                account.leave_out(
                    sum(is_value(ln.cells[column.at]) for ln in rows.lines), "by --where"
                )
            columns = kept
            continue
        found = choices.columns_named(key, table.header)
        if not found:
            raise choices.no_such_column(key, table.header)
        at = max(found, key=found.__getitem__)
        unit = next(bracketed(table.headings[at]), "")
        verdicts = {cell: _same(cell, wanted, unit) for cell in {ln.cells[at] for ln in rows.lines}}
        keep = [verdicts[line.cells[at]] for line in rows.lines]
        if not any(keep):
            raise _no_match(key, wanted, [line.cells[at] for line in rows.lines])
        dropped = (ln for ln, is_kept in zip(rows.lines, keep, strict=True) if not is_kept)
        account.leave_out(
            sum(is_value(ln.cells[c.at]) for ln in dropped for c in columns), "by --where"
        )
        picked = [index for index, is_kept in enumerate(keep) if is_kept]
        rows = Rows([rows.lines[i] for i in picked], [rows.times[i] for i in picked])
    _refuse_several_settings(columns)
    return rows, columns


def choices_of(key: str, values: list[str]) -> tuple[list[Mend], str]:
    """The `--where` for each distinct value, and a few of them in words."""
    mends: list[Mend] = [
        (("--where", f"{key}={value}"),) for value in dict.fromkeys(values) if value
    ]
    listed = " or ".join(map(typed, mends[:_MOST_OFFERED]))
    return mends, listed + " or …" * (len(mends) > _MOST_OFFERED)


def _refuse_several_settings(columns: list[Column]) -> None:
    results = [column for column in columns if column.is_result]
    for name in dict.fromkeys(name for column in results for name in column.settings):
        values = [column.settings[name] for column in results if name in column.settings]
        if name != ACROSS and len(set(values)) > 1:
            mends, listed = choices_of(name, values)
            raise Unread(
                f"its columns are for {len(mends)} values of {quoted(name)}, and the case has one.",
                f"Choose that one: {listed}",
                mends,
            )


def _no_match(key: str, wanted: str, values: list[str]) -> InputError:
    return InputError(
        f"nothing has {quoted(key)} = {quoted(wanted)}. Choose from: {choices_of(key, values)[1]}"
    )


def _same(cell: str, wanted: str, unit: str = "") -> bool:
    """As text, or as numbers. A unit counts only if both have one."""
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
    return is_value(cell) and is_value(wanted) and abs(one - other) * 10**9 <= abs(one)
