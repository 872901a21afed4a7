"""These checks of a saturating case cover the binding capacity and the linear limit."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

import tdd
from tdd.base import limits
from verification.results.result import Check, CheckKind
from verification.solving.methods import solve_by
from verification.solving.readout import Readout
from verification.verdict.checks.judging import judge, judge_gaps, unexplained
from verification.verdict.needs import not_applicable


def checks(readouts: Sequence[Readout]) -> Iterator[Check]:
    yield from map(within_capacity, readouts)
    yield from map(linear_limit, readouts)
    reason = "these methods need the linear model, and this case saturates"
    yield not_applicable("exact solution and series", CheckKind.NEEDS_LINEARITY, (), reason)


def within_capacity(found: Readout) -> Check:
    solution, gaps = found.solution, []
    sites = solution.case.rotation.sites if solution.case.rotation else 1
    for index, layer in enumerate(solution.case.layers):
        if layer.capacity == math.inf:
            continue
        name, here = layer.amount("bound"), solution.request.depths.layer == index
        profile, errors = (f.profiles["bound"][:, here] for f in (found.answer, found.errors))
        excess = unexplained(np.maximum(profile - layer.capacity, 0), errors)
        label = f"the {name} profile exceeds the capacity by"
        gaps.append(found.gap(label, f"{name} profile", excess, 0.0))
        excess = np.maximum(found.answer.values[name] - sites * layer.capacity * layer.thickness, 0)
        label = f"{name} exceeds the capacity by"
        gaps.append(found.gap(label, name, excess, found.errors.values[name]))
    name, methods = f"{found.method}: within the capacity", (found.method,)
    return judge_gaps(name, CheckKind.CAPACITY, methods, gaps, "no drug binds to a limited site")


def linear_limit(found: Readout) -> Check:
    """Check that with very high saturation limits a method gives the exact linear solution.

    The limits are raised and not removed, so that the same code solves the case.
    """
    request, case = found.solution.request, found.solution.case
    options = {"times": request.time, "depths": request.depths}
    unlimited = case.replace(dict.fromkeys(case.limits, limits.LARGEST_LOAD))
    ours = solve_by(found.method, unlimited, rtol=request.rtol, atol=request.atol, **options)
    exact = tdd.solve_exact(case.linearised(), rtol=request.rtol, atol=request.atol, **options)
    one, other = Readout.of(exact), Readout.of(ours)
    tolerance = one.tolerance
    return judge(
        f"{found.method}: linear limit",
        CheckKind.LINEAR_LIMIT,
        (found.method,),
        "without the limits, {} differs from the exact solution by",
        tolerance.measures,
        deviation=tolerance.largest(one.answer - other.answer),
        estimate=tolerance.largest(one.errors + other.errors),
        tolerance=tolerance.allowed,
        scale=tolerance.peaks + tolerance.doses,
    )
