"""These functions format a study for the terminal, the page and a CI system."""

from _tddv.own_files import signed_case
from tdd import format_case
from verification.render import checks, fit, gate
from verification.render.answer import Rows
from verification.results.numbers import figure
from verification.results.result import Verdict
from verification.results.study import PredictionError, StudyResult
from verification.results.study_words import interval_text, percent, signed_percent

SCOPE = "The verdict holds for these experiments and quantities, and for no others."


def error_caption(result: StudyResult) -> str:
    return (
        f"Errors of the predictions, as shares of the measured values; the limit is "
        f"{percent(result.limit)}. A positive error means that the prediction is too high."
    )


def error_rows(result: StudyResult) -> Rows:
    rows = [
        ["held out", "quantity", "peak", "95 % interval", "area", "95 % interval", "rms", "verdict"]
    ]
    for own in result.predictions:
        quantity = (
            own.quantity if own.replicates == 1 else f"{own.quantity}, mean of {own.replicates}"
        )
        rms = "–" if own.rms is None else f"{figure(100 * own.rms, 2)} %"
        errors = [*_error_cells(own.peak), *_error_cells(own.area)]
        rows.append([own.experiment, quantity, *errors, rms, own.verdict])
    return rows


def _error_cells(error: PredictionError | None) -> list[str]:
    if error is None:
        return ["–", "–"]
    return [signed_percent(error.value), interval_text(error) if error.low < error.high else "–"]


def derived_rows(result: StudyResult) -> Rows:
    rows = [
        [own.name if own.hold_out else f"{own.name} (fitted)", *row]
        for own in result.experiments
        for row in fit.derived_rows(own.derived, own.case)[1:]
    ]
    return [["experiment", "derived", "estimate", "95 % interval", "unit"], *rows] if rows else []


def check_rows(result: StudyResult) -> Rows:
    rows = ([checks.verdict_text(own), own.name, own.reason] for own in result.checks)
    return [["verdict", "check", "detail"], *rows]


def case_text(result: StudyResult) -> str:
    return fit.case_text(result) if result.parameters else signed_case(format_case(result.case))


def junit(result: StudyResult, source: str) -> bytes:
    return gate.junit_xml({source: result.checks})


def markdown(result: StudyResult, source: str) -> str:
    """Return a summary that shows the errors and any checks not passed, and folds the rest."""
    lines = [f"### {result.verdict}: {gate.escaped(result.title or source)}", ""]
    lines += [gate.escaped(f"{result.reason} {result.advice}".strip()), ""]
    lines += [f"Study: {gate.escaped(source)}.", ""]
    if result.predictions:
        lines += [gate.escaped(error_caption(result)), "", *gate.table(error_rows(result))]
    if result.parameters:
        lines += gate.table(fit.estimate_rows(result))
    header, *rows = check_rows(result)
    pairs = zip(rows, result.checks, strict=True)
    if unsettled := [row for row, check in pairs if check.verdict is not Verdict.PASS]:
        lines += gate.table([header, *unsettled])
    lines += [f"<details><summary>All {len(rows)} checks</summary>", ""]
    lines += [*gate.table([header, *rows]), "</details>", ""]
    return "\n".join(lines)
