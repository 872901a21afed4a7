"""These functions format a run of the suite, and the page that describes the exported cases."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from tdd.reading.files import Batch
from verification.render import exports, gate, problem
from verification.render.answer import Rows
from verification.render.chart import GREY, Chart, Curve, Panel, colour
from verification.results.result import Check, Verdict, worst
from verification.results.suite import FEATURES, CaseResult, SuiteCase, SuiteResult

SIMPLEST = "(none)"
_SMALLEST = 1e-16


def _by_feature(suite: SuiteResult) -> dict[str, list[CaseResult]]:
    """Group the judged cases by the feature that they add."""
    added = {entry.adds for entry in (*(own.entry for own in suite.results), *suite.skips)}
    return {
        feature or SIMPLEST: [own for own in suite.results if own.entry.adds == feature]
        for feature in (None, *FEATURES)
        if feature in added
    }


def feature_rows(suite: SuiteResult) -> Rows:
    rows = [["feature added", "verdict", "cases passed", "observed order", ""]]
    for feature, results in _by_feature(suite).items():
        if not results:
            rows.append([feature, "skipped", "", "", ""])
            continue
        passed = sum(own.verdict is Verdict.PASS for own in results)
        verdict = worst(own.verdict for own in results)
        cells = [f"{passed} of {len(results)}", _orders(results), _remark(suite, feature, results)]
        rows.append([feature, verdict.value, *cells])
    return rows


def _orders(results: Sequence[CaseResult]) -> str:
    known = sorted(own.observed_order for own in results if own.observed_order is not None)
    ends = (f"{round(order, 2) + 0.0:.2f}" for order in (known[:1] + known[-1:]))
    return " to ".join(dict.fromkeys(ends))


def _remark(suite: SuiteResult, feature: str, results: list[CaseResult]) -> str:
    failing = [own for own in results if own.verdict is Verdict.FAIL]
    if feature in suite.suspects:
        return "suspect"
    causes = [f for f in suite.suspects if any(f in own.features for own in failing)]
    return f"fails where there is also {' or '.join(causes)}" if causes else ""


def case_rows(suite: SuiteResult) -> Rows:
    rows = [["case", "features", "verdict", "order", "reason"]]
    for own in suite.results:
        reason = f"{own.result.reason} {own.result.advice}".strip()
        rows.append([own.name, ", ".join(own.features), own.verdict.value, _orders([own]), reason])
    for entry, reason in suite.skips.items():
        rows.append([entry.name, ", ".join(entry.features), "skipped", "", reason])
    return rows


def skip_lines(suite: SuiteResult) -> list[str]:
    by_reason: dict[str, list[str]] = {}
    for entry, reason in suite.skips.items():
        by_reason.setdefault(reason, []).append(entry.name)
    return [f"Cases skipped ({reason}): {', '.join(names)}." for reason, names in by_reason.items()]


def junit(suite: SuiteResult) -> bytes:
    """Return JUnit XML with a test suite for each case.

    A last test suite holds the overall verdict, so that CI fails if every case was skipped.
    """
    by_case: dict[str, Sequence[Check]] = {own.name: own.result.checks for own in suite.results}
    for entry, reason in suite.skips.items():
        by_case[entry.name] = [Check("the run", Verdict.PASS, None, None, reason, applies=False)]
    by_case["suite"] = [Check("verdict", suite.verdict, None, None, suite.reason)]
    return gate.junit_xml(by_case)


def markdown(suite: SuiteResult) -> str:
    lines = [f"### {suite.verdict}: the suite", "", gate.escaped(suite.reason), ""]
    lines += gate.table(feature_rows(suite))
    for sentence in (*skip_lines(suite), *suite.notes):
        lines += [gate.escaped(sentence), ""]
    lines += ["<details><summary>All cases</summary>", ""]
    return "\n".join([*lines, *gate.table(case_rows(suite)), "</details>", ""])


def add_page(batch: Batch, folder: Path, suite: SuiteResult, details: Mapping[str, str]) -> Path:
    """Add the suite's page. `details` maps each case with a report of its own to its subfolder."""
    from verification.render import pages

    batch.add(folder / "result.json", exports.json_text(suite.to_dict()) + "\n")
    charts = (_convergence(feature, results) for feature, results in _by_feature(suite).items())
    return pages.add_page(
        batch,
        folder,
        "suite.html",
        suite=suite,
        features=feature_rows(suite),
        cases=case_rows(suite),
        skip_lines=skip_lines(suite),
        details=details,
        pictures=pages.pictures(batch, folder, filter(None, charts)),
    )


def _convergence(feature: str, results: list[CaseResult]) -> Chart | None:
    studies = {own.name: study for own in results for study in own.result.evidence.studies}
    curves = [
        Curve(name, study.counts, np.maximum(errors, _SMALLEST), colour(index), "joined")
        for index, (name, study) in enumerate(studies.items())
        for errors in study.errors.values()
    ]
    if not curves:
        return None
    first, slope = curves[0], next(iter(studies.values())).expected or 2
    guide = 0.5 * first.y[0] * (np.array(first.x) / first.x[0]) ** slope
    curves.append(
        dataclasses.replace(first, label=f"slope {slope:g}", y=guide, colour=GREY, style="dashed")
    )
    caption = f"With {FEATURES[feature]} added" if feature in FEATURES else "The simplest case"
    panel = Panel("error / peak (rms)", curves, log_y=True)
    return Chart(f"convergence-{feature.strip('()')}", caption, "spacing", [panel], log_x=True)


def add_export_page(batch: Batch, folder: Path, cases: Sequence[SuiteCase]) -> Path:
    from verification.render import pages

    return pages.add_page(
        batch, folder, "export.html", cases=cases, features=FEATURES, problem=problem
    )
