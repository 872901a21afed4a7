"""Withdrawing the verdicts of an earlier run, so that none is taken for this run's.

It is done before any work, since a run may be killed. Of existing files, only those that tddv wrote
are touched. They are overwritten in place, which needs neither room nor a writable folder.
"""

import html
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_OUR_JUNIT = re.compile(rb'<testsuites name="tddv"')
_OUR_MARKDOWN = re.compile(rb"\A###? (PASS|FAIL|INCONCLUSIVE|No verdict): ")
_OUR_PAGE = re.compile(rb"\.verdict strong\.word|<title>tddv: no verdict</title>")
_OUR_JSON = re.compile(rb'\A\{\s*"format": \d+,\s*"verdict": ')
_SUBREPORT = re.compile(rb'<a href="(\d+-[A-Za-z0-9-]*)/index\.html">')
_JUNIT = """<?xml version='1.0' encoding='utf-8'?>
<testsuites name="tddv" tests="1" failures="0" errors="1" skipped="0" time="0">
  <testsuite name="tddv" tests="1" failures="0" errors="1" skipped="0" time="0">
    <testcase classname="tddv" name="no verdict" time="0">
      <error type="NO VERDICT" message="{}" />
    </testcase>
  </testsuite>
</testsuites>
"""
_MARKDOWN = "### No verdict: see the cause\n\n<pre>{}</pre>\n"
_PAGE = """<!DOCTYPE html>
<meta charset="utf-8">
<title>tddv: no verdict</title>
<h1>No verdict</h1>
<p>{}</p>
"""


class Outputs(NamedTuple):
    junit: Path | None = None
    markdown: Path | None = None
    report: Path | None = None


def withdraw(outputs: Outputs, cause: str | None = None) -> None:
    """With the `cause` of there being no verdict, JUnit and Markdown are written in any event."""
    printable = (c if c.isprintable() else "?" for c in cause or "the run did not finish.")
    text = html.escape("".join(printable))
    for path, mark, form in (
        (outputs.junit, _OUR_JUNIT, _JUNIT),
        (outputs.markdown, _OUR_MARKDOWN, _MARKDOWN),
    ):
        with suppress(OSError, ValueError):  # the run then fails to write it too, and says so
            if path and (_is_ours(path, mark) or (cause and (not path.exists() or path.is_fifo()))):
                _write(path, form.format(text))
    with suppress(OSError, ValueError):
        if outputs.report and not (outputs.report / "sweep.json").exists():
            _withdraw_report(outputs.report, _PAGE.format(text))


def _withdraw_report(folder: Path, notice: str) -> None:
    page, result = folder / "index.html", folder / "result.json"
    if _is_ours(page, _OUR_PAGE):
        parts = _SUBREPORT.findall(page.read_bytes())  # a page for each of several cases
        _write(page, notice)
        for name in parts:
            _withdraw_report(folder / name.decode(), notice)
    if _is_ours(result, _OUR_JSON):
        _write(result, "")
        result.unlink()


def _write(path: Path, text: str) -> None:
    # A pipe that nobody reads must not make the run wait.
    flags = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | getattr(os, "O_NONBLOCK", 0)
    with open(os.open(path, flags, 0o666), "w", encoding="utf-8") as file:
        file.write(text)


def _is_ours(path: Path, mark: re.Pattern[bytes]) -> bool:
    if not path.is_file():
        return False
    for descriptor in range(1, 10):  # a log that the shell has opened for us holds other runs too
        with suppress(OSError):
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return False
    with path.open("rb") as file:
        return mark.search(file.read(8000)) is not None
