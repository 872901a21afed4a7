"""These functions write the report of a suite, and the cases for a solver that is run by hand."""

from collections.abc import Sequence
from pathlib import Path

from _tddv.own_files import signed_case
from tdd import format_case
from tdd.reading.files import Batch
from verification.publish.report import add_report
from verification.render import suite as rendering
from verification.results.suite import SuiteCase, SuiteResult
from verification.suite.problem_file import problem_text

_MOST_DETAILED = 3  # cases with a report of their own, which takes seconds to draw


def add_suite_report(batch: Batch, folder: Path, suite: SuiteResult) -> Path:
    drawn = [own for own in suite.first_troubles if own.result.evidence.comparisons]
    details = {}
    for number, own in enumerate(drawn[:_MOST_DETAILED], 1):
        details[own.name] = f"{number}-{own.name}"
        add_report(batch, folder / details[own.name], own.result)
    return rendering.add_page(batch, folder, suite, details)


def export(folder: Path, cases: Sequence[SuiteCase]) -> Path:
    """Write each case as JSON and as a case file, and return the page that describes them."""
    batch = Batch()
    for entry in cases:
        batch.add(folder / f"{entry.name}.json", problem_text(entry))
        batch.add(folder / f"{entry.name}.toml", signed_case(format_case(entry.case)))
    page = rendering.add_export_page(batch, folder, cases)
    batch.write()
    return page
