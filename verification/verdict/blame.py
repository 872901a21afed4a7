"""This module turns a list of checks into the method at fault, a reason and advice."""

import itertools

from verification.results.display import listed
from verification.results.result import Check, CheckKind, Verdict, worst
from verification.solving.methods import ALL_METHODS
from verification.solving.readout import Readout

_CLEARLY_CLOSER = 3
_RULES_FOR_EVERY_METHOD = (  # each is checked once for each method
    CheckKind.ESTIMATE,
    CheckKind.MASS_BALANCE,
    CheckKind.BODY_BALANCE,
    CheckKind.CONDITIONS,
    CheckKind.POSITIVITY,
    CheckKind.CAPACITY,
    CheckKind.LINEAR_LIMIT,
)
_LOOSEN = "For a full PASS, loosen --rtol and --atol"
_ON_TWO = "Only two methods are compared: a case with saturation has no exact solution."
_REPORT = "Report the fault, with the case file and the output of --json."


def shared_mistake(checks: list[Check]) -> Check | None:
    """Return a failed check that points to the code which all methods share, or None.

    Independent methods do not break the same rule by chance.
    """
    failed = [check for check in checks if check.verdict is Verdict.FAIL]
    for check in failed:
        if check.kind is CheckKind.ANSWER and len(check.methods) > 1:
            return check
    for first, second in itertools.combinations(failed, 2):
        if first.kind is second.kind and first.kind in _RULES_FOR_EVERY_METHOD:
            return first
    return None


def stands_alone(method: str, methods: list[str], pairwise: list[Check]) -> bool:
    """Return whether `method` fails a pairwise check with each of the other methods."""
    disputes = [set(check.methods) for check in pairwise if check.verdict is Verdict.FAIL]
    return all({method, other} in disputes for other in methods if other != method)


def at_fault(checks: list[Check], solutions: dict[str, Readout]) -> tuple[str, ...]:
    """Return the methods that a FAIL points to.

    A method is at fault if it fails a check of its own, or if it alone disagrees with the others.
    Where a disagreement cannot be traced to one method, both are returned.
    """
    failed = {check.methods for check in checks if check.verdict is Verdict.FAIL}
    blamed = {methods[0] for methods in failed if len(methods) == 1}
    disputes = [set(pair) for pair in failed if len(pair) == 2 and not blamed.intersection(pair)]
    if disputes and not blamed and len(solutions) > 2:
        in_every_dispute = set.intersection(*disputes)
        if len(in_every_dispute) == 1:
            return tuple(in_every_dispute)
        if any((outlier := _outlier(solutions)) in pair for pair in disputes):
            return (outlier,)
    return tuple(method for method in ALL_METHODS if method in blamed.union(*disputes))


def _outlier(solutions: dict[str, Readout]) -> str:
    """Return the method without which the others agree clearly better, or "" if there is none."""

    def spread_without(alone: str) -> float:
        others = (found for method, found in solutions.items() if method != alone)
        return max(one.distance(other) for one, other in itertools.combinations(others, 2))

    (closest, left_over), (second, _), *_ = sorted((spread_without(m), m) for m in solutions)
    return left_over if _CLEARLY_CLOSER * closest < second else ""


def explain(
    checks: list[Check],
    faulty: tuple[str, ...],
    methods: tuple[str, ...],
    shared: Check | None,
    remedy: str,
    *,
    has_only_two: bool,
) -> tuple[str, str]:
    """Return the reason for the verdict, and advice on what to do next.

    A `remedy` replaces the usual advice on how to reach a PASS. `has_only_two` means that the case
    saturates, so that it has two methods and no exact solution.
    """
    verdict = worst(check.verdict for check in checks)
    deciding = [check for check in checks if check.verdict is verdict]
    if verdict is Verdict.PASS:
        held = sum(check.holds for check in checks)
        reason = f"{listed(methods)} agree within the tolerance, and all {held} checks"
        idle = len(checks) - held
        reason += f" that apply to this case hold ({idle} did not apply)." if idle else " hold."
        return (f"{reason} {_ON_TWO}" if has_only_two else reason), ""
    if shared is not None:
        return (
            f"the code that all methods share is at fault, not one of them ({shared.name}: "
            f"{shared.reason}).",
            f"Do not use results from any method for this case, however well they agree. {_REPORT}",
        )
    if verdict is Verdict.FAIL:
        first = min(deciding, key=lambda check: len(check.methods))
        fault = {1: "is at fault", 2: "cannot both be right"}.get(
            len(faulty), "cannot all be right"
        )
        who = f"{listed(faulty)} {fault}"
        step = _REPORT
        if len(faulty) > 1 and has_only_two:
            step = f"With two methods it is not known which one is wrong. {_REPORT}"
        elif len(faulty) > 1 and len(methods) < 3:
            step = "Run all three methods to find the one that disagrees with the others."
        advice = f"Do not use results from {listed(faulty)} for this case. {step}"
        return f"{who} ({first.name}: {first.reason}).", advice
    if deciding[0].kind is CheckKind.COVERAGE:
        return f"{deciding[0].reason}.", "Add a time at which the stack holds drug."
    if len(methods) < 2:
        return f"{methods[0]} alone has nothing to be compared with.", "Name two or more --methods."
    confirmed = _what_is_confirmed(checks, deciding, methods)
    advice = f"{confirmed} {remedy or _how_to_pass(deciding)}"
    return f"{deciding[0].reason} ({deciding[0].name}).", f"Nothing is known to be wrong. {advice}"


def _what_is_confirmed(
    checks: list[Check], undecided: list[Check], methods: tuple[str, ...]
) -> str:
    short = {check.methods[0] for check in undecided if len(check.methods) == 1}
    in_every = [method for method in methods if all(method in c.methods for c in undecided)]
    short |= set(in_every) if len(in_every) == 1 else set()
    sound = tuple(method for method in methods if method not in short)
    is_open = any(c.kind is CheckKind.ANSWER or set(c.methods) <= set(sound) for c in undecided)
    if len(sound) > 1 and not is_open:
        return (
            f"{listed(sound)} agree and pass all their checks, so their results are confirmed; "
            f"--methods {','.join(sound)} gives a verdict on them alone."
        )
    return f"{sum(check.holds for check in checks)} of the checks passed."


def _how_to_pass(undecided: list[Check]) -> str:
    # Peaks and the lag time do not depend on the times that are asked for.
    if any(check.kind is CheckKind.ESTIMATE for check in undecided):
        return f"{_LOOSEN}, or leave out very early and very late times."
    return f"{_LOOSEN}."
