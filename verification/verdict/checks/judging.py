"""This module has the rule that turns a deviation into a verdict.

A deviation is a FAIL beyond ten times the error estimates + a tenth of the tolerance + round-off
(1e-10 of the quantity's scale), since something must then be wrong. A smaller one that exceeds the
tolerance is INCONCLUSIVE: it shows only that a method ran out of accuracy. NaN satisfies no limit,
so it fails. A check's `measured` and `limit` are shares of the tolerance.
"""

from collections.abc import Sequence

import numpy as np

from tdd.base.arrays import Floats
from verification.results.numbers import figure
from verification.results.result import Check, CheckKind, Verdict, worst
from verification.solving.gaps import TOLERANCE_MARGIN, Gap

ESTIMATE_MARGIN = 10  # an estimate is not a bound
_ROUND_OFF = 1e-10
NO_DRUG = "the stack holds no drug at these times"


def judge(
    name: str,
    kind: CheckKind,
    methods: tuple[str, ...],
    what: str,
    labels: Sequence[str],
    *,
    deviation: Floats,
    estimate: Floats,
    tolerance: Floats,
    scale: Floats,
    margin: Floats | float = TOLERANCE_MARGIN,
) -> Check:
    """Judge one deviation per label, and report the worst as a share of its tolerance.

    `what` is the start of the reason, with `{}` in place of the label.
    """
    allowed = ESTIMATE_MARGIN * estimate + margin * tolerance + _ROUND_OFF * scale
    tolerance = np.maximum(tolerance, 1e-300)
    shares, limits = deviation / tolerance, allowed / tolerance
    wrong = ~(deviation <= allowed)
    at = int(np.argmax(np.where(wrong, shares, -1) if wrong.any() else shares))
    reason = f"{what.format(labels[at])} {figure(shares[at], 2)} times the tolerance"
    if wrong.any():
        verdict, reason = Verdict.FAIL, f"{reason}, more than the error estimates allow"
    elif shares[at] > 1:
        verdict, reason = Verdict.INCONCLUSIVE, f"{reason}, which the error estimates can explain"
    else:
        verdict = Verdict.PASS
    limit = float(min(1.0, limits[at]))
    check = Check(
        name,
        verdict,
        measured=float(shares[at]),
        limit=limit,
        reason=reason,
        methods=methods,
        kind=kind,
    )
    return check if np.any(scale) else check.unmeasured(NO_DRUG)


def judge_gaps(
    name: str,
    kind: CheckKind,
    methods: tuple[str, ...],
    gaps: Sequence[Gap],
    if_empty: str = NO_DRUG,
) -> Check:
    """Judge the worst of the gaps. `if_empty` is the reason given if they compare only zeros."""
    compared = sum(not gap.is_between_zeros for gap in gaps)
    if all(gap.deviation == 0 for gap in gaps):
        reason = f"none of {compared} comparisons differs beyond the error estimates"
        check = Check(
            name, Verdict.PASS, measured=0.0, limit=1.0, reason=reason, methods=methods, kind=kind
        )
    else:
        labels, *numbers, _ = zip(*gaps, strict=True)
        deviation, estimate, tolerance, scale, margin = np.array(numbers, dtype=float)
        check = judge(
            name,
            kind,
            methods,
            "{}",
            labels,
            deviation=deviation,
            estimate=estimate,
            tolerance=tolerance,
            scale=scale,
            margin=margin,
        )
    return check if compared else check.unmeasured(if_empty)


def unexplained(difference: Floats, error: Floats) -> Floats:
    """Return the part of a difference that exceeds ten times its error estimate.

    This serves for values that the tolerance does not cover, such as those at a single point.
    """
    return np.maximum(np.abs(difference) - ESTIMATE_MARGIN * error, 0)


def at_most(name: str, kind: CheckKind, measured: float, limit: float, reason: str) -> Check:
    """Return a check of the series against a round-off limit, which only a fault can exceed."""
    verdict = Verdict.PASS if measured <= limit else Verdict.FAIL
    return Check(
        name,
        verdict,
        measured=float(measured),
        limit=limit,
        reason=reason,
        methods=("series",),
        kind=kind,
    )


def most_telling(checks: Sequence[Check]) -> Check:
    """Return the check with the worst verdict and, among those, the largest measured value."""
    verdict = worst(check.verdict for check in checks)
    deciding = (check for check in checks if check.verdict is verdict)
    return max(deciding, key=lambda check: (check.applies, check.measured or 0))
