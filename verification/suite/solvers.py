"""The suite takes a solver in three forms: a function, a command, or a folder of its results."""

import inspect
import math
import numbers
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from tdd import InputError
from tdd.answer.request import ATOL
from tdd.base.errors import command_line, located, printable, quoted
from tdd.reading.files import write_atomically
from verification.data.options import RTOL
from verification.data.reader import Arrays
from verification.external.check import check_request
from verification.results.display import listed
from verification.results.result import Verdict
from verification.results.suite import SuiteCase, SuiteResult
from verification.suite import runner
from verification.suite.catalogue import catalogue
from verification.suite.judge import (
    Attempt,
    Broken,
    Demands,
    Produced,
    Skipped,
    feature_names,
    judge_suite,
)
from verification.suite.problem_file import problem_text

SPACINGS = (1.0, 0.5, 0.25)
_LACKING = Skipped("the solver lacks a feature")
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".out", ".xlsx")
_RESULT_NAME = re.compile(r"(?P<case>[a-z-]*[a-z])(?:[-_@](?P<spacing>\d*\.?\d+(?:e[+-]?\d+)?))?")


def check_suite(
    solver: Callable[..., Any],
    *,
    spacings: Iterable[float] | None = None,
    order: float | None = None,
    without: str | Iterable[str] = (),
    only: str | Iterable[str] = (),
    rtol: float = RTOL,
    atol: float = ATOL,
) -> SuiteResult:
    """Run a function through the suite's cases, and name the features with which it fails.

    Args:
        solver: Your function. It is called as `solver(case, spacing)`, or as `solver(case)` if it
            takes one argument. It returns arrays by heading, as for `check_solver`, such as
            `{"time": t, "cleared": m}`. It may raise NotImplementedError to skip a case. Any other
            exception makes that case FAIL.
        spacings: The relative mesh spacings at which to call it. The default is 1, 0.5 and 0.25.
        order: The order of convergence that the error must show, or None to demand none.
        without: One feature or several. Cases that have any of them are left out.
        only: One feature or several. Cases that have none of them are left out.
        rtol: The error allowed in each quantity, as a fraction of that quantity's peak.
        atol: The error allowed in addition, as a fraction of the dose.

    Returns:
        A `SuiteResult` with the verdict, a result for each case, and the suspect features.

    Raises:
        InputError: A feature is unknown, or the spacings, order or tolerances cannot be used.
    """
    demands = Demands(order, rtol, atol, feature_names(without), feature_names(only))
    is_refinable = spacings is not None or _takes_a_spacing(solver)
    steps = _checked_spacings(spacings if is_refinable else [1.0], demands)

    def attempt(entry: SuiteCase) -> Attempt:
        outputs = {}
        for step in steps:
            try:
                columns = solver(entry.case, step) if is_refinable else solver(entry.case)
            except NotImplementedError:
                return _LACKING
            except Exception as error:
                reason = f"the solver raised {type(error).__name__} at spacing {step:g}: {error}"
                return Broken(Verdict.FAIL, reason)
            outputs[step] = Arrays(f"solver at spacing {step:g}", columns)
        return Produced(outputs)

    return judge_suite(attempt, demands)


def _takes_a_spacing(solver: Callable[..., Any]) -> bool:
    try:
        inspect.signature(solver).bind("case", "spacing")
    except TypeError:
        return False
    return True


def _checked_spacings(spacings: Iterable[float] | None, demands: Demands) -> list[float]:
    """Validate the spacings, and return them from the coarsest to the finest."""
    steps = list(SPACINGS if spacings is None else spacings)
    if not steps or not all(isinstance(h, numbers.Real) and 0 < h < math.inf for h in steps):
        raise InputError("each spacing must be a positive number, as in --spacing 1,0.5,0.25.")
    several = steps if len(steps) > 1 else None
    check_request(len(steps), several, demands.order, demands.rtol, demands.atol)
    return sorted(steps, reverse=True)


