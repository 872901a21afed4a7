"""This check measures how fast `spectral` converges, from the differences between its levels.

The method refines its panels and its steps together, by their estimated errors. So its error falls
only roughly as a power of the number of steps, and the check has only a lower limit, order 4. A
lower order is INCONCLUSIVE. It is a FAIL if it is below 1 and the error still exceeds rtol.
"""

import math
from collections.abc import Callable

from verification.results.evidence import Convergence
from verification.results.result import Check, CheckKind, Verdict
from verification.solving.readout import Readout
from verification.verdict.checks.fv_order import relative_distance
from verification.verdict.checks.judging import NO_DRUG

_LOWEST_ORDER = 4.0  # above the second order of fv, and that of most stiff integrators' output
_STALLED = 1.0
_ROUND_OFF = 1e-10
_NAME = "spectral: order in time and space"


def order(found: Readout) -> tuple[Check, Callable[[], Convergence]]:
    refinement = found.solution.refinement
    assert refinement is not None
    levels, declared = refinement.runs, refinement.time_order
    changes: list[float] = []
    steps: list[float] = []
    observed = None
    while levels.affords(level := len(changes) + 1, level):
        changes.append(relative_distance(found, *(levels.run(k, k) for k in (level - 1, level))))
        steps.append(levels.steps(level - 1))
        if changes[0] <= _ROUND_OFF:
            break
        if level > 1:
            gain = math.log(changes[0] / max(changes[-1], 1e-300))
            observed = gain / math.log(max(steps[-1] / steps[0], 1.05))
            if observed >= _LOWEST_ORDER:
                break
            if changes[-1] <= _ROUND_OFF:  # which stopped the fall before the order could show
                observed = None
                break
    verdict, reason = Verdict.PASS, ""
    if observed is not None:
        reason = f"order {observed:.1f} in the number of steps, where {declared} is declared"
        reason += f"; the error is {changes[-1]:.1e} at {steps[-1]:,.0f} steps"
        if not observed >= _LOWEST_ORDER:
            is_stalled = not observed >= _STALLED and not changes[-1] < found.solution.request.rtol
            verdict = Verdict.FAIL if is_stalled else Verdict.INCONCLUSIVE
    check = Check(
        name=_NAME,
        verdict=verdict,
        measured=observed,
        limit=None,
        reason=reason,
        methods=("spectral",),
        lower_limit=_LOWEST_ORDER,
        kind=CheckKind.ORDER_IN_TIME,
    )
    if observed is None:
        at_round_off = "refining changes nothing but round-off, so no order can be measured"
        check = check.unmeasured(at_round_off if found.solution.dose else NO_DRUG)
    errors = {"all quantities": changes}
    return check, lambda: Convergence(
        "spectral", "steps", steps, errors, observed=observed, expected=declared
    )
