"""The rule that turns a deviation into a verdict.

A deviation beyond what the error estimates allow shows that something is wrong: FAIL. One that the
estimates allow but that exceeds the tolerance shows only that a method ran out of accuracy:
INCONCLUSIVE. NaN satisfies no limit, so it fails.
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
    """Judge one deviation per label. `what` words it, with a place for the label.

    The check reports the worst as a share of its tolerance.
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
        verdict, reason = Verdict.INCONCLUSIVE, f"{reason}, as the error estimates allow"
    else:
        verdict = Verdict.PASS
    limit = float(min(1.0, limits[at]))
    check = Check(name, verdict, float(shares[at]), limit, reason, methods, kind=kind)
    return check if np.any(scale) else check.unmeasured(NO_DRUG)


def judge_gaps(
    name: str,
    kind: CheckKind,
    methods: tuple[str, ...],
    gaps: Sequence[Gap],
    if_empty: str = NO_DRUG,
) -> Check:
    """Judge the worst of the gaps. `if_empty` says why there may be none but between zeros."""
    compared = sum(not gap.is_between_zeros for gap in gaps)
    if all(gap.deviation == 0 for gap in gaps):
        reason = f"none of {compared} comparisons differs beyond the error estimates"
        check = Check(name, Verdict.PASS, 0.0, 1.0, reason, methods, kind=kind)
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
    """What error estimates leave of a difference, for values that the tolerance does not cover."""
    return np.maximum(np.abs(difference) - ESTIMATE_MARGIN * error, 0)


def at_most(name: str, kind: CheckKind, measured: float, limit: float, reason: str) -> Check:
    """A check of the series whose limit is round-off, so that exceeding it can only be a fault."""
    verdict = Verdict.PASS if measured <= limit else Verdict.FAIL
    return Check(name, verdict, float(measured), limit, reason, ("series",), kind=kind)


def most_telling(checks: Sequence[Check]) -> Check:
    """Of one check made several times: the worst verdict, and of those the largest measure."""
    verdict = worst(check.verdict for check in checks)
    deciding = (check for check in checks if check.verdict is verdict)
    return max(deciding, key=lambda check: (check.applies, check.measured or 0))
