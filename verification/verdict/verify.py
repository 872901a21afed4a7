"""`verify`: solve a case by each method, run every check, and say what the checks amount to."""

import os
from collections.abc import Iterable, Iterator

import numpy as np

import tdd
from tdd import Case, InputError
from tdd.answer.request import ATOL, RTOL, Request
from tdd.base import limits
from tdd.base.arrays import Floats, keep_freed_memory
from verification.results.evidence import Evidence
from verification.results.result import Check, Result, Verdict
from verification.solving.grids import profile_grid, shortest_lag
from verification.solving.methods import METHODS, chosen_methods, solve_by
from verification.solving.readout import Readout
from verification.verdict import answer, blame, stiffness
from verification.verdict.checks import (
    agreement,
    conditions,
    coverage,
    fv_order,
    landmarks,
    physics,
)
from verification.verdict.checks.series import series_checks

CaseLike = Case | str | os.PathLike[str]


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
    keep_freed_memory()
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
    remedy = stiffness.advice(case, stiff.rate_name) if stiff else ""
    reason, advice = blame.explain(checks, at_fault, methods, shared, remedy)
    return Result(reason, advice, tuple(checks), at_fault, case, rtol, atol, evidence=evidence)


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
    if everyone:
        is_alone = blame.stands_alone(everyone[0].method, list(readouts), pairwise)
        yield from answer.checks(everyone, landmarks_agree=not is_alone)
    if series := readouts.get("series"):
        yield from series_checks(series, readouts.get("exact") or readouts.get("fv"), evidence)
    if fv := readouts.get("fv"):
        evidence.gci = fv_order.grid_indices(fv)
        referee = evidence.solutions.get("exact", fv.solution)
        for found, study in (fv_order.order_in_space(fv, referee), fv_order.order_in_time(fv)):
            evidence.planned.append(study)
            yield found
