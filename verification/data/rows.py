"""This module sorts the lines below a header into data, labels of blocks, and a footer."""

import re
from dataclasses import dataclass

from tdd import InputError
from tdd.reading import units
from verification.data.columns import ACROSS, Column
from verification.data.meanings import Sort
from verification.data.tables.cells import Line, count_values, is_value
from verification.data.tables.refusal import Unread
from verification.data.tables.table import Table
from verification.results.account import Account
from verification.results.flags import flag

_TIME_LABEL = re.compile(
    r"(?P<before>\w*)[\W_]*(?<![^\W_])(?:t|(?i:time))\s*(?:[(\[](?P<unit>\w+)[)\]])?\s*[=:]\s*\"?"
    r"(?P<number>[+]?[\d.,]*\d\.?(?:[eEdD][+-]?\d+)?)(?![\d:])\s*\[?(?P<own>[a-zA-Z]*)"
)
_OTHER_TIMES = ("cpu", "wall", "run", "end", "final", "start", "total", "elapsed", "max", "lag",
                "solution", "computation", "simulation", "initial", "stop")  # fmt: skip
_SUMMARY = re.compile(
    r"\b(?:mean|average|avg|median|s\.?d|std\w*|sem?|cv|rsd|sum|total|min\w*m|max\w*|n|count|slope|"
    r"intercept|r\^?[2²]|j_?(?:ss)?|flux|t?_?lag|kp|papp|permeab\w+|auc|[ct]_?max|recovery)\b|[:=]",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Rows:
    """These are the rows of data. `times` has each row's time from a comment above it, or ""."""

    lines: list[Line]
    times: list[str]

    def at(self, indices: list[int]) -> "Rows":
        return Rows([self.lines[at] for at in indices], [self.times[at] for at in indices])


def data_rows(table: Table, columns: list[Column], account: Account) -> Rows:
    axes = [c.at for c in columns if c.holds(Sort.TIME) or c.holds(Sort.DEPTH)]
    key_columns = axes or [column.at for column in columns if column.is_result]
    body = table.body
    is_data = [_is_data(line, table, key_columns) for line in body]
    end = max((index + 1 for index, flag in enumerate(is_data) if flag), default=len(body))
    while end < len(body) and _is_broken_row(body[end], body[end - 1], table, axes):
        end += 1
    time = next(filter(None, map(_time_label, reversed(table.above))), "")
    lines, times = [], []
    for index, line in enumerate(body[:end]):
        label = "" if is_data[index] else _time_label(line)
        if label or table.is_remark(line) or (not is_data[index] and _is_title(line)):
            time = label or time
            account.leave_out(count_values([line]), "in comments and titles")
        elif not is_data[index] and not any(map(is_value, line.cells)) and line.width > 1:
            spans = f"{body[0].number}-{body[index - 1].number}", f"{line.number}-{body[-1].number}"
            raise Unread(
                f"row {line.number} is text among the numbers, and may head another table.",
                f"Read one part at a time: {' or '.join(flag('--rows', span) for span in spans)}",
            )
        else:
            lines.append(line)
            times.append(time)
    for index, line in enumerate(body[end:], 1):
        if line.is_comment:
            account.leave_out(count_values([line]), "in comments and titles")
            continue
        is_set_off = line.number > body[end - 1].number + index
        up_to_here = flag("--rows", f"1-{body[end - 1].number}")
        mend = f"give their times as numbers, or leave them out with {up_to_here}"
        is_sure = _is_summary(line, columns, is_set_off=is_set_off)
        where = (
            f"in the footer from row {body[end].number}"
            if is_sure
            else "in rows that have no time or depth"
        )
        account.leave_out(count_values([line]), where, "" if is_sure else mend)
    return Rows(table.squared(lines), times)


def count_above(table: Table, columns: list[Column], account: Account) -> None:
    """Count the numbers above the data.

    Whole rows of numbers prevent a PASS, because they may be results that a second header cut off.
    """
    used = [column.at for column in columns if column.meaning is not None]
    for line in table.above:
        is_whole = all(at < len(line.cells) and is_value(line.cells[at]) for at in used)
        if line.number == table.header.row:
            across = sum(ACROSS in column.settings for column in columns)
            across = min(across, count_values([line]))
            account.axes += across
            account.leave_out(count_values([line]) - across, "in and above the header")
        elif (
            is_whole
            and len(used) > 1
            and not line.is_comment
            and line.cells not in table.header.lines
        ):
            mend = f"read one table at a time, as with {flag('--rows', f'{table.header.row}-')}"
            account.leave_out(count_values([line]), "in rows above the header", mend)
        else:
            account.leave_out(count_values([line]), "in and above the header")


def _is_data(line: Line, table: Table, key_columns: list[int]) -> bool:
    cells = (line.cells[at] for at in key_columns if at < len(line.cells))
    return not table.is_remark(line) and any(map(is_value, cells))


def _is_broken_row(line: Line, before: Line, table: Table, axes: list[int]) -> bool:
    """Return whether a line after the data is a row whose time is mistyped or missing."""
    if table.is_remark(line) or not any(map(is_value, line.cells)):
        return False
    cells = [line.cells[at] for at in axes if at < len(line.cells)]
    if any(re.match(r"[<>~≈]?\s*\d", cell) and not re.match(r"\d+ ?% ", cell) for cell in cells):
        return True
    is_unlabelled = all(is_value(cell) for cell in line.cells if cell)
    return is_unlabelled and line.number == before.number + 1


def _is_summary(line: Line, columns: list[Column], *, is_set_off: bool) -> bool:
    """Return whether a footer line is a summary, and not data labelled `Day 2` or `overnight`."""
    cells = (line.cells[c.at] for c in columns if c.is_result and c.at < len(line.cells))
    label = " ".join(cell for cell in line.cells if cell and not is_value(cell))
    if not any(map(is_value, cells)) or _SUMMARY.search(label):
        return True
    return is_set_off and not re.search(r"\d", label)


def _is_title(line: Line) -> bool:
    has_numbers = any(map(is_value, line.cells))
    return not has_numbers and (sum(map(bool, line.cells)) == 1 or line.cells[0].startswith("("))


def _time_label(line: Line) -> str:
    """Return the time in a line such as `# t = 2 h`, with its unit if it has one, or else ""."""
    match = _TIME_LABEL.search(line.text[:300]) if "=" in line.text or ":" in line.text else None
    if match is None or "@" in line.text or match["before"].casefold() in _OTHER_TIMES:
        return ""
    number = match["number"].lower().replace("d", "e")
    try:
        units.measure(f"1 {match['own']}", units.TIME)
    except InputError:
        return f"{number} {match['unit'] or ''}".strip()
    return f"{number} {match['own']}"
