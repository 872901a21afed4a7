"""The verdicts of an earlier run are withdrawn, so that nobody takes them for this run's.

This is done before any work, since a run may be killed. An existing file is touched only if tddv
wrote it. It is overwritten in place, which needs neither free disk space nor a writable folder.
"""

import html
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from _tddv import own_files

_SUBREPORT = re.compile(rb'<a href="(\d+-[A-Za-z0-9-]*)/index\.html">')
_JUNIT = """<?xml version='1.0' encoding='utf-8'?>
<testsuites name="tddv" tests="1" failures="0" errors="1" time="0">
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
    """Replace the old verdicts in the `outputs` by a notice that there is no verdict.

    If a `cause` is given, the notice states it, and the JUnit and Markdown files are written even
    if they did not exist.
    """
    printable = (c if c.isprintable() else "?" for c in cause or "the run did not finish.")
    text = html.escape("".join(printable))
    for path, mark, form in (
        (outputs.junit, own_files.JUNIT, _JUNIT),
        (outputs.markdown, own_files.MARKDOWN, _MARKDOWN),
    ):
        with suppress(OSError, ValueError):  # the run reports this when it writes the file
            if path and (_is_ours(path, mark) or (cause and (not path.exists() or path.is_fifo()))):
                _write(path, form.format(text))
    with suppress(OSError, ValueError):
        if outputs.report and not own_files.holds_a_sweep(outputs.report):
            _withdraw_report(outputs.report, _PAGE.format(text))


def _withdraw_report(folder: Path, notice: str) -> None:
    page, result = folder / "index.html", folder / "result.json"
    if _is_ours(page, own_files.PAGE):
        parts = _SUBREPORT.findall(page.read_bytes())  # a page for each of several cases
        _write(page, notice)
        for name in parts:
            _withdraw_report(folder / name.decode(), notice)
    if _is_ours(result, own_files.RESULT):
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
    for descriptor in range(1, 10):  # a log that the shell opened for us also holds other runs
        with suppress(OSError):
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return False
    return own_files.has_mark(path, mark)
