"""This module compares a saturating solution with the exact one of the linearised case."""

import numpy as np

import tdd
from tdd import Solution
from tdd.model.quantities import AMOUNT
from verification.results.linear_error import LinearError
from verification.solving.readout import Readout


def linear_twin(solution: Solution) -> Solution:
    """Return the linear model's solution at the same times and depths."""
    return tdd.solve_exact(solution.case.linearised(), solution.time, solution.request.depths)


def linear_error(solution: Solution) -> LinearError:
    linear = linear_twin(solution)
    names = [quantity.name for quantity in solution.request.quantities if quantity.unit is AMOUNT]
    gaps = np.abs([linear[name] - solution[name] for name in names])
    at, row = np.unravel_index(np.argmax(gaps), gaps.shape)
    return LinearError(
        share=float(gaps[at, row] / (solution.dose or 1.0)),
        quantity=names[at],
        time=float(solution.time[row]),
        linear=float(linear[names[at]][row]),
        saturating=float(solution[names[at]][row]),
        is_within_tolerance=Readout.of(solution).distance(Readout.of(linear)) <= 1,
    )
