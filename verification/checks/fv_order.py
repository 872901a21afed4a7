"""The orders of convergence of the finite volumes, from differences between their own runs."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tdd import Solution
from tdd.arrays import Floats
from verification.evidence import Convergence
from verification.gci import GridConvergence, grid_convergence
from verification.result import Check, Verdict

_SMALL_QUANTITY = 1e-2  # of the dose: smaller quantities are weighed against this, not their peak
_ROUND_OFF = 1e-10
_MOST_LEVELS = 6


class _Expectation(NamedTuple):
    name: str
    variable: str
    order: float
    band: float
    finest_error: float


def order_in_space(solution: Solution, referee: Solution) -> tuple[Check, Convergence]:
    """The errors that are plotted are measured from `referee`; the verdict does not use it."""
    study, time_level = solution._study, _time_level(solution)
    expected = _Expectation("space", "cells", study.SPACE_ORDER, band=0.1, finest_error=1e-2)
    check, runs = _order(solution, expected, lambda level: (level, time_level), study.cells)
    return check, _curve(solution, expected, check, runs, referee._table, study.cells)


def order_in_time(solution: Solution) -> tuple[Check, Convergence]:
    """On the coarsest mesh. The errors that are plotted are measured from still smaller steps."""
    study = solution._study
    expected = _Expectation("time", "steps", study.TIME_ORDER, band=0.4, finest_error=1e-5)
    check, runs = _order(solution, expected, lambda level: (0, level), study.steps)
    limit = study.run(0, len(runs)) if study.affords(0, len(runs)) else runs.pop()
    return check, _curve(solution, expected, check, runs, limit, study.steps)


def grid_indices(solution: Solution) -> dict[str, GridConvergence]:
    """The GCI of each quantity at its largest, on the three finest meshes of the solution."""
    study, request = solution._study, solution._request
    finest = (solution.resolution["cells"] // study.cells(0)).bit_length() - 1
    runs = np.array([study.run(finest - k, _time_level(solution)) for k in range(3)])
    scales = request.dose_scales(runs[0])
    indices = {}
    for column, name in enumerate(request.quantities):
        values = runs[:, np.argmax(np.abs(runs[0, :, column])), column]
        measurable = abs(values[0] - values[1]) > _ROUND_OFF * scales[column]
        if measurable and (index := grid_convergence((1, 2, 4), values.tolist())):
            indices[name] = index
    return indices


def _time_level(solution: Solution) -> int:
    return (solution.resolution["steps"] // solution._study.steps(0)).bit_length() - 1


def _distance(solution: Solution, first: Floats, second: Floats) -> float:
    """The root sum of squares over all quantities and profiles, each relative to its peak."""
    request, table = solution._request, solution._table
    scale = request.sizes(table).max(axis=0) + _SMALL_QUANTITY * request.dose_scales(table)
    return float(np.linalg.norm(request.sizes(first - second).max(axis=0) / scale))


def _order(
    solution: Solution,
    expected: _Expectation,
    levels_of: Callable[[int], tuple[int, int]],
    count: Callable[[int], int],
) -> tuple[Check, list[Floats]]:
    """Refine until the order is the expected one, has settled on another, or cannot be measured."""
    study = solution._study
    runs = [study.run(*levels_of(0))]
    changes: list[float] = []
    orders: list[float] = []
    verdict, reason = Verdict.INCONCLUSIVE, "fv ran out of its budget before the order settled"
    for level in range(1, _MOST_LEVELS):
        if level > 2 and not study.affords(*levels_of(level)):
            break
        runs.append(study.run(*levels_of(level)))
        changes.append(_distance(solution, *runs[-2:]))
        if changes[-1] <= _ROUND_OFF:
            verdict, reason, orders = Verdict.PASS, "the error is at round-off: no order", []
            break
        if level == 1:
            continue
        orders.append(math.log2(changes[-2] / changes[-1]))
        error, miss = changes[-1] / (2**expected.order - 1), abs(orders[-1] - expected.order)
        if miss <= expected.band and error <= expected.finest_error:
            verdict = Verdict.PASS
            reason = f"the error is {error:.1e} at {count(level):,} {expected.variable}"
            break
        if len(orders) > 2 and np.ptp(orders[-3:]) < expected.band and miss > 2 * expected.band:
            verdict, reason = Verdict.FAIL, "it has settled there"
            break
    observed = orders[-1] if orders else None
    if observed is not None:
        reason = f"order {observed:.2f} where {expected.order:g} is declared; {reason}"
    low, high = expected.order - expected.band, expected.order + expected.band
    return Check(
        f"fv: order in {expected.name}", verdict, observed, high, reason, ("fv",), low
    ), runs


def _curve(
    solution: Solution,
    expected: _Expectation,
    check: Check,
    runs: list[Floats],
    limit: Floats,
    count: Callable[[int], int],
) -> Convergence:
    errors = {"all quantities": [_distance(solution, run, limit) for run in runs]}
    counts: list[float] = [count(level) for level in range(len(runs))]
    return Convergence("fv", expected.variable, counts, errors, check.measured, expected.order)
