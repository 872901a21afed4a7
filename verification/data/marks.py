"""What laboratories write in place of a value, or beside one."""

from collections import Counter

from tdd.base.errors import quoted
from verification.data.columns import Column
from verification.data.tables.cells import Line, is_mark, is_value, split_spread, starred_number
from verification.results.account import Account


def plain_values(
    lines: list[Line], columns: list[Column], account: Account, notes: dict[str, None]
) -> list[Line]:
    """The rows with marks and excluded values as empty cells, and with means less their spreads."""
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
                cells[at] = mean
            elif not is_value(cells[at]) and is_mark(cells[at]):
                marks[cells[at]] += 1
                cells[at] = ""
        found.append(line._replace(cells=cells))
    if marks:
        listed = ", ".join(f"{count:,} × {quoted(mark)}" for mark, count in marks.most_common(6))
        notes[
            f"Taken as empty, though a value beyond the assay's range may be meant: {listed}."
        ] = None
    return found
