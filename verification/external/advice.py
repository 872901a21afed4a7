"""This module words the advice for the author of a solver that failed."""

import itertools
import math

import numpy as np

from tdd import Case
from verification.external.comparison import compare, rms
from verification.external.order import ORDER
from verification.external.refinement import Extrapolation
from verification.results.diagnosis import Diagnosis
from verification.results.display import reference_word
from verification.results.evidence import Evidence
from verification.results.result import Check, Verdict

_SHRUNK = 0.3  # of the finest run's error: an extrapolation this close is converging to the truth
_FIRST_ORDER = (0.7, 1.3)
_ORDER_DROP = 0.3
_FIRST_ORDER_CAUSES = (
    "Look for a first-order boundary or interface, such as a missing half cell, or for Euler steps "
    "in time."
)
_INTEGRATOR = (
    "The order falls from run to run, so an error that does not depend on the spacing is taking "
    "over: tighten the time integrator's tolerance, or shorten its steps."
)


def explain(
    case: Case,
    evidence: Evidence,
    checks: list[Check],
    limit: Extrapolation | None,
    dose_share: float,
) -> tuple[tuple[Diagnosis, ...], str]:
    """Return the mistakes that would explain the failure, and the advice."""
    finest, orders = evidence.comparisons, _orders(evidence)
    failed = [check for check in checks if check.verdict is Verdict.FAIL]
    if any(check.measured is None for check in failed):
        return (), "Find where the NaN comes from. A diagnosis needs finite values."
    if orders and orders[-1] < -0.5:
        return (), "The runs diverge. Check that each spacing is a size, not a number of cells."
    subject = "The output" if limit is None else "Extrapolated to zero spacing, the output"
    truth = f"the {reference_word(case)} solution"
    if limit is not None:
        extrapolated = compare(case, limit.samples, dose_share)
        left, before = (rms([column.error for column in run]) for run in (extrapolated, finest))
        if left < _SHRUNK * before:
            cause = _cause_of_slow_convergence(orders, evidence.studies[0].expected, failed)
            return (), f"{subject} approaches {truth}. {cause}"

    from verification.external.diagnosis import diagnose

    samples = limit.samples if limit else [column.samples for column in finest]
    mistakes = diagnose(case, samples, is_extrapolated=limit is not None)
    if not mistakes:
        return (), f"None of the usual mistakes explains the error. {_next_step(evidence, orders)}"
    advice = f"{subject} matches {truth} with {'; or '.join(m.text for m in mistakes)}."
    if len(mistakes) > 1:
        advice += " These data cannot show which of these mistakes was made."
    if limit is None and len(samples) == 1:
        advice += (
            " With only one column, a very coarse mesh can cause the same error. To rule that out, "
            "give several runs with --spacing."
        )
    return mistakes, advice


def _orders(evidence: Evidence) -> list[float]:
    """Return the observed order between each run and the next."""
    return [
        math.log(e1 / e2) / math.log(h1 / h2)
        for study in evidence.studies
        for errors in study.errors.values()
        for (h1, e1), (h2, e2) in itertools.pairwise(zip(study.counts, errors, strict=True))
        if e1 and e2
    ]


def _order_is_falling(orders: list[float]) -> bool:
    return len(orders) > 1 and orders[-1] < orders[0] - _ORDER_DROP


def _cause_of_slow_convergence(
    orders: list[float], declared: float | None, failed: list[Check]
) -> str:
    """Say why a solver failed although it converges to the reference solution."""
    if _order_is_falling(orders) and orders[-1] < (declared or 2) - _ORDER_DROP:
        return _INTEGRATOR
    is_first_order = orders and _FIRST_ORDER[0] < orders[-1] < _FIRST_ORDER[1]
    if is_first_order and (declared is None or declared > _FIRST_ORDER[1]):
        return f"It converges at first order only. {_FIRST_ORDER_CAUSES}"
    if all(check.name == ORDER for check in failed):
        return "Its only fault is that the order differs from the declared one."
    return "The finest run is too coarse."


def _next_step(evidence: Evidence, orders: list[float]) -> str:
    finest = evidence.comparisons
    if max(np.abs(column.error).max() for column in finest) > 1:
        has_profile = any(column.samples.is_profile for column in finest)
        return "Check the columns' meanings and units" + (", and --origin." if has_profile else ".")
    if not orders:
        return "Three resolutions, with --spacing, would show whether the mesh is the cause."
    if _order_is_falling(orders):
        return f"{_INTEGRATOR} If that changes nothing, the equations or their parameters differ."
    if orders[-1] < _FIRST_ORDER[0]:
        return (
            "The error does not fall with the spacing, so the mesh is not the cause. Compare the "
            "equations and their parameters with the case, and check the time integrator's "
            "tolerance."
        )
    if orders[-1] < _FIRST_ORDER[1]:
        return f"The error falls at first order only. {_FIRST_ORDER_CAUSES}"
    return "Finer runs would show whether the error goes on falling."
