"""`verify`: solve a case by each method, run every check, and say what the checks amount to."""

import os
from collections.abc import Iterable, Iterator

import numpy as np

import tdd
from tdd import Case, InputError, limits
from tdd.arrays import Floats
from tdd.request import ATOL, RTOL, Request
from verification import blame
from verification.checks import agreement, conditions, fv_order, modes, physics, series_order
from verification.evidence import Evidence
from verification.grids import profile_grid
from verification.methods import METHODS, chosen_methods, solve_by
from verification.result import Check, Result, Verdict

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
    evidence = Evidence(methods, {m: s for m, s in solutions.items() if agreement.is_finite(s)})
    with np.errstate(all="ignore"):  # a faulty method's overflow must end in FAIL, not a warning
        checks = [agreement.own_estimate(method, found) for method, found in solutions.items()]
        checks += _checks(evidence)
        at_fault = blame.at_fault(checks, evidence.solutions)
        if evidence.solutions:
            evidence.notes = physics.remarks(next(iter(evidence.solutions.values())))
    reason, advice = blame.explain(checks, at_fault, methods)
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
    limits.at_most(len(instants), limits.TIMES_TO_VERIFY, "times to verify")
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
        spectrum = series_order.spectrum_to_check(series.case, series.resolution["terms"])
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
