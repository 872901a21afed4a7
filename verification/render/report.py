"""These functions write a report: `index.html` and `result.json`, with the figures beside them."""

from collections.abc import Mapping
from pathlib import Path

from _tddv.own_files import signed_case
from tdd import Solution, format_case
from tdd.reading.files import Batch
from verification.render import (
    answer,
    charts,
    checks,
    convergence,
    credibility,
    exports,
    fit,
    fit_charts,
    linear_model,
    pages,
    problem,
    study,
)
from verification.results.fit import FitResult
from verification.results.result import Result, worst
from verification.results.study import StudyResult

VERIFICATION_OF_A_FIT = "1-verification"  # named as a case's subfolder, and withdrawn like one
_MOST_COLUMNS = 24  # that are drawn


def add_report(
    batch: Batch,
    folder: Path,
    result: Result,
    over_time: Mapping[str, Solution],
    over_depth: Solution | None,
    linear: Solution | None = None,
) -> Path:
    """Add the files of one result's report to the batch, and return the path of its page.

    `over_time` and `over_depth` are the solutions to draw. `linear` is that without saturation.
    """
    evidence, case, trusted = result.evidence, result.case, result.trusted
    batch.add(folder / "result.json", exports.json_text(result.to_dict()) + "\n")
    batch.add(folder / "verified-case.toml", signed_case(format_case(case)))
    answers = [
        charts.comparison(case, c, n) for n, c in enumerate(evidence.comparisons[:_MOST_COLUMNS], 1)
    ]
    studies = [charts.convergence(case, study) for study in evidence.studies]
    if evidence.solutions:
        answers = charts.amounts(over_time)
        time = next(iter(evidence.solutions.values())).time
        studies.append(charts.mass_balance(case, time, evidence.mass_defects))
    if over_depth is not None:
        answers += charts.profiles(over_depth)
    if evidence.orthogonality is not None:
        studies.append(charts.orthogonality(evidence.orthogonality))
    both_models = (
        linear_model.charts(result, over_time[trusted.method], linear) if linear and trusted else []
    )
    return pages.add_page(
        batch,
        folder,
        "result.html",
        result=result,
        case=case,
        case_text=format_case(case),
        problem=problem,
        answer=answer,
        checks=checks,
        factor_rows=credibility.factor_rows(result),
        trusted=trusted,
        evidence=evidence,
        answer_pictures=pages.pictures(batch, folder, answers),
        study_pictures=pages.pictures(batch, folder, studies),
        linear_sentence=linear_model.sentence(result),
        linear_pictures=pages.pictures(batch, folder, both_models),
        order_rows=convergence.order_rows(evidence),
        gci_rows=convergence.gci_rows(result),
    )


def add_fit(batch: Batch, folder: Path, result: FitResult) -> Path:
    batch.add(folder / "result.json", exports.json_text(result.to_dict()) + "\n")
    batch.add(folder / "fitted-case.toml", fit.case_text(result))
    return pages.add_page(
        batch,
        folder,
        "fit.html",
        result=result,
        case=result.case,
        case_text=format_case(result.case),
        fit=fit,
        problem=problem,
        verification_folder=VERIFICATION_OF_A_FIT,
        data_pictures=pages.pictures(batch, folder, fit_charts.curves(result)),
        profile_pictures=pages.pictures(batch, folder, fit_charts.profiles(result)),
    )


def add_study(batch: Batch, folder: Path, result: StudyResult, links: Mapping[str, str]) -> Path:
    """Add a study's report. `links` maps each experiment to the subfolder of its verification."""
    batch.add(folder / "result.json", exports.json_text(result.to_dict()) + "\n")
    batch.add(folder / "fitted-case.toml", study.case_text(result))
    drawn = [*zip(fit_charts.curves(result), result.drawings, strict=True)]
    return pages.add_page(
        batch,
        folder,
        "study.html",
        result=result,
        case=result.case,
        case_text=format_case(result.case),
        fit=fit,
        study=study,
        problem=problem,
        links=links,
        factor_rows=credibility.study_factor_rows(result),
        held_out_pictures=pages.pictures(batch, folder, [c for c, d in drawn if d.is_held_out]),
        data_pictures=pages.pictures(batch, folder, [c for c, d in drawn if not d.is_held_out]),
        observed_pictures=pages.pictures(batch, folder, fit_charts.against_observed(result)),
        profile_pictures=pages.pictures(batch, folder, fit_charts.profiles(result)),
    )


def add_contents(batch: Batch, folder: Path, reports: Mapping[str, tuple[str, Result]]) -> Path:
    """Add the page that links to several reports. Each key of `reports` names a subfolder."""
    verdict = worst(result.verdict for _, result in reports.values())
    return pages.add_page(batch, folder, "contents.html", reports=reports, verdict=verdict)
