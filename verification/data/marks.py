"""This module reads the marks that laboratories write in place of a value or beside it."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator

from tdd.base.errors import quoted
from verification.data.columns import Column
from verification.data.dataset import Censored
from verification.data.tables.cells import Line, is_mark, is_value, split_spread, starred_number
from verification.results.account import Account

_ABOVE = re.compile(r".*[>≥].*|a?ul[o.]?q|al[o.]?q", re.IGNORECASE)
_BELOW = re.compile(r".*[<≤].*|b.*|l?l[o.]?[qd]|n[./]? ?[dq]\.?|not detected", re.IGNORECASE)
_LIMIT = re.compile(r"[<>≤≥]=? ?(\d*[.,]?\d+(?:[eE][+-]?\d+)?)\)?$")


def censored_cells(lines: list[Line], columns: list[Column]) -> Iterator[Censored]:
    for line, column in itertools.product(lines, (own for own in columns if own.is_result)):
        cell = line.cells[column.at]
        if is_mark(cell) and (_ABOVE.fullmatch(cell) or _BELOW.fullmatch(cell)):
            number = _LIMIT.search(cell)
            limit = float(number[1].replace(",", ".")) if number else None
            yield Censored(line.number, column.name, not _ABOVE.fullmatch(cell), limit)


def plain_values(
    lines: list[Line], columns: list[Column], account: Account, notes: dict[str, None]
) -> list[Line]:
    """Return the rows with marks and excluded values emptied, and `mean ± SD` cut to the mean."""
    results, found = [column.at for column in columns if column.is_result], []
    marks: Counter[str] = Counter()
    for line in lines:
        cells = list(line.cells)
        for at in results:
            if starred_number(cells[at]):
                account.leave_out(1, "that a star marks as excluded")
                cells[at] = ""
            elif mean := split_spread(cells[at]):
                account.total += 1
                account.leave_out(1, "that give a value's spread")
                account.has_spreads = True
                cells[at] = mean
            elif not is_value(cells[at]) and is_mark(cells[at]):
                marks[cells[at]] += 1
                cells[at] = ""
        found.append(line._replace(cells=cells))
    if marks:
        listed = ", ".join(f"{count:,} × {quoted(mark)}" for mark, count in marks.most_common(6))
        note = "These marks are read as empty cells, but may mean values outside the assay's range"
        notes[f"{note}: {listed}."] = None
    return found
