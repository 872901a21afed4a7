"""These checks ask whether each method reached the tolerance, and whether the methods agree.

A method's error estimate must be finite (or it is a FAIL) and within the tolerance (or it is
INCONCLUSIVE). The difference between two methods is judged by the rule in `judging`.
"""

import functools
import itertools
from collections.abc import Collection, Iterator

import numpy as np

from verification.results.numbers import figure
from verification.results.result import Check, CheckKind, Verdict
from verification.solving.readout import Readout
from verification.verdict.checks.judging import NO_DRUG, judge


def own_estimate(found: Readout) -> Check:
    method, name = found.method, f"{found.method}: error estimate"
    result = functools.partial(Check, name, limit=1.0, methods=(method,), kind=CheckKind.ESTIMATE)
    if not found.is_finite:
        return result(Verdict.FAIL, None, reason=f"{method} returned NaN or infinity")
    shares = found.tolerance.shares(found.errors)
    at = int(np.argmax(shares))
    used = " and ".join(f"{count:,} {what}" for what, count in found.solution.resolution.items())
    measure = found.tolerance.measures[at]
    reason = f"{figure(shares[at], 2)} times the tolerance in {measure}, with {used}"
    if shares[at] <= 1:
        check = result(Verdict.PASS, float(shares[at]), reason=reason)
        return check if found.solution.dose else check.unmeasured(NO_DRUG)
    reason = (
        f"{method} reached its limit of work or of precision: its best error estimate is {reason}"
    )
    return result(Verdict.INCONCLUSIVE, float(shares[at]), reason=reason)


def agreement(readouts: Collection[Readout]) -> Iterator[Check]:
    """Compare each pair of methods, once in the amounts and once in the profiles."""
    if len(readouts) < 2:
        reason = "one method alone has nothing to be compared with"
        yield Check("agreement", Verdict.INCONCLUSIVE, None, 1.0, reason, kind=CheckKind.AGREEMENT)
    for first, second in itertools.combinations(readouts, 2):
        tolerance = first.tolerance
        deviation = tolerance.largest(first.answer - second.answer)
        estimate = tolerance.largest(first.errors + second.errors)
        split = len(first.answer.values)
        for what, part in (("amounts", slice(split)), ("profiles", slice(split, None))):
            yield judge(
                f"{first.method} and {second.method}: {what} agree",
                CheckKind.AGREEMENT,
                (first.method, second.method),
                "{} differs by",
                tolerance.measures[part],
                deviation=deviation[part],
                estimate=estimate[part],
                tolerance=tolerance.allowed[part],
                scale=(tolerance.peaks + tolerance.doses)[part],
            )
