"""`verify`: solve a case by each method, run every check, and say what the checks amount to."""

import os
from collections.abc import Iterable, Iterator

import numpy as np

import tdd
from tdd import Case, InputError
from tdd.answer.request import ATOL, RTOL, Request
from tdd.base import limits
from tdd.base.arrays import Floats
from verification.results.evidence import Evidence
from verification.results.result import Check, Result, Verdict
from verification.solving.grids import profile_grid
from verification.solving.methods import METHODS, chosen_methods, solve_by
from verification.solving.readout import Readout
from verification.verdict import blame
from verification.verdict.checks import (
    agreement,
    conditions,
    fv_order,
    modes,
    physics,
    series_order,
)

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
    grid = profile_grid(case, float(verifiable_times(case, rtol, atol)[0]))
    solutions = {m: solve_by(m, case, depths=grid, rtol=rtol, atol=atol) for m in methods}
    with np.errstate(all="ignore"):  # a faulty method's overflow must end in FAIL, not a warning
        readouts = {method: Readout.of(solution) for method, solution in solutions.items()}
        checks = [agreement.own_estimate(found) for found in readouts.values()]
        readouts = {method: found for method, found in readouts.items() if found.is_finite}
        evidence = Evidence(methods, {method: solutions[method] for method in readouts})
        checks += _checks(readouts, evidence)
        at_fault = blame.at_fault(checks, readouts)
        if readouts:
            evidence.notes = physics.remarks(next(iter(readouts.values())))
    reason, advice = blame.explain(checks, at_fault, methods)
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
    solutions = evidence.solutions
    yield from agreement.agreement(readouts.values())
    for method, solution in solutions.items():
        evidence.mass_defects[method] = physics.mass_defect(solution) / solution.dose
    for check in (physics.mass_conservation, conditions.boundary_conditions, physics.positivity):
        yield from map(check, readouts.values())
    studied = []
    if series := solutions.get("series"):
        spectrum = series_order.spectrum_to_check(series.case, series.resolution["terms"])
        evidence.orthogonality = modes.gram_matrix(spectrum)
        yield modes.orthogonality(evidence.orthogonality)
        yield modes.eigenvalue_count(spectrum)
        yield modes.mode_residuals(spectrum)
        studied.append(series_order.order_in_terms(spectrum, series))
    if fv := readouts.get("fv"):
        evidence.gci = fv_order.grid_indices(fv)
        studied += [
            fv_order.order_in_space(fv, solutions.get("exact", fv.solution)),
            fv_order.order_in_time(fv),
        ]
    evidence.studies = [study for _, study in studied]
    yield from (check for check, _ in studied)
