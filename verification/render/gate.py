"""These functions format results for a CI system, as JUnit XML and as a Markdown summary."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from xml.etree import ElementTree

from tdd.base.errors import printable
from verification.render import checks, linear_model
from verification.results import display
from verification.results.result import Check, Result, Verdict, worst

# INCONCLUSIVE is an error and not a skip, since CI shows skipped tests as green.
_ELEMENTS = {Verdict.FAIL: "failure", Verdict.INCONCLUSIVE: "error"}


def junit_xml(suites: Mapping[str, Iterable[Check]]) -> bytes:
    """Return JUnit XML with a test suite for each case and a test case for each check."""
    root = ElementTree.Element("testsuites", name="tddv")
    total: Counter[str] = Counter()
    for source, own in suites.items():
        suite = ElementTree.SubElement(root, "testsuite", name=printable(source))
        counts: Counter[str] = Counter()
        for check in own:
            case = ElementTree.SubElement(
                suite, "testcase", classname=printable(source), name=printable(check.name), time="0"
            )
            case.append(outcome := _outcome(check))
            counts[outcome.tag] += 1
        suite.attrib |= _totals(counts) | {"skipped": str(counts["skipped"])}
        total += counts
    root.attrib |= _totals(total)  # Jenkins' xUnit schema allows no `skipped` here
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _outcome(check: Check) -> ElementTree.Element:
    reason = printable(check.reason)
    if not check.applies:
        return ElementTree.Element("skipped", message=reason)
    if check.verdict is Verdict.PASS:
        element = ElementTree.Element("system-out")
    else:
        tag, message = _ELEMENTS[check.verdict], f"{check.verdict}: {reason}"
        element = ElementTree.Element(tag, type=check.verdict.value, message=message)
    element.text = reason
    if check.measured is not None:
        measured, limit = display.number(check.measured), display.limit_text(check)
        element.text += f" (measured {measured}, limit {limit})"
    return element


def _totals(counts: Counter[str]) -> dict[str, str]:
    return {
        "tests": str(counts.total()),
        "failures": str(counts["failure"]),
        "errors": str(counts["error"]),
        "time": "0",
    }


def markdown_summary(results: Mapping[str, Result]) -> str:
    """Return a summary that shows the checks that did not pass, and folds the full list away."""
    lines = []
    if len(results) > 1:
        lines += [f"## {worst(r.verdict for r in results.values())}: {len(results)} cases", ""]
    for source, result in results.items():
        lines += [f"### {result.verdict}: {escaped(result.case.title or source)}", ""]
        lines += [escaped(f"{result.reason} {result.advice}".strip()), ""]
        lines += [f"Case: {escaped(source)}. {checks.tolerance(result)}.", ""]
        if result.evidence.methods:
            lines += table(checks.grid(result))
        if finding := linear_model.sentence(result):
            lines += [escaped(finding), ""]
        if open_checks := [check for check in result.checks if check.verdict is not Verdict.PASS]:
            lines += table(checks.rows_with_reasons(result, open_checks))
        lines += [f"<details><summary>All {len(result.checks)} checks</summary>", ""]
        lines += [*table(checks.rows_with_reasons(result)), "</details>", ""]
    return "\n".join(lines)


def table(rows: list[list[str]]) -> list[str]:
    head, *body = (f"| {' | '.join(map(escaped, row))} |" for row in rows)
    return [head, "|---" * len(rows[0]) + "|", *body, ""]


def escaped(text: str) -> str:
    text = re.sub(r"([\\`*\[\]|$~#@]|(?<!\w)_|_(?!\w))", r"\\\1", printable(text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
