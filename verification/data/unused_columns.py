"""This module counts the numbers in unused columns.

If they may be results, the verdict cannot be PASS.
"""

import math
import re

import numpy as np

from verification.data.axes import Sheet
from verification.data.tables import choices
from verification.data.tables.cells import Line, is_value
from verification.data.tables.header import Header
from verification.data.tables.table import Table
from verification.results.account import Account

_NO_NAME = re.compile(r"|[\[(].*|Unnamed: \d+.*|(?:V|Var|X\.?|[Cc]ol(?:umn)?[ _]?|\.\.\.)\d+")


def count_other_columns(table: Table, sheet: Sheet, lines: list[Line], account: Account) -> None:
    picking = {at for key in sheet.options.where for at in choices.columns_named(key, table.header)}
    first_timed = next((column.at for column in sheet.columns if column.time), math.inf)
    for column in sheet.columns:
        if column.is_result:
            continue
        cells = [line.cells[column.at] for line in lines]
        count = sum(map(is_value, cells))
        # A column without a time, among columns headed by times, is probably a result too.
        is_stray = not column.time and column.at > first_timed
        is_unnamed = is_stray or _NO_NAME.fullmatch(column.name)
        if column.meaning is not None or column.at in picking:
            account.axes += count
        elif column.is_asked or not is_unnamed:
            account.leave_out(count, "in ignored columns")
        elif column.at == 0 and _numbers_the_rows(cells):
            account.leave_out(count, "that number the rows")
        else:
            mend = f"name them with {column.flag('QUANTITY')}, or give {column.flag('ignore')}"
            account.leave_out(count, f"in the unnamed column {column.at + 1}", mend)


def _numbers_the_rows(cells: list[str]) -> bool:
    """Return whether the cells are row numbers, as R and pandas write them, perhaps with gaps."""
    if not all(cell.isascii() and cell.isdigit() and len(cell) < 10 for cell in cells):
        return False
    return bool((np.diff([*map(int, cells)]) > 0).all())


def ignored_names(sheet: Sheet, header: Header) -> list[str]:
    picking = {at for key in sheet.options.where for at in choices.columns_named(key, header)}
    names = (c.name for c in sheet.columns if c.meaning is None and c.at not in picking)
    return [name for name in dict.fromkeys(names) if name]
