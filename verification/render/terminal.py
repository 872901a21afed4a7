"""These functions print tables and verdicts. All is printed as text, never as Rich markup."""

from collections.abc import Collection, Mapping, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from tdd import Solution
from tdd.base.errors import printable
from verification.render import answer, checks, convergence, fit, linear_model, study, suite
from verification.results import display
from verification.results.fit import FitResult
from verification.results.result import Result, Verdict, worst
from verification.results.study import StudyResult
from verification.results.suite import SuiteResult

_STYLES = {"PASS": "bold green", "FAIL": "bold red", "INCONCLUSIVE": "bold yellow"}
_MOST_ROWS = 12


def say(text: str = "", style: str = "") -> None:
    Console(highlight=False).print(Text(printable(text), style), soft_wrap=True)


def say_verdict(verdict: Verdict, text: str) -> None:
    line = Text.assemble((verdict.value, _STYLES[verdict]), ": ", printable(text))
    Console(highlight=False).print(line, soft_wrap=True)


def show_table(rows: Sequence[Sequence[str]], left: Collection[int] = (0,)) -> None:
    """Print rows under the first as header. A wide table passes the margin, and loses no digits."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, heading in enumerate(rows[0]):
        table.add_column(Text(printable(heading)), justify="left" if index in left else "right")
    for row in rows[1:]:
        table.add_row(*(Text(printable(cell), _STYLES.get(cell, "")) for cell in row))
    Console(highlight=False, width=100_000).print(table)
    say()


def show_solution(solution: Solution) -> None:
    case = solution.case
    used = ", ".join(f"{count:,} {what}" for what, count in solution.resolution.items())
    if case.title:
        say(case.title, "bold")
    side = "within" if solution.converged else "beyond"
    say(f"Method: {solution.method} ({used}). Its error estimate is {side} the tolerance.")
    say()
    _show_amounts(solution)
    if landmarks := answer.landmark_rows(solution):
        show_table([["landmark", "value", "time"], *landmarks], left=(0, 2))
    for remark in display.unfed_body(case):
        say(remark)
    for caption, rows in answer.profile_tables(solution):
        say(caption)
        show_table(rows)


def show_results(results: Mapping[str, Result], *, in_full: bool) -> None:
    for source, result in results.items():
        _show_result(source, result, in_full)
        if len(results) > 1:
            say()
    if len(results) > 1:
        show_table([["verdict", "case"], *([r.verdict, s] for s, r in results.items())], (0, 1))
        say_verdict(
            worst(r.verdict for r in results.values()), f"the worst of {len(results)} cases."
        )


def _show_result(source: str, result: Result, in_full: bool) -> None:
    say(result.case.title or source, "bold")
    say(checks.tolerance(result))
    say()
    if result.evidence.methods:
        _show_verification(result, in_full)
    else:
        _show_comparison(result, in_full)
    for note in result.evidence.notes:
        say(note)
    unsettled = [check for check in result.checks if check.verdict is not Verdict.PASS]
    unsettled.sort(key=lambda check: check.verdict is not Verdict.FAIL)
    for check in unsettled if in_full else unsettled[:_MOST_ROWS]:
        say(f"- {check.name}: {check.reason}")
    for check in result.checks if in_full else ():
        if not check.applies:
            say(f"- {check.name} does not apply: {check.reason}")
    if len(unsettled) > _MOST_ROWS and not in_full:
        say(f"- and {len(unsettled) - _MOST_ROWS:,} more, which --all lists")
    say_verdict(result.verdict, result.reason)
    if result.advice:
        say(result.advice)


def _show_verification(result: Result, in_full: bool) -> None:
    trusted = result.trusted
    if in_full:
        if trusted is not None and len(trusted.time) <= 30:
            _show_amounts(trusted)
        show_table(checks.rows(result), left=(0, 1, 4))
    grid = checks.grid(result)
    show_table(grid, left=range(len(grid[0])))
    if trusted is not None and (rows := answer.summary_rows(trusted, with_last_interval=False)):
        brief = [" ".join(filter(None, row)) for row in rows]
        say(f"Results of the {trusted.method} method: {'; '.join(brief)}.")
    if finding := linear_model.sentence(result):
        say(finding)


def _show_comparison(result: Result, in_full: bool) -> None:
    listed = list(result.checks)
    if len(listed) > _MOST_ROWS and not in_full:
        listed.sort(key=lambda c: (c.verdict is Verdict.PASS, -(c.measured or 0)))
        say(f"The worst {_MOST_ROWS} of {len(listed):,} checks; --all lists every one.")
        listed = listed[:_MOST_ROWS]
    show_table(checks.rows(result, listed), left=(0, 1, 4))
    for rows in (convergence.order_rows(result.evidence), convergence.gci_rows(result)):
        if len(rows) > 1:
            show_table(rows)


def show_fit(result: FitResult) -> None:
    _show_reading(result.case.title, result)
    _show_estimates(result, fit.derived_table(result))
    say_verdict(result.verdict, result.reason)
    say(result.advice or fit.CAVEAT)


def show_study(result: StudyResult) -> None:
    _show_reading(result.title, result)
    if result.parameters:
        _show_estimates(result, study.derived_rows(result))
    elif rows := study.derived_rows(result):
        show_table(rows, left=(0, 1, 4))
    if result.predictions:
        say(study.error_caption(result))
        show_table(study.error_rows(result), left=(0, 1, 7))
    say_verdict(result.verdict, result.reason)
    say(result.advice or (study.SCOPE if result.predictions else fit.CAVEAT))


def _show_reading(title: str, result: FitResult) -> None:
    if title:
        say(title, "bold")
    for line in fit.reading(result):
        say(line)
    say()


def _show_estimates(result: FitResult, derived: answer.Rows) -> None:
    if result.cells:
        show_table(fit.cell_rows(result))
    show_table(fit.estimate_rows(result), left=(0, 3))
    if derived:
        width = len(derived[0])
        show_table(derived, left=(*range(width - 3), width - 1))
    if rows := fit.correlation_rows(result):
        show_table(rows)
    for line in fit.findings(result):
        say(line)
    say()


def show_suite(result: SuiteResult, *, in_full: bool) -> None:
    if in_full:
        show_table(suite.case_rows(result), left=(0, 1, 2, 4))
    show_table(suite.feature_rows(result), left=(0, 1, 4))
    for line in (*suite.skip_lines(result), *result.notes):
        say(line)
    for own in result.first_troubles:
        if own.name not in result.quoted:
            say(f"- {own.name}: {own.result.reason}")
    say_verdict(result.verdict, result.reason)
    if result.advice:
        say(result.advice)


def _show_amounts(solution: Solution) -> None:
    say(answer.amount_caption(solution))
    for rows in answer.amount_tables(solution):
        show_table(rows)
