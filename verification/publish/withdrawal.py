"""Withdrawing the verdicts of an earlier run, so that none is taken for this run's.

It is done before any work, since a run may be killed. Only files that tddv wrote are touched.
"""

import html
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tdd.base.errors import InputError, printable
from tdd.reading.files import is_stream, write_atomically
from verification.render import gate
from verification.results.result import Check, Verdict

UNFINISHED = "the run did not finish."
_OUR_JUNIT = re.compile(rb'<testsuites name="tddv"')
_OUR_MARKDOWN = re.compile(rb"\A###? (PASS|FAIL|INCONCLUSIVE|No verdict): ")
_OUR_PAGE = re.compile(rb"\.verdict strong\.word|<title>tddv: no verdict</title>")
_OUR_JSON = re.compile(rb'\A\{\s*"format": \d+,\s*"verdict": ')


class Outputs(NamedTuple):
    junit: Path | None = None
    markdown: Path | None = None
    report: Path | None = None


def withdraw(outputs: Outputs, cause: str = UNFINISHED) -> None:
    """Replace each earlier verdict with the `cause` of there being none."""
    check = Check("no verdict", Verdict.INCONCLUSIVE, None, None, cause)
    _replace(outputs.junit, _OUR_JUNIT, gate.junit_xml({"tddv": [check]}))
    _replace(outputs.markdown, _OUR_MARKDOWN, gate.markdown_without_verdict(cause))
    if outputs.report is None or (outputs.report / "sweep.json").exists():
        return
    page = '<!DOCTYPE html>\n<meta charset="utf-8">\n<title>tddv: no verdict</title>\n'
    page += f"<h1>No verdict</h1>\n<p>{html.escape(printable(cause))}</p>\n"
    _replace(outputs.report / "index.html", _OUR_PAGE, page)
    _replace(outputs.report / "result.json", _OUR_JSON, None)
    for folder in outputs.report.glob("[0-9]*-*"):  # those of several cases
        if _is_ours(folder / "result.json", _OUR_JSON):
            _replace(folder / "index.html", _OUR_PAGE, None)
            _replace(folder / "result.json", _OUR_JSON, None)


def _replace(path: Path | None, mark: re.Pattern[bytes], content: str | bytes | None) -> None:
    if path is None or not _is_ours(path, mark):
        return
    if content is not None:
        with suppress(InputError):  # on a full disk it can still be deleted
            write_atomically(path, content)
            return
    with suppress(OSError):  # the run then fails to write it, and says so
        path.resolve().unlink()


def _is_ours(path: Path, mark: re.Pattern[bytes]) -> bool:
    with suppress(OSError, ValueError):
        if not is_stream(path):
            with path.open("rb") as file:
                return mark.search(file.read(8000)) is not None
    return False
