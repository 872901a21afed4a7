"""Sending results wherever the flags ask, and leaving with the worst verdict's status."""

import sys
from pathlib import Path
from typing import NoReturn

import typer

from tdd.base.errors import printable
from tdd.reading.files import Batch
from verification.render import exports, gate, terminal
from verification.results.result import FORMAT, Result, worst


def conclude(
    results: dict[str, Result],
    *,
    as_json: bool,
    in_full: bool,
    junit: Path | None,
    markdown: Path | None,
    report: Path | None,
) -> NoReturn:
    verdict = worst(result.verdict for result in results.values())
    # Files first: they must not depend on whoever reads the terminal.
    batch = Batch()
    if junit is not None:
        batch.add(junit, gate.junit_xml({s: r.checks for s, r in results.items()}))
    if markdown is not None:
        batch.add(markdown, gate.markdown_summary(results))
    if report is not None:
        from verification.publish.report import add_reports

        page = add_reports(batch, report, results)
    batch.write()
    if as_json:
        documents = [result.to_dict() | {"source": source} for source, result in results.items()]
        together = {"format": FORMAT, "verdict": verdict, "results": documents}
        print(exports.json_text(documents[0] if len(documents) == 1 else together))
    else:
        terminal.show_results(results, in_full=in_full)
    if report is not None:
        announce(page)
    raise typer.Exit(verdict.exit_status)


def announce(page: Path) -> None:
    print(f"Report: {printable(str(page))}", file=sys.stderr)
