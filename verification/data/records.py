"""This module leaves out the rows that hold no observation, as NONMEM and Monolix mark them."""

import dataclasses
import math
import re
from collections.abc import Iterator

from tdd import Case
from tdd.base.errors import quoted
from verification.data.columns import Column
from verification.data.guesses import Doubt, Guess
from verification.data.labels import with_subjects_as_runs
from verification.data.meanings import Sort
from verification.data.rows import Rows
from verification.data.tables.cells import Line, is_value, rough_number
from verification.results.account import Account
from verification.results.flags import flag

_NOT_OBSERVED = {
    "evid": "in dose and other event rows",
    "mdv": "in rows whose value is marked as missing",
    "cens": "in censored rows",
    "blq": "in censored rows",
    "bql": "in censored rows",
    "bloq": "in censored rows",
}
_DOSING = ("apply", "donor")
_EARLY = "at times before the dose"
_TOLERATED_BASELINE = 0.05  # of the peak, as in the guidelines on bioequivalence
_UNSET = re.compile(r"|\.|[+-]?0*[.,]?0*|na|no?|f(?:alse)?", re.IGNORECASE)
_BEFORE_THE_DOSE = re.compile(r"pre[- ]?dose|pre|[-−]\s*[\d.,:]*[1-9].*", re.IGNORECASE)


def is_clinical(columns: list[Column]) -> bool:
    return any(_heading(column) in (*_NOT_OBSERVED, "amt") for column in columns)


def with_comment_column(columns: list[Column]) -> list[Column]:
    """In a clinical table a first column `C` marks comments, and is no concentration."""
    first, *others = columns
    if _heading(first) == "c" and not first.is_asked and is_clinical(columns):
        return [dataclasses.replace(first, meaning=None, guess=""), *others]
    return columns


def observations(rows: Rows, columns: list[Column], account: Account) -> Rows:
    """Return the rows that hold an observation. Count the others as left out."""
    markers = {_heading(c): c.at for c in columns if c.meaning is None and not c.is_asked}
    kept, early = [], []
    for index, line in enumerate(rows.lines):
        if reason := next(_reasons(line, markers, columns), None):
            account.leave_out(sum(is_value(line.cells[c.at]) for c in columns), reason)
            if reason == _EARLY:
                early.append(line)
        else:
            kept.append(index)
    observed = rows.at(kept)
    if any(_has_baseline(early, observed.lines, c.at) for c in columns if c.is_result):
        mend = (
            "they show drug before the dose, so subtract that baseline, or leave them out by "
            + flag("--rows")
        )
        account.doubt(_EARLY, mend)
    return observed


def about_doses(case: Case, lines: list[Line], columns: list[Column]) -> Iterator[Guess]:
    """Yield a guess on whether the table's doses fit the case's dosing schedule.

    The model takes its doses from the case alone, so the table must at least follow the same
    pattern.
    """
    names = ("amt", "amount", "dose") if is_clinical(columns) else ()
    unread = [c for name in names for c in columns if _heading(c) == name and c.meaning is None]
    amount = unread[0] if unread and not unread[0].is_asked else None
    time = next((c for c in columns if c.holds(Sort.TIME)), None)
    if amount is None or time is None:
        return
    subjects = [c for c in with_subjects_as_runs(columns, lines) if c.holds(Sort.RUN)]
    doses: dict[tuple[str, ...], list[tuple[float, float]]] = {}
    event = next((column for column in columns if _heading(column) == "evid"), None)
    for line in lines:
        is_dose = _heading(amount) == "amt" or (
            event and not _UNSET.fullmatch(line.cells[event.at])
        )
        if is_dose and (size := rough_number(line.cells[amount.at])) > 0:
            subject = tuple(line.cells[column.at] for column in subjects)
            doses.setdefault(subject, []).append((rough_number(line.cells[time.at]), size))
    loadings = 1 + sum(len(event.times) for event in case.events if event.action in _DOSING)
    if len({tuple(size for _, size in own) for own in doses.values()}) > 1:
        trouble = "they differ between the subjects"
        remedy = f"Fit one dose at a time, with a {flag('--where')} for each subject who had it"
    elif any(min(own)[0] for own in doses.values()):
        trouble, remedy = "the first is not at time 0", "Count the times from the first dose"
    elif max(map(len, doses.values()), default=0) > loadings * _sites(case):
        trouble, remedy = "the table has more doses than the case", "Add them to the case as events"
    else:
        trouble = remedy = ""
    statement = f"The doses in {quoted(amount.name)} are assumed to equal those in the case"
    if trouble:
        remedy = f"{remedy}; or if the case is right, give {amount.flag('ignore')}."
        yield Guess(f"{statement}, but {trouble}.", Doubt.ALWAYS, remedy)
    elif doses:
        yield Guess(f"{statement}.", Doubt.NONE)


def _sites(case: Case) -> int:
    return case.rotation.sites if case.rotation else 1


def _has_baseline(early: list[Line], later: list[Line], at: int) -> bool:
    def largest(lines: list[Line]) -> float:
        values = (rough_number(line.cells[at]) for line in lines)
        return max(filter(math.isfinite, values), default=0.0)

    return bool(early) and largest(early) > _TOLERATED_BASELINE * largest(later)


def is_before_the_dose(line: Line, columns: list[Column]) -> bool:
    """Return whether every time in the row is negative or is a word such as `pre-dose`."""
    cells = [line.cells[c.at] for c in columns if c.holds(Sort.TIME) and c.at < len(line.cells)]
    return bool(cells) and all(map(_BEFORE_THE_DOSE.fullmatch, cells))


def _heading(column: Column) -> str:
    """Return the column's heading in lower case, without its unit."""
    return re.sub(r"\s*[(\[].*", "", column.name).casefold().lstrip("#@ ")


def _reasons(line: Line, markers: dict[str, int], columns: list[Column]) -> Iterator[str]:
    def is_set(at: int) -> bool:
        return not _UNSET.fullmatch(line.cells[at])

    if markers.get("c") == 0 and is_set(0):
        yield "in comment rows"
    yield from (
        why for name, why in _NOT_OBSERVED.items() if name in markers and is_set(markers[name])
    )
    # Without EVID, a row with a dose is an observation only if it has a value of its own.
    has_value = any(is_set(column.at) for column in columns if column.is_result)
    if "amt" in markers and "evid" not in markers and is_set(markers["amt"]) and not has_value:
        yield _NOT_OBSERVED["evid"]
    if is_before_the_dose(line, columns):
        yield _EARLY
