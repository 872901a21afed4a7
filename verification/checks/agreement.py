"""Whether each method reached the tolerance, and whether the methods agree."""

import itertools
from collections.abc import Iterator, Mapping

import numpy as np

from tdd import Solution
from verification.checks.judging import judge
from verification.result import Check, Verdict


def is_finite(solution: Solution) -> bool:
    return bool(np.isfinite(solution._table).all() and np.isfinite(solution._error).all())


def own_estimate(method: str, solution: Solution) -> Check:
    name = f"{method}: error estimate"
    if not is_finite(solution):
        return Check(name, Verdict.FAIL, None, 1.0, f"{method} returned NaN or infinity", (method,))
    shares = solution._request.shares(solution._error, solution._table)
    at = int(np.argmax(shares))
    used = " and ".join(f"{count:,} {what}" for what, count in solution.resolution.items())
    reason = (
        f"{shares[at]:.2g} times the tolerance in {solution._request.measures[at]}, with {used}"
    )
    if shares[at] <= 1:
        return Check(name, Verdict.PASS, float(shares[at]), 1.0, reason, (method,))
    reason = f"{method} ran out of its budget or its digits: at best its error is {reason}"
    return Check(name, Verdict.INCONCLUSIVE, float(shares[at]), 1.0, reason, (method,))


def agreement(solutions: Mapping[str, Solution]) -> Iterator[Check]:
    """Each pair of methods, in amounts and in profiles."""
    if len(solutions) < 2:
        reason = "one method alone has nothing to be compared with"
        yield Check("agreement", Verdict.INCONCLUSIVE, None, 1.0, reason)
    for (one, first), (other, second) in itertools.combinations(solutions.items(), 2):
        request, table = first._request, first._table
        deviation = request.sizes(table - second._table).max(axis=0)
        estimate = request.sizes(first._error + second._error).max(axis=0)
        scale = request.sizes(table).max(axis=0) + request.dose_scales(table)
        split = len(request.quantities)
        for what, part in (("amounts", slice(split)), ("profiles", slice(split, None))):
            yield judge(
                f"{one} and {other}: {what} agree",
                (one, other),
                "{} differs by",
                request.measures[part],
                deviation=deviation[part],
                estimate=estimate[part],
                tolerance=request.tolerances(table)[part],
                scale=scale[part],
            )


def distance(first: Solution, second: Solution) -> float:
    return first._request.worst_share(first._table - second._table, first._table)
