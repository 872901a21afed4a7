"""These checks measure the finite volumes' orders of convergence from their own runs.

The order in space must be 2 ± 0.1, across any events, with a finest error below 1e-2 before
extrapolation. The order in time must be 5 ± 0.4, with a finest error below 1e-5. An order is a FAIL
once three refinements agree on a wrong one, and INCONCLUSIVE if the budget ends first.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from tdd import Solution
from tdd.answer.fields import Fields
from tdd.answer.refinement import Refinement
from verification.results.evidence import Convergence
from verification.results.gci import GridConvergence, grid_convergence
from verification.results.result import Check, CheckKind, Verdict
from verification.solving.readout import Readout
from verification.verdict.checks.judging import NO_DRUG
from verification.verdict.needs import not_applicable

_SMALL_QUANTITY = 1e-2  # of the dose: smaller quantities are weighed against this, not their peak
_ROUND_OFF = 1e-10
_MOST_LEVELS = 6

Plot = Callable[[], Convergence]


class _ExpectedOrder(NamedTuple):
    name: str
    kind: CheckKind
    variable: str
    order: float
    band: float
    finest_error: float


def orders(found: Readout, referee: Solution) -> Iterator[tuple[Check, Plot | None]]:
    yield order_in_space(found, referee)
    if (order := _refinement(found).time_order) is not None:
        yield order_in_time(found, order)
    else:
        reason = "with saturation, SciPy's integrator chooses its own order and steps"
        yield not_applicable("fv: order in time", CheckKind.ORDER_IN_TIME, ("fv",), reason), None


def order_in_space(found: Readout, referee: Solution) -> tuple[Check, Plot]:
    """Check the order in space. Only the plot measures errors from `referee`, not the verdict."""
    refinement = _refinement(found)
    study, time_level = refinement.runs, refinement.time_level
    expected = _ExpectedOrder(
        "space",
        CheckKind.ORDER_IN_SPACE,
        "cells",
        refinement.space_order,
        band=0.1,
        finest_error=1e-2,
    )
    check, runs = _order(found, expected, lambda level: (level, time_level), study.cells)
    return check, lambda: _curve(found, expected, check, runs, referee.computed, study.cells)


def order_in_time(found: Readout, order: int) -> tuple[Check, Plot]:
    """Check the order in time on the coarsest mesh. The plot measures from still smaller steps."""
    refinement = _refinement(found)
    study = refinement.runs
    expected = _ExpectedOrder(
        "time", CheckKind.ORDER_IN_TIME, "steps", order, band=0.4, finest_error=1e-5
    )
    check, runs = _order(found, expected, lambda level: (0, level), study.steps)

    def curve() -> Convergence:
        finer = [study.run(0, len(runs))] if study.affords(0, len(runs)) else []
        *drawn, limit = runs + finer
        return _curve(found, expected, check, drawn, limit, study.steps)

    return check, curve


def grid_indices(found: Readout) -> dict[str, GridConvergence]:
    """Return each quantity's grid convergence index at its peak, from the three finest meshes."""
    refinement = _refinement(found)
    runs = [refinement.runs.run(refinement.level - k, refinement.time_level) for k in range(3)]
    doses = found.tolerance.by_name(found.tolerance.doses)
    indices = {}
    for name in found.answer.values:
        row = np.argmax(np.abs(runs[0].values[name]))
        values = [float(run.values[name][row]) for run in runs]
        measurable = abs(values[0] - values[1]) > max(_ROUND_OFF, refinement.noise) * doses[name]
        if measurable and (index := grid_convergence((1, 2, 4), values)):
            indices[name] = index
    return indices


def _refinement(found: Readout) -> Refinement:
    assert found.solution.refinement is not None
    return found.solution.refinement


def relative_distance(found: Readout, first: Fields, second: Fields) -> float:
    """Return the root sum of squares of all differences, each relative to its quantity's peak."""
    tolerance = found.tolerance
    scale = tolerance.peaks + _SMALL_QUANTITY * tolerance.doses
    return float(np.linalg.norm(tolerance.largest(first - second) / np.maximum(scale, 1e-300)))


def _order(
    found: Readout,
    expected: _ExpectedOrder,
    levels_of: Callable[[int], tuple[int, int]],
    count: Callable[[int], int],
) -> tuple[Check, list[Fields]]:
    """Refine until the order is the expected one, has settled on another, or cannot be measured."""
    refinement = _refinement(found)
    study = refinement.runs
    runs = [study.run(*levels_of(0))]
    changes: list[float] = []
    orders: list[float] = []
    verdict = Verdict.INCONCLUSIVE
    reason = "fv reached its limit of work before the observed order converged"
    for level in range(1, _MOST_LEVELS):
        if level > 2 and not study.affords(*levels_of(level)):
            break
        runs.append(study.run(*levels_of(level)))
        changes.append(relative_distance(found, *runs[-2:]))
        if changes[-1] <= max(_ROUND_OFF, refinement.noise):
            verdict, orders = Verdict.PASS, []
            break
        if level == 1:
            continue
        orders.append(math.log2(changes[-2] / changes[-1]))
        error, miss = changes[-1] / (2**expected.order - 1), abs(orders[-1] - expected.order)
        if miss <= expected.band and error <= expected.finest_error:
            verdict = Verdict.PASS
            reason = f"the error is {error:.1e} at {count(level):,} {expected.variable}"
            break
        is_telling = len(orders) > 2 and level - 2 >= refinement.resolving_level
        if is_telling and np.ptp(orders[-3:]) < expected.band and miss > 2 * expected.band:
            verdict, reason = Verdict.FAIL, "further refinement does not change this order"
            break
    observed = orders[-1] if orders else None
    if observed is not None:
        reason = f"order {observed:.2f} where {expected.order:g} is declared; {reason}"
    low, high = expected.order - expected.band, expected.order + expected.band
    name = f"fv: order in {expected.name}"
    check = Check(
        name,
        verdict,
        measured=observed,
        limit=high,
        reason=reason,
        methods=("fv",),
        lower_limit=low,
        kind=expected.kind,
    )
    if observed is None:
        noise = "the integrator's own error" if refinement.noise else "round-off"
        at_round_off = (
            f"more {expected.variable} change nothing but {noise}, so no order can be measured"
        )
        check = check.unmeasured(at_round_off if found.solution.dose else NO_DRUG)
    return check, runs


def _curve(
    found: Readout,
    expected: _ExpectedOrder,
    check: Check,
    runs: list[Fields],
    limit: Fields,
    count: Callable[[int], int],
) -> Convergence:
    errors = {"all quantities": [relative_distance(found, run, limit) for run in runs]}
    counts: list[float] = [count(level) for level in range(len(runs))]
    return Convergence(
        "fv", expected.variable, counts, errors, observed=check.measured, expected=expected.order
    )
