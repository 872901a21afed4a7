"""These functions format a result's checks, as a small grid by method or as a full list."""

from verification.render.answer import Rows
from verification.results import display
from verification.results.numbers import figure
from verification.results.result import Check, CheckKind, Result, Verdict, worst

ORDERS = (CheckKind.ORDER_IN_TERMS, CheckKind.ORDER_IN_SPACE, CheckKind.ORDER_IN_TIME)
_GRID_ROWS = {
    "error estimate within tolerance": (CheckKind.ESTIMATE,),
    "agrees with the others": (CheckKind.AGREEMENT,),
    "conserves mass": (CheckKind.MASS_BALANCE, CheckKind.BODY_BALANCE),
    "meets interfaces and boundaries": (CheckKind.CONDITIONS,),
    "no negative concentration": (CheckKind.POSITIVITY,),
    "stays within the capacity": (CheckKind.CAPACITY,),
    "matches exact without saturation": (CheckKind.LINEAR_LIMIT,),
    "checks that need the linear model": (CheckKind.NEEDS_LINEARITY,),
    "converges at its order": ORDERS,
    "eigenvalues and series terms": (
        CheckKind.MODE_SHAPES,
        CheckKind.MODE_COUNT,
        CheckKind.PLAIN_SUM,
    ),
    "shared code that reports results": (CheckKind.ANSWER,),
    "other checks": (CheckKind.COVERAGE, CheckKind.OTHER),
}
_NOT_MEASURED = "–"
_MEASURES = dict.fromkeys(ORDERS, "order") | {
    CheckKind.MODE_COUNT: "modes missed",
    CheckKind.MODE_SHAPES: "relative error",
}


def tolerance(result: Result) -> str:
    rtol, atol = figure(result.rtol, 6), figure(result.atol, 6)
    return f"Tolerance: {rtol} of each quantity's peak + {atol} of the dose"


def grid(result: Result) -> Rows:
    methods = result.evidence.methods
    rows = [["check", *methods]]
    for name, kinds in _GRID_ROWS.items():
        if own := [check for check in result.checks if check.kind in kinds]:
            rows.append([name, *(_cell(own, method, result) for method in methods)])
    return rows


def _cell(checks: list[Check], method: str, result: Result) -> str:
    """Return the worst verdict of the checks that concern a method.

    A check that is blamed on another method is left out, unless this method has no other checks.
    """
    own = [check for check in checks if check.applies and method in _subjects(check, result)]
    counted = [check for check in own if method in _to_blame(check, result)] or own
    return worst(check.verdict for check in counted) if own else _NOT_MEASURED


def _subjects(check: Check, result: Result) -> tuple[str, ...]:
    """Return the methods that a check concerns.

    A check of the plain sum may use a second method, which counts only if a FAIL is blamed on it.
    """
    if check.kind is not CheckKind.PLAIN_SUM:
        return check.methods or result.evidence.methods
    blamed = result.at_fault if check.verdict is Verdict.FAIL else ()
    return tuple(method for method in check.methods if method in blamed) or check.methods[:1]


def _to_blame(check: Check, result: Result) -> tuple[str, ...]:
    subjects = _subjects(check, result)
    if check.verdict is Verdict.PASS or check.kind is CheckKind.ANSWER:
        return subjects
    alone = [
        c.methods[0] for c in result.checks if c.verdict is check.verdict and len(c.methods) == 1
    ]
    suspects = result.at_fault if check.verdict is Verdict.FAIL else alone
    return tuple(method for method in subjects if method in suspects) or subjects


def verdict_text(check: Check) -> str:
    return check.verdict if check.applies else _NOT_MEASURED


def rows(result: Result, checks: list[Check] | None = None) -> Rows:
    """Return a row for each check: its verdict, name, measured value, limit and their unit."""
    listed = result.checks if checks is None else checks
    header = ["verdict", "check", "measured", "limit", "in"]
    return [header, *([verdict_text(c), c.name, *_measures(result, c)] for c in listed)]


def rows_with_reasons(result: Result, checks: list[Check] | None = None) -> Rows:
    reasons = ["detail", *(check.reason for check in (result.checks if checks is None else checks))]
    return [[*row, reason] for row, reason in zip(rows(result, checks), reasons, strict=True)]


def _measures(result: Result, check: Check) -> tuple[str, str, str]:
    if check.measured is None:
        return "", "", ""
    if result.evidence.methods:
        what = _MEASURES.get(check.kind, "tolerances")
    elif check.lower_limit is not None:
        return display.number(check.measured), f"at least {figure(check.lower_limit, 3)}", "order"
    else:
        limit = (check.limit or 0) / result.rtol
        return display.number(check.measured / result.rtol), display.number(limit), "tolerances"
    return display.number(check.measured), display.limit_text(check), what
