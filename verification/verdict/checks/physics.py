"""These checks hold each method alone to the laws that any solution must obey.

The mass balance must close within 1e-7 of the dose + ten times the error estimates. For `fv` it
must close within 1e-8, whatever the estimates. The body's balance must close within 1e-8 of the
dose, plus ten times the estimates except for `fv`. Where a time integrator's own error is larger
than 1e-7, a tenth of it replaces the 1e-8. No value may be below zero by more than its error.
"""

import dataclasses

import numpy as np

from tdd import Solution
from tdd.base.arrays import Floats
from tdd.model.quantities import IN_PERIPHERY, Quantity, Role
from verification.results.display import unfed_body
from verification.results.result import Check, CheckKind
from verification.solving.readout import Readout
from verification.verdict.checks.judging import judge

_SIGNS = {Role.HELD: 1, Role.GONE: 1, Role.ENTERED: -1}


def mass_defect(solution: Solution) -> Floats:
    """Return the drug held and gone, less what was loaded or has entered, at each time."""
    terms = [_SIGNS[q.role] * solution[q.name] for q in _in_balance(solution)]
    return np.sum(terms, axis=0) - solution.case.initial_amount


def mass_conservation(found: Readout) -> Check:
    method, solution = found.method, found.solution
    request, dose = solution.request, np.array([abs(solution.dose)])
    estimate = sum(solution.errors[quantity.name] for quantity in _in_balance(solution))
    # Finite volumes conserve mass on any mesh, so their mesh error excuses nothing.
    excused = _drift(solution) * dose if method == "fv" else 1e-8 * dose + np.max(estimate)
    defect = np.abs(mass_defect(solution)).max(keepdims=True)
    return judge(
        f"{method}: mass conservation",
        CheckKind.MASS_BALANCE,
        (method,),
        "the balance is off by {} of the dose,",
        [f"{(defect / dose)[0]:.1e}"],
        deviation=defect,
        estimate=excused,
        tolerance=(request.rtol + request.atol) * dose,
        scale=dose,
        margin=0,
    )


def body_balance(found: Readout) -> Check:
    """Check that all absorbed drug is in the body's compartments or was cleared from them."""
    solution, case = found.solution, found.solution.case
    assert case.body
    assert case.area
    factors = {"cleared": -case.area, "perfused": -case.area, IN_PERIPHERY: 1.0}
    factors |= {"plasma": case.body.volume, "auc": case.body.clearance}
    defect, estimate = (
        np.abs(
            sum(
                sign(k) * fields.values[name]
                for name, k in factors.items()
                if name in fields.values
            )
        ).max(keepdims=True)
        for fields, sign in ((solution.computed, float), (solution.estimated, abs))
    )
    request, dose = solution.request, np.array([abs(solution.dose) * case.area])
    check = judge(
        f"{found.method}: the body's balance",
        CheckKind.BODY_BALANCE,
        (found.method,),
        "the body's balance is off by {} of the dose,",
        [f"{(defect / dose)[0]:.1e}"],
        deviation=defect,
        # As for the mass in the stack, the mesh error of finite volumes excuses nothing.
        estimate=_drift(solution) * dose + (0.0 if found.method == "fv" else estimate),
        tolerance=(request.rtol + request.atol) * dose,
        scale=dose,
        margin=0,
    )
    return check.unmeasured("no drug reaches the body") if unfed_body(case) else check


def positivity(found: Readout) -> Check:
    tolerance = found.tolerance
    deficit = tolerance.largest(found.answer.map(lambda array: np.minimum(array, 0)))
    for at, quantity in enumerate(found.solution.request.quantities):
        if quantity.role is Role.ENTERED:  # a weak donor takes drug back
            deficit[at] = 0
    check = judge(
        f"{found.method}: no negative concentration",
        CheckKind.POSITIVITY,
        (found.method,),
        "{} goes below zero by",
        tolerance.measures,
        deviation=deficit,
        estimate=tolerance.largest(found.errors),
        tolerance=tolerance.allowed,
        scale=tolerance.peaks + tolerance.doses,
    )
    if check.holds and not deficit.any():
        return dataclasses.replace(check, reason="no value is below zero")
    return check


def remarks(found: Readout) -> list[str]:
    """Return a warning if the case tests little: no drug reaches the body, or nothing changes."""
    if unfed := unfed_body(found.solution.case):
        return unfed
    changes = found.answer.map(lambda array: array - array[0])
    has_several_times = len(found.solution.request.instants) > 1
    if has_several_times and found.solution.dose and found.tolerance.worst_share(changes) <= 1:
        return [
            "Nothing changes between these times, so the verdict says little about the kinetics."
        ]
    return []


def _drift(solution: Solution) -> float:
    """Return the share of the dose that round-off, or an integrator's iterations, may lose."""
    return max(1e-9, solution.refinement.noise / 100 if solution.refinement else 0.0)


def _in_balance(solution: Solution) -> list[Quantity]:
    return [quantity for quantity in solution.request.quantities if quantity.role in _SIGNS]
