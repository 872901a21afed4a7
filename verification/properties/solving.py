"""The properties share these cached solutions, and this rule for judging a gap in an amount."""

import functools
from collections.abc import Iterator, Mapping

import numpy as np

from tdd import Case, Solution
from tdd.base.arrays import Floats
from tdd.model.quantities import AMOUNT, declared
from verification.results.result import Check, CheckKind
from verification.solving.gaps import TOLERANCE_MARGIN, Gap
from verification.solving.grids import profile_grid, shortest_lag
from verification.solving.methods import solve_by
from verification.solving.readout import Readout
from verification.verdict.checks import agreement
from verification.verdict.checks.judging import judge_gaps


@functools.lru_cache(maxsize=256)
def solved(method: str, case: Case) -> Solution:
    """Solve the case by one method. The result is cached, since all properties share cases."""
    return solve_by(method, case, depths=profile_grid(case, shortest_lag(case)))


def amounts(case: Case) -> list[str]:
    return [quantity.name for quantity in declared(case) if quantity.unit is AMOUNT]


def accuracy(*solutions: Solution) -> Iterator[Check]:
    return (agreement.own_estimate(Readout.of(solution)) for solution in solutions)


def small(
    gaps: Mapping[str, tuple[Floats, Floats | float]], solution: Solution, *others: Solution
) -> Iterator[Check]:
    """Check that each gap is within what its error estimate allows, and each solution accurate."""
    request, dose = solution.request, solution.dose
    tolerance = (request.rtol + request.atol) * dose
    margin = TOLERANCE_MARGIN * request.atol * dose / tolerance  # the amounts may all be small
    yield judge_gaps(
        solution.method,
        CheckKind.OTHER,
        (solution.method,),
        [
            Gap(
                label,
                deviation=np.abs(gap).max(),
                estimate=np.max(error),
                tolerance=tolerance,
                scale=dose,
                margin=margin,
            )
            for label, (gap, error) in gaps.items()
        ],
    )
    yield from accuracy(solution, *others)
