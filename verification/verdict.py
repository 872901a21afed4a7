"""`verify`: solve a case by each method, run every check, and say what the checks amount to."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

import tdd
from tdd import Case, InputError, Solution, limits
from tdd.arrays import Floats
from tdd.request import ATOL, RTOL, Request
from verification.checks import agreement, conditions, fv_order, modes, physics, series_order
from verification.evidence import Evidence
from verification.grids import profile_grid
from verification.methods import METHODS, chosen_methods, solve_by
from verification.result import Check, Result, Verdict, worst

CaseLike = Case | str | os.PathLike[str]
MOST_TIMES = 2_000


def as_case(case: CaseLike) -> Case:
    return case if isinstance(case, Case) else tdd.load_case(case)


def verify(
    case: CaseLike = "paper",
    *,
    methods: str | Iterable[str] = METHODS,
    rtol: float = RTOL,
    atol: float = ATOL,
) -> Result:
    """Verify a case (or the one at a path, or a bundled example) at its own times.

    A quantity's tolerance is `rtol` x its own peak + `atol` x the dose.
    """
    case, methods = as_case(case), chosen_methods(methods)
    grid = profile_grid(case, float(verifiable_times(case, rtol, atol)[0]))
    solutions = {m: solve_by(m, case, depths=grid, rtol=rtol, atol=atol) for m in methods}
    evidence = Evidence(methods, {m: s for m, s in solutions.items() if agreement.is_finite(s)})
    with np.errstate(all="ignore"):  # a faulty method's overflow must end in FAIL, not a warning
        checks = [agreement.own_estimate(method, found) for method, found in solutions.items()]
        checks += _checks(evidence)
        at_fault = _at_fault(checks, evidence.solutions)
    reason, advice = _explain(checks, at_fault, methods)
    return Result(reason, advice, tuple(checks), at_fault, case, rtol, atol, _evidence=evidence)


def assert_verified(
    case: CaseLike = "paper",
    *,
    methods: str | Iterable[str] = METHODS,
    rtol: float = RTOL,
    atol: float = ATOL,
) -> Result:
    """`verify` for pytest: raise `AssertionError`, listing the open checks, unless it passes."""
    __tracebackhide__ = True
    result = verify(case, methods=methods, rtol=rtol, atol=atol)
    if result.verdict is not Verdict.PASS:
        listed = [
            f"  {c.verdict} {c.name}: {c.reason}" for c in result.checks if c.verdict != "PASS"
        ]
        raise AssertionError(
            "\n".join([f"{result.verdict}: {result.reason}", *listed, result.advice])
        )
    return result


def verifiable_times(case: Case, rtol: float, atol: float) -> Floats:
    instants = Request.of(case, None, None, rtol, atol).instants
    if not len(instants):
        raise InputError(
            'times holds only 0, where there is nothing to verify. Add one, like "2 h".'
        )
    limits.at_most(len(instants), MOST_TIMES, "times to verify")
    return instants


def _checks(evidence: Evidence) -> Iterator[Check]:
    solutions = evidence.solutions
    yield from agreement.agreement(solutions)
    for method, solution in solutions.items():
        evidence.mass_defects[method] = physics.mass_defect(solution) / solution.dose
    for check in (physics.mass_conservation, conditions.boundary_conditions, physics.positivity):
        yield from (check(method, solution) for method, solution in solutions.items())
    studied = []
    if series := solutions.get("series"):
        terms = max(series.resolution["terms"], series_order.TERMS[-1]) + modes.SPARE_MODES
        spectrum = tdd.spectrum(series.case, terms)
        evidence.orthogonality = modes.gram_matrix(spectrum)
        yield modes.orthogonality(evidence.orthogonality)
        yield modes.eigenvalue_count(spectrum)
        yield modes.mode_residuals(spectrum)
        studied.append(series_order.order_in_terms(spectrum, series))
    if fv := solutions.get("fv"):
        evidence.gci = fv_order.grid_indices(fv)
        studied += [
            fv_order.order_in_space(fv, solutions.get("exact", fv)),
            fv_order.order_in_time(fv),
        ]
    evidence.studies = [study for _, study in studied]
    yield from (check for check, _ in studied)


def _at_fault(checks: list[Check], solutions: dict[str, Solution]) -> tuple[str, ...]:
    """The methods that fail a check of their own, and the one that stands alone in a dispute."""
    failed = {check.methods for check in checks if check.verdict is Verdict.FAIL}
    blamed = {methods[0] for methods in failed if len(methods) == 1}
    disputes = [pair for pair in failed if len(pair) == 2 and not blamed.intersection(pair)]
    if disputes and len(solutions) == len(METHODS) and not blamed:
        # The two closest methods vouch for each other, if they are clearly the closest.
        spans = sorted(
            (agreement.distance(*(solutions[m] for m in METHODS if m != alone)), alone)
            for alone in METHODS
        )
        involved = Counter(method for pair in disputes for method in pair)
        alone = spans[0][1]
        if involved[alone] == len(disputes) > 1 or (
            alone in involved and spans[0][0] < spans[1][0] / 3
        ):
            return (alone,)
    blamed.update(method for pair in disputes for method in pair)
    return tuple(method for method in METHODS if method in blamed)


def _explain(
    checks: list[Check], at_fault: tuple[str, ...], methods: tuple[str, ...]
) -> tuple[str, str]:
    """The verdict's reason in one sentence, and what to do next."""
    verdict = worst(check.verdict for check in checks)
    if verdict is Verdict.PASS:
        return (
            f"{_listed(methods)} agree within the tolerance, and all {len(checks)} checks hold.",
            "",
        )
    open_checks = [check for check in checks if check.verdict is verdict]
    if verdict is Verdict.FAIL:
        first = min(open_checks, key=lambda check: len(check.methods))
        if len(at_fault) == 1:
            who = f"{at_fault[0]} is at fault"
        else:
            who = f"{_listed(at_fault)} cannot all be right"
        advice = f"Do not use results from {_listed(at_fault)} for this case. "
        if len(at_fault) > 1 and len(methods) < len(METHODS):
            advice += "Run all three methods to find the one that stands alone."
        else:
            advice += "Report the fault, with the case file and the output of --json."
        return f"{who} ({first.name}: {first.reason}).", advice

    first = open_checks[0]
    if len(methods) < 2:
        return f"{checks[1].reason}.", "Name at least two methods, as in --methods exact,fv."
    short = {m for check in open_checks if len(check.methods) == 1 for m in check.methods}
    sound = tuple(method for method in methods if method not in short)
    confirmed = len(sound) > 1 and not any(set(c.methods) <= set(sound) for c in open_checks)
    reason = first.reason if first.name.endswith("estimate") else f"{first.name}: {first.reason}"
    advice = "Nothing is known to be wrong. "
    if confirmed:
        advice += (
            f"{_listed(sound)} agree and pass all their checks, so their results are confirmed; "
            f"--methods {','.join(sound)} gates on them alone. Otherwise loosen"
        )
    else:
        advice += f"The {len(checks) - len(open_checks)} checks that pass still hold. Loosen"
    return f"{reason}.", f"{advice} --rtol and --atol, or leave out the earliest times."


def _listed(names: tuple[str, ...]) -> str:
    return " and ".join([", ".join(names[:-1]), names[-1]]) if len(names) > 1 else names[0]
