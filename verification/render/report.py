"""The report of one result: `index.html` and `result.json`, with the figures beside them."""

from collections.abc import Mapping
from pathlib import Path

from tdd import format_case
from tdd.files import write_atomically
from verification import curves
from verification.evidence import Evidence
from verification.render import answer, charts, display, exports, pages, problem
from verification.render.answer import Rows
from verification.result import Result, worst


def write_report(folder: Path, result: Result) -> Path:
    evidence, case, trusted = result._evidence, result.case, result._trusted
    write_atomically(folder / "result.json", exports.json_text(result.to_dict()) + "\n")
    write_atomically(folder / "verified-case.toml", format_case(case))
    answers, studies = [], [charts.convergence(s) for s in evidence.studies if s.counts]
    if evidence.solutions:
        answers = charts.amounts({m: curves.over_time(s) for m, s in evidence.solutions.items()})
        time = next(iter(evidence.solutions.values())).time
        studies.append(charts.mass_balance(time, evidence.mass_defects))
    if trusted is not None:
        answers += charts.profiles(curves.over_depth(trusted))
    if evidence.orthogonality is not None:
        studies.append(charts.orthogonality(evidence.orthogonality))
    return pages.write_page(
        folder,
        "result.html",
        result=result,
        case=case,
        case_text=format_case(case),
        problem=problem,
        answer=answer,
        trusted=trusted,
        evidence=evidence,
        answer_pictures=pages.pictures(folder, answers),
        study_pictures=pages.pictures(folder, studies),
        order_rows=_order_rows(evidence),
        gci_rows=_gci_rows(evidence),
    )


def write_contents(folder: Path, reports: Mapping[str, tuple[str, Result]]) -> Path:
    """The page that leads to several cases' reports, each in the subfolder named by its key."""
    verdict = worst(result.verdict for _, result in reports.values())
    return pages.write_page(folder, "contents.html", reports=reports, verdict=verdict)


def _order_rows(evidence: Evidence) -> Rows:
    rows = [["method", "refined in", "levels", "observed order", "expected"]]
    for study in evidence.studies:
        levels = ", ".join(f"{count:g}" for count in study.counts)
        orders = (display.number(study.observed), display.number(study.expected))
        rows.append([study.method, study.variable, levels, *orders])
    return rows


def _gci_rows(evidence: Evidence) -> Rows:
    rows = [["quantity", "finest (SI)", "extrapolated (SI)", "order", "GCI", "asymptotic ratio"]]
    for name, index in evidence.gci.items():
        values = f"{index.values[0]:.6e}", f"{index.extrapolated:.6e}", f"{index.order:.2f}"
        rows.append([name, *values, f"{100 * index.fine:.2g} %", f"{index.asymptotic_ratio:.3f}"])
    return rows
