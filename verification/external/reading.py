"""Another solver's output, from a file or from the arrays that a function returned.

Every number in a file is compared, or left out and counted. A reading that cannot be proved is
refused.
"""

import functools
import itertools
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from tdd import Case, InputError, Solution
from tdd.base.errors import located, quoted
from tdd.model.combinations import named_sums
from verification.external import repeats, rows, scaling, targets
from verification.external.axes import Sheet
from verification.external.columns import ACROSS, Column, columns_of, recognises, spelling
from verification.external.flags import Flags
from verification.external.printed import Numbers, read_cells
from verification.external.samples import gather
from verification.external.targets import Sort
from verification.results.account import Account
from verification.results.comparison import Samples
from verification.tables import choices
from verification.tables.cells import Line, is_value
from verification.tables.header import Header
from verification.tables.layout import Expectation
from verification.tables.refusal import Mend, Unread, typed
from verification.tables.table import Table, read_table

_LENGTH_UNIT = re.compile(r"%\s*Length unit\W+(\S+)", re.IGNORECASE)
_NO_NAME = re.compile(r"|[\[(].*|Unnamed: \d+.*|(?:V|Var|X\.?|[Cc]ol(?:umn)?[ _]?|\.\.\.)\d+")
_MOST_TRIED_COLUMNS = 12


@dataclass(frozen=True, eq=False)
class Output:
    """`guesses` are readings that are to be refused, if they do not match but a mend does."""

    source: str
    samples: list[Samples]
    ignored: list[str]
    notes: list[str]
    account: Account
    guesses: list[Unread] = field(default_factory=list)


def from_file(case: Case, path: Path, flags: Flags) -> Output:
    expectation = Expectation(
        functools.partial(recognises, case=case, flags=flags),
        choices.positions_in([*flags.maps, *flags.where]),
        bool(flags.matrix),
        flags.rows,
    )
    table = read_table(path, expectation, flags.sheet, flags.encoding)
    account = Account(table.values)
    for reason, count in table.elsewhere.items():
        account.leave_out(count, reason)
    columns = columns_of(table.header, case, flags)
    rows.count_above(table, columns, account)
    data, columns = rows.chosen(
        table, rows.data_rows(table, columns, account), columns, flags, account
    )
    stated = next(filter(None, (_LENGTH_UNIT.match(line.text) for line in table.above)), None)
    sheet = Sheet(
        case,
        flags,
        columns,
        _numbers(table, data.lines, columns, case),
        np.array([line.number for line in data.lines], dtype=int),
        data.times,
        _unit_of_stated_times(table.header, columns, data, case, flags),
        stated[1] if stated else "",
        dict.fromkeys(table.notes),
        data.lines,
    )
    _require_results(sheet)
    gathered = gather(sheet, account)
    for samples in gathered.samples:
        if len(gathered.columns[samples.name]) == 1 or not flags.matrix:
            with located(f"column {quoted(samples.name)}"):
                repeats.refuse_unexplained(sheet, samples)
    _count_other_columns(table, sheet, data.lines, account)
    if account.unexplained:
        account.leave_out(account.unexplained, "for no known reason", "report this with the file")
    guesses = _guesses(sheet)
    return Output(
        str(path), gathered.samples, _ignored(sheet, table.header), [*sheet.notes], account, guesses
    )


def from_arrays(case: Case, source: str, returned: Any, flags: Flags) -> Output:
    """From a mapping (or a data frame) of headings to arrays, or from a `Solution`."""
    if isinstance(returned, Solution):
        returned = {"time": returned.time, **returned.values}
    with located(source):
        if not hasattr(returned, "keys"):
            raise InputError(
                f"it returned {type(returned).__name__}. Expected a dict of arrays, such as "
                '{"time": times, "cleared": amounts}.'
            )
        arrays = {str(heading): returned[heading] for heading in returned}
        header = Header(1, list(arrays), [[] for _ in arrays])
        columns = columns_of(header, case, flags)
        if case.times and not any(column.holds(Sort.TIME) or column.time for column in columns):
            return from_arrays(case, source, arrays | {"time": case.times}, flags)
        numbers = _arrays(list(arrays.values()), columns)
        length = max((len(found.value) for found in numbers.values()), default=0)
        sheet = Sheet(case, flags, columns, numbers, np.arange(1, length + 1))
        _require_results(sheet)
        account = Account(length * len(numbers))
        account.axes = length * sum(
            not column.is_result for column in columns if column.at in numbers
        )
        samples = gather(sheet, account).samples
    _guesses(sheet)
    return Output(source, samples, _ignored(sheet, header), [*sheet.notes], account)


def _arrays(arrays: list[Any], columns: list[Column]) -> dict[int, Numbers]:
    used = [(c, c.meaning.unit) for c in columns if c.meaning is not None and not c.holds(Sort.RUN)]
    try:
        values = [np.asarray(arrays[column.at], dtype=float) for column, _ in used]
    except (TypeError, ValueError) as error:
        raise InputError(f"its values are not all arrays of numbers ({error}).") from None
    if len({array.shape for array in values}) > 1 or any(array.ndim != 1 for array in values):
        shapes = ", ".join(f"{c.name} {a.shape}" for (c, _), a in zip(used, values, strict=True))
        raise InputError(f"its arrays have the shapes {shapes}. Make them flat and equally long.")
    return {c.at: Numbers.unrounded(a, unit) for (c, unit), a in zip(used, values, strict=True)}


