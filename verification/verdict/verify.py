"""`verify` solves a case by each method, runs every check, and gives the verdict."""

import os
from collections.abc import Iterator

import numpy as np

import tdd
from tdd import Case, InputError
from tdd.answer.request import ATOL, RTOL, Request
from tdd.base import limits
from tdd.base.arrays import Floats, keep_freed_memory
from tdd.base.errors import BeyondReach
from tdd.spectral.memory import remembering
from verification.results.evidence import Evidence
from verification.results.result import Check, CheckKind, Result, Verdict
from verification.solving.grids import profile_grid, shortest_lag
from verification.solving.linear_model import linear_error
from verification.solving.methods import MethodNames, methods_for, solve_by
from verification.solving.readout import Readout
from verification.verdict import answer, blame, stiffness
from verification.verdict.checks import (
    agreement,
    conditions,
    coverage,
    fv_order,
    landmarks,
    physics,
    saturation,
    spectral_order,
)
from verification.verdict.checks.series import series_checks

CaseLike = Case | str | os.PathLike[str]


def as_case(case: CaseLike) -> Case:
    return case if isinstance(case, Case) else tdd.load_case(case)


def verify(
    case: CaseLike = "paper",
    *,
    methods: MethodNames = None,
    rtol: float = RTOL,
    atol: float = ATOL,
) -> Result:
    """Solve a case by independent methods at its own times, and check the solutions.

    Args:
        case: A `Case`, the path of a case file, or the name of a bundled example.
        methods: Names among "exact", "series", "spectral" and "fv", as a list or as one string
            with commas. The default is exact, series and fv, or spectral and fv if the case
            saturates. One method alone cannot give a PASS.
        rtol: The relative tolerance. A quantity's tolerance is `rtol` x its own peak over the
            case's times + `atol` x the dose.
        atol: The absolute tolerance, as a fraction of the dose.

    Returns:
        A `Result` with the `verdict`, its `reason`, `advice` and all the `checks`. PASS means that
        the methods agree within the tolerance and every check that applies holds. FAIL means that
        something is wrong, and `at_fault` names the methods. INCONCLUSIVE means that nothing is
        known to be wrong, but the tolerance could not be confirmed.

    Raises:
        InputError: The case, a method or a tolerance is invalid, a method cannot solve a case
            with saturation, or the case has no positive time or too many times.
    """
    case = as_case(case)
    methods = methods_for(case, methods)
    keep_freed_memory()
    try:
        with remembering():
            return _verified(case, methods, rtol, atol)
    except BeyondReach as error:
        reason, name = f"{error.reason}.", f"{error.method}: error estimate"
        check = Check(
            name,
            Verdict.INCONCLUSIVE,
            measured=None,
            limit=1.0,
            reason=error.reason,
            methods=(error.method,),
            kind=CheckKind.ESTIMATE,
        )
        advice = f"Nothing is known to be wrong. {error.advice}"
        return Result(
            reason,
            advice,
            checks=(check,),
            at_fault=(),
            case=case,
            rtol=rtol,
            atol=atol,
            evidence=Evidence(methods),
        )


def _verified(case: Case, methods: tuple[str, ...], rtol: float, atol: float) -> Result:
    times = verifiable_times(case, rtol, atol)
    grid = profile_grid(case, shortest_lag(case, times))
    solutions = {m: solve_by(m, case, depths=grid, rtol=rtol, atol=atol) for m in methods}
    with np.errstate(all="ignore"):  # a faulty method's overflow must end in FAIL, not a warning
        readouts = {method: Readout.of(solution) for method, solution in solutions.items()}
        checks = [*coverage.drug_has_entered(case, times)]
        checks += [agreement.own_estimate(found) for found in readouts.values()]
        readouts = {method: found for method, found in readouts.items() if found.is_finite}
        evidence = Evidence(methods, {method: solutions[method] for method in readouts})
        checks += _checks(readouts, evidence)
        if stiff := stiffness.stiffness_of(case, times):
            checks = stiffness.excused(checks, stiff, rtol + atol)
        shared = blame.shared_mistake(checks)
        at_fault = methods if shared else blame.at_fault(checks, readouts)
        if readouts:
            evidence.notes = physics.remarks(next(iter(readouts.values())))
        trusted = [solutions[method] for method in readouts if method not in at_fault]
        if trusted and case.saturates:
            evidence.linear_error = linear_error(trusted[0])
    remedy = stiffness.advice(case, stiff.rate_name) if stiff else ""
    reason, advice = blame.explain(
        checks, at_fault, methods, shared, remedy, has_only_two=case.saturates
    )
    return Result(
        reason,
        advice,
        checks=tuple(checks),
        at_fault=at_fault,
        case=case,
        rtol=rtol,
        atol=atol,
        evidence=evidence,
    )


def assert_verified(
    case: CaseLike = "paper",
    *,
    methods: MethodNames = None,
    rtol: float = RTOL,
    atol: float = ATOL,
) -> Result:
    """Run `verify` in a test, and fail the test unless the verdict is PASS.

    Args:
        case: A `Case`, the path of a case file, or the name of a bundled example.
        methods: Names among "exact", "series", "spectral" and "fv", as a list or as one string
            with commas. The default is exact, series and fv, or spectral and fv if the case
            saturates. One method alone cannot give a PASS.
        rtol: The relative tolerance. A quantity's tolerance is `rtol` x its own peak over the
            case's times + `atol` x the dose.
        atol: The absolute tolerance, as a fraction of the dose.

    Returns:
        The `Result`, whose verdict is PASS.

    Raises:
        AssertionError: The verdict is FAIL or INCONCLUSIVE. The message lists the checks that did
            not pass, and the advice.
        InputError: The case, a method or a tolerance is invalid, a method cannot solve a case
            with saturation, or the case has no positive time or too many times.
    """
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
            'times holds only 0, where there is nothing to verify. Add a later time, like "2 h".'
        )
    limits.at_most(len(instants), limits.TIMES_TO_VERIFY, "times to verify")
    return instants


def _checks(readouts: dict[str, Readout], evidence: Evidence) -> Iterator[Check]:
    everyone = list(readouts.values())
    pairwise = [*agreement.agreement(everyone), *landmarks.agreement(everyone)]
    yield from pairwise
    for method, solution in evidence.solutions.items():
        evidence.mass_defects[method] = physics.mass_defect(solution) / solution.dose
    for check in (physics.mass_conservation, conditions.boundary_conditions, physics.positivity):
        yield from map(check, everyone)
    yield from (physics.body_balance(found) for found in everyone if found.solution.case.body)
    if everyone and everyone[0].solution.case.saturates:
        yield from saturation.checks(everyone)
    if everyone:
        is_alone = blame.stands_alone(everyone[0].method, list(readouts), pairwise)
        yield from answer.checks(everyone, landmarks_agree=not is_alone)
    if series := readouts.get("series"):
        referee = next((found for found in everyone if found is not series), None)
        yield from series_checks(series, referee, evidence)
    orders: list[tuple[Check, fv_order.Plot | None]] = []
    if spectral := readouts.get("spectral"):
        orders.append(spectral_order.order(spectral))
    if fv := readouts.get("fv"):
        evidence.gci = fv_order.grid_indices(fv)
        orders += fv_order.orders(
            fv, (readouts.get("exact") or readouts.get("spectral") or fv).solution
        )
    evidence.planned += [plot for _, plot in orders if plot]
    yield from (check for check, _ in orders)