def run_command(
    command: str,
    spacings: Sequence[float] | None,
    demands: Demands,
    jobs: int,
    timeout: float,
    progress: Callable[[int, int], None],
) -> SuiteResult:
    """Run a command on the suite. Files of cases that do not pass stay in a temporary folder."""
    with located("--run"):
        words = runner.split_command(command)
        if not any("{spacing}" in word for word in words):
            if demands.order is not None or len(spacings or ()) > 1:
                raise InputError("the command lacks {spacing}, which an order needs. Add it.")
            spacings = [1.0]
    steps = _checked_spacings(spacings, demands)
    folder, kept = Path(tempfile.mkdtemp(prefix="tddv-suite-")), set()
    try:
        runs = {
            entry: _prepared(entry, folder / entry.name, words, steps) for entry in demands.cases
        }
        runner.run_all([run for own in runs.values() for run in own], jobs, timeout, progress)
        suite = judge_suite(lambda entry: _attempt_of(runs[entry], timeout), demands)
        kept = {own.name for own in suite.results if own.command}
    finally:
        for path in [p for p in folder.iterdir() if p.name not in kept] if kept else [folder]:
            shutil.rmtree(path, ignore_errors=True)
    return suite


def _prepared(
    entry: SuiteCase, folder: Path, words: list[str], steps: list[float]
) -> list[runner.Run]:
    problem = folder / f"{entry.name}.json"
    write_atomically(problem, problem_text(entry))
    outs = {step: folder / f"{entry.name}_{step:.15g}.csv" for step in steps}
    return [
        runner.Run(entry.name, step, runner.filled(words, problem, step, out), out)
        for step, out in outs.items()
    ]


def _attempt_of(runs: list[runner.Run], timeout: float) -> Attempt:
    for run in runs:
        verdict = Verdict.FAIL
        if run.timed_out:
            verdict, problem = (
                Verdict.INCONCLUSIVE,
                f"was stopped after the --timeout of {timeout:g} s",
            )
        elif run.status == runner.SKIPPED and run is runs[0]:
            return _LACKING
        elif run.status:
            how = "signal" if run.status < 0 else "exit status"
            problem = f"ended with {how} {abs(run.status)}"
        elif run.status == 0 and not (run.out.is_file() and run.out.stat().st_size):
            problem = "wrote nothing to {out}"
        else:
            continue
        reason = f"the solver {problem} at spacing {run.spacing:g}; {run.last_words}"
        return Broken(verdict, reason, command_line(run.words))
    outputs = {run.spacing: run.out for run in runs}
    return Produced(outputs, command_line(runs[-1].words), f"; {runs[-1].last_words}")


def read_results(folder: Path, demands: Demands) -> SuiteResult:
    """Judge the files NAME_SPACING.csv in a folder. A case that has no file is skipped."""
    check_request(2, [2.0, 1.0], demands.order, demands.rtol, demands.atol)
    with located(printable(str(folder))):
        files, strays = _results_by_case(folder)

    def attempt(entry: SuiteCase) -> Attempt:
        if not (outputs := files[entry.name]):
            return Skipped("there is no file of results")
        exported = folder / f"{entry.name}.json"
        if exported.is_file() and exported.read_text(errors="replace") != problem_text(entry):
            reason = f"{exported.name} differs from this release's case; export and solve it again"
            return Broken(Verdict.INCONCLUSIVE, reason)
        if demands.order is not None and len(outputs) < 2:
            return Broken(Verdict.INCONCLUSIVE, "an order needs results at two or more spacings")
        return Produced(outputs)

    more = [f"{len(strays) - 5} more"] if len(strays) > 5 else []
    named = listed([*map(quoted, strays[:5]), *more])
    notes = [f"These files were not read: {named}. Name each after a case, as in contact_0.5.csv."]
    return judge_suite(attempt, demands, notes if strays else ())


def _results_by_case(folder: Path) -> tuple[dict[str, dict[float, Path]], list[str]]:
    """Return each case's files by spacing, and the names of the tables that belong to no case."""
    if not folder.is_dir():
        raise InputError("no such folder. Name the one that --export wrote.")
    files: dict[str, dict[float, Path]] = {entry.name: {} for entry in catalogue()}
    strays = []
    for path in sorted(p for p in folder.iterdir() if p.suffix.casefold() in _TABLES):
        found = _RESULT_NAME.fullmatch(path.stem.casefold())
        if not found or found["case"] not in files or not (step := float(found["spacing"] or 1)):
            strays.append(path.name)
        elif (first := files[found["case"]].setdefault(step, path)) != path:
            raise InputError(f"{first.name} and {path.name} are the same run. Keep one.")
    return files, strays
