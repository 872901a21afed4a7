"""What any solution of the model must obey, checked on each method alone."""

import numpy as np

from tdd import Solution
from tdd.arrays import Floats
from verification.checks.judging import judge
from verification.result import Check

_HOLDS = (".free", ".bound", "cleared")


def mass_defect(solution: Solution) -> Floats:
    """Drug in the stack plus drug cleared, less what was loaded or supplied, at each time."""
    held = np.sum([v for name, v in solution.values.items() if name.endswith(_HOLDS)], axis=0)
    return held - solution.values.get("supplied", 0.0) - solution.case.initial_amount


def mass_conservation(method: str, solution: Solution) -> Check:
    request, dose = solution._request, np.array([abs(solution.dose)])
    estimate = sum(error for name, error in solution.errors.items() if name != "flux_out")
    # Finite volumes conserve mass on any mesh, so their mesh error excuses nothing.
    excused = 1e-9 * dose if method == "fv" else 1e-8 * dose + np.max(estimate)
    defect = np.abs(mass_defect(solution)).max(keepdims=True)
    return judge(
        f"{method}: mass conservation",
        (method,),
        "the balance is off by {} of the dose,",
        [f"{(defect / dose)[0]:.1e}"],
        deviation=defect,
        estimate=excused,
        tolerance=(request.rtol + request.atol) * dose,
        scale=dose,
        margin=0,
    )


def positivity(method: str, solution: Solution) -> Check:
    request, table = solution._request, solution._table
    deficit = request.sizes(np.minimum(table, 0)).max(axis=0)
    deficit[np.equal(request.measures, "supplied")] = 0  # a weak donor takes drug back
    return judge(
        f"{method}: no negative concentration",
        (method,),
        "{} goes below zero by",
        request.measures,
        deviation=deficit,
        estimate=request.sizes(solution._error).max(axis=0),
        tolerance=request.tolerances(table),
        scale=request.sizes(table).max(axis=0) + request.dose_scales(table),
    )


def remarks(solution: Solution) -> list[str]:
    """A warning if the times all lie before or after the process, where any solver is right."""
    request, table = solution._request, solution._table
    if len(table) > 1 and request.worst_share(table - table[0], table) <= 1:
        return ["Nothing changes between these times, so the verdict says little of the process."]
    return []
