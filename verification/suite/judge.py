"""This module turns a solver's outputs into a verdict on each case and on the whole suite."""

import functools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tdd import InputError
from tdd.base.errors import quoted, suggestion
from verification.data.options import ReadingOptions
from verification.data.reader import Arrays
from verification.data.tables.refusal import Unread
from verification.external.check import judge_outputs
from verification.external.mending import read_outputs
from verification.results.result import Check, Result, Verdict
from verification.results.suite import FEATURES, CaseResult, SuiteCase, SuiteResult
from verification.suite import findings
from verification.suite.catalogue import catalogue
from verification.suite.checks import further_checks


class Produced(NamedTuple):
    """A solver's output for one case, by spacing. `remark` is added if one cannot be read."""

    outputs: Mapping[float, Path | Arrays]
    command: str | None = None
    remark: str = ""


class Broken(NamedTuple):
    """A run that gave no output to judge, with the verdict that it gets."""

    verdict: Verdict
    reason: str
    command: str | None = None


class Skipped(NamedTuple):
    reason: str


Attempt = Produced | Broken | Skipped


@dataclass(frozen=True)
class Demands:
    """The order and the tolerances that a solver must meet, and the choice of cases."""

    order: float | None
    rtol: float
    atol: float
    without: tuple[str, ...] = ()
    only: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for flag, names in (("without", self.without), ("only", self.only)):
            for name in (name for name in names if name not in FEATURES):
                mend = suggestion(name, FEATURES)
                raise InputError(f"--{flag}: {quoted(name)} is not a feature. {mend}")

    def left_out(self, entry: SuiteCase) -> Skipped | None:
        if set(self.without) & set(entry.features):
            return Skipped("left out by --without")
        if self.only and not set(self.only) & set(entry.features):
            return Skipped("left out by --only")
        return None

    @property
    def cases(self) -> list[SuiteCase]:
        return [entry for entry in catalogue() if self.left_out(entry) is None]


def feature_names(given: str | Iterable[str] | None) -> tuple[str, ...]:
    """Read feature names from one name, a sequence of names, or text with commas between them."""
    items = [given] if isinstance(given, str) else given or ()
    return tuple(name.strip().casefold() for item in items for name in str(item).split(","))


def judge_suite(
    attempt: Callable[[SuiteCase], Attempt], demands: Demands, notes: Iterable[str] = ()
) -> SuiteResult:
    results: dict[str | None, CaseResult] = {}
    skips = {}
    for entry in catalogue():
        found = demands.left_out(entry) or attempt(entry)
        if isinstance(found, Skipped):
            skips[entry] = found.reason
            continue
        # If the simpler case failed too, the mistake is diagnosed there, where that is easier.
        inherits = entry.simpler in results and results[entry.simpler].verdict is Verdict.FAIL
        result = _judged(entry, found, demands, with_diagnosis=not inherits)
        command = None if result.verdict is Verdict.PASS else found.command
        results[entry.name] = CaseResult(entry, result, command)
    return findings.concluded(tuple(results.values()), skips, tuple(notes))


def _judged(
    entry: SuiteCase, found: Produced | Broken, demands: Demands, with_diagnosis: bool
) -> Result:
    rtol, atol = demands.rtol, demands.atol
    if isinstance(found, Produced):
        options, sources = ReadingOptions(rtol=rtol), found.outputs.values()
        try:
            outputs = [read_outputs(entry.case, source, options, atol)[0] for source in sources]
            further = functools.partial(further_checks, entry, rtol)
            spacings = [*found.outputs]
            return judge_outputs(
                entry.case, outputs, spacings, demands.order, rtol, atol, further, with_diagnosis
            )
        except InputError as error:
            reason = f"its output cannot be used: {_complaint(error, entry)}{found.remark}"
            found = Broken(Verdict.FAIL, reason)
    check = Check(findings.RUN, found.verdict, None, None, found.reason.rstrip("."))
    return Result(
        reason=f"{check.reason}.",
        advice="",
        checks=(check,),
        at_fault=(),
        case=entry.case,
        rtol=rtol,
        atol=atol,
    )


def _complaint(error: InputError, entry: SuiteCase) -> str:
    """Return why an output was refused, without advice on flags that only `check` has."""
    if isinstance(error, Unread):
        headings = ",".join(["time", *entry.case.quantities])
        return f"{error.cause} Write SI values under some of these headings: {headings}"
    return str(error).rstrip(".")