def _numbers(
    table: Table, lines: list[Line], columns: list[Column], case: Case
) -> dict[int, Numbers]:
    """Those of the columns in use, and of a few others that advice might name."""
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
    header: Header, columns: list[Column], data: rows.Rows, case: Case, flags: Flags
) -> str:
    """`--map t=time[h]` may name the `t` of headings and comments. Any other key needs a column."""
    unit = ""
    for key, text in flags.maps.items():
        if choices.columns_named(key, header):
            continue
        meaning = None if text.casefold() == choices.IGNORE else targets.target(text, case)
        has_stated = any(column.time for column in columns) or any(data.times)
        if meaning is None or meaning.sort is not Sort.TIME or not has_stated:
            raise choices.no_such_column(key, header)
        unit = meaning.unit
    return unit


def _require_results(sheet: Sheet) -> None:
    if any(column.is_result for column in sheet.columns):
        return
    unknown = [column for column in sheet.columns if column.meaning is None]
    names = ", ".join(quoted(column.name or column.key) for column in unknown[:8])
    kinds = [name for name in named_sums(sheet.case) if name not in ("cleared", "flux_out")]
    kinds = ["cleared", "flux_out", "-flux_out", "free", "bound", *kinds[:30]]
    has_axis = any(column.holds(Sort.DEPTH) for column in sheet.columns)
    raise Unread(
        f"there is nothing to compare: no column is a known quantity ({names}).",
        "Name one, as in --map 'COLUMN=QUANTITY[UNIT]'; or if the headings are times or depths, "
        "give --matrix 'ROWS,COLUMNS,CELLS'.",
        [
            *(
                _matrices()
                if sum(is_value(c.name) or not c.name for c in unknown) > 2 - has_axis
                else ()
            ),
            *(mend for kind in kinds[3:5] * has_axis + kinds for mend in sheet.trying(kind)),
        ],
    )


def _matrices() -> list[Mend]:
    shapes = ["depth{x},time{t},free", "time{t},depth{x},free", "run,time{t},cleared{q}"]
    units = itertools.product(("", "[um]"), ("", "[h]", "[min]"), ("", "[ug/cm^2]", "[%]"))
    typed_as = (s.format(x=x, t=t, q=q) for x, t, q in units for s in shapes)
    return [(("--matrix", text),) for text in dict.fromkeys(typed_as)]


def _count_other_columns(table: Table, sheet: Sheet, lines: list[Line], account: Account) -> None:
    picking = {at for key in sheet.flags.where for at in choices.columns_named(key, table.header)}
    for column in sheet.columns:
        if column.is_result:
            continue
        cells = [line.cells[column.at] for line in lines]
        count = sum(map(is_value, cells))
        # Among columns headed by their times, one that is not is still likely a result.
        is_stray = not column.time and any(
            other.time and other.at < column.at for other in sheet.columns
        )
        is_unnamed = is_stray or _NO_NAME.fullmatch(column.name)
        if column.meaning is not None or column.at in picking:
            account.axes += count
        elif column.is_asked or not is_unnamed:
            account.leave_out(count, "in ignored columns")
        elif column.at == 0 and _numbers_the_rows(cells):
            account.leave_out(count, "that number the rows")
        else:
            mend = f"name them with --map '{column.key}=QUANTITY', or give "
            mend += typed(column.mapped("ignore"))
            account.leave_out(count, f"in the unnamed column {column.at + 1}", mend)


def _numbers_the_rows(cells: list[str]) -> bool:
    """As R and pandas do, perhaps with some rows filtered out."""
    if not all(cell.isascii() and cell.isdigit() and len(cell) < 10 for cell in cells):
        return False
    return bool((np.diff([*map(int, cells)]) > 0).all())


def _guesses(sheet: Sheet) -> list[Unread]:
    """Notes each guess, and returns the other readings that it could have had."""
    found = {}
    for column in sheet.columns:
        for name, value in column.settings.items():
            if column.is_result and name != ACROSS:
                sheet.note(f"The headings say {name} = {value}, which is taken to be the case's.")
        if column.guess and column.meaning is not None:
            told = f"{quoted(column.name)} {column.guess}."
            sheet.note(told)
            mends = [*column.with_each_unit(column.meaning, sheet.case)]
            if spelling(column.meaning, sheet.case) == "free":
                mends += [column.mapped(kind) for kind in ("bound", "free+bound")]
            found[told] = Unread(
                f"{told} So read, it does not match.",
                "",
                mends + [column.mapped("ignore")] * (not column.is_asked),
            )
    stated = [column.time for column in sheet.columns if column.time] + sheet.block_times
    if not sheet.time_unit and any(time[-1:].isdigit() for time in stated):
        mends = [(("--map", f"t=time[{unit}]"),) for unit in ("h", "min", "d")]
        found["t"] = Unread("its times have no unit, and as seconds they do not match.", "", mends)
    return list(found.values())


def _ignored(sheet: Sheet, header: Header) -> list[str]:
    picking = {at for key in sheet.flags.where for at in choices.columns_named(key, header)}
    names = (c.name for c in sheet.columns if c.meaning is None and c.at not in picking)
    return [name for name in dict.fromkeys(names) if name]
