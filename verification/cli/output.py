"""These functions write a result where the flags ask, and exit with its verdict's status."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import typer

from tdd.base.errors import printable
from tdd.reading.files import Batch, require_replaceable
from verification.render import exports, gate, terminal
from verification.results.result import FORMAT, Result, Verdict, worst


class OutputFile(NamedTuple):
    """An output file has a `path`, if a flag asked for it, and a function for its `content`."""

    path: Path | None
    content: Callable[[], str | bytes]


def check_outputs(*files: Path | None, report: Path | None) -> None:
    """Refuse an output file that must not be replaced, before any long work starts."""
    for path in filter(None, [*files, report and report / "index.html"]):
        require_replaceable(path)


def deliver(
    verdict: Verdict,
    *files: OutputFile,
    report: Path | None,
    add_report: Callable[[Batch, Path], Path],
    as_json: bool,
    document: Callable[[], dict[str, Any]],
    show: Callable[[], None],
) -> NoReturn:
    # The files are written first, so that a failure to print cannot lose them.
    batch = Batch()
    for path, content in files:
        if path is not None:
            batch.add(path, content())
    page = None if report is None else add_report(batch, report)
    batch.write()
    if as_json:
        print(exports.json_text(document()))
    else:
        show()
    if page is not None:
        announce(page)
    raise typer.Exit(verdict.exit_status)


def conclude(
    results: dict[str, Result],
    *,
    as_json: bool,
    in_full: bool,
    junit: Path | None,
    markdown: Path | None,
    report: Path | None,
) -> NoReturn:
    """Deliver the `results` of `verify` or `check`, and exit with the worst verdict's status."""
    verdict = worst(result.verdict for result in results.values())

    def document() -> dict[str, Any]:
        each = [result.to_dict() | {"source": source} for source, result in results.items()]
        return (
            each[0] if len(each) == 1 else {"format": FORMAT, "verdict": verdict, "results": each}
        )

    def add_report(batch: Batch, folder: Path) -> Path:
        from verification.publish.report import add_reports  # brings in Matplotlib

        return add_reports(batch, folder, results)

    deliver(
        verdict,
        OutputFile(junit, lambda: gate.junit_xml({s: r.checks for s, r in results.items()})),
        OutputFile(markdown, lambda: gate.markdown_summary(results)),
        report=report,
        add_report=add_report,
        as_json=as_json,
        document=document,
        show=lambda: terminal.show_results(results, in_full=in_full),
    )


def announce(page: Path) -> None:
    print(f"Report: {printable(str(page))}", file=sys.stderr)
