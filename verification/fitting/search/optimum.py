"""Find the best fit to one cell, together with the scales of its errors."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from tdd import InputError
from tdd.base.arrays import Floats
from tdd.base.errors import located
from verification.fitting import constants
from verification.fitting.error_model.scales import Scales, first_scales, scales_for
from verification.fitting.search.least_squares import (
    ROUND_OFF,
    Point,
    descend,
    linearised,
)
from verification.fitting.search.multistart import search
from verification.fitting.search.problem import Problem
from verification.results.flags import flag

_MOST_ROUNDS = 30
_NEIGHBOURS = 4


@dataclass(frozen=True, eq=False)
class Optimum:
    """The optimum is the best fit. `best.squares` and `jacobian` are weighted by the `scales`."""

    best: Point
    fitted: Floats
    scales: Scales
    jacobian: Floats


def local_minima(
    problem: Problem, seed: int, hints: list[Floats], tick: Callable[[str], None]
) -> list[Point]:
    scale = first_scales(problem.kinds, problem.measured)
    ends = search(
        problem.residuals_at(scale), problem.measured / scale, problem.space, seed, hints, tick
    )
    if not ends[0].is_computed:
        for series in problem.model.series:  # an impossible range has its own message
            with located(f"{flag('--free')}: within the range"):
                series.setup.case_at(
                    ends[0].x[problem.model.by_file[problem.model.file_of(series)]]
                )
        raise InputError(
            "the case cannot be solved at these times for any value that was tried. Check it "
            f"with tddv solve, and give ranges as in {flag('--free', 'NAME=LOW..HIGH')}."
        )
    return sorted(
        [*ends, *_restarts_between_jumps(problem, scale, ends[0])], key=lambda end: end.squares
    )


def _restarts_between_jumps(problem: Problem, scale: Floats, best: Point) -> Iterator[Point]:
    """Restart the descent with an event's time in the nearest gaps between the data's times.

    The residuals jump where an event passes a time of the data, and a descent can stall there.
    """
    space, residuals_at = problem.space, problem.residuals_at(scale)
    for at in (at for at, free in enumerate(problem.model.unknowns) if free.is_a_time):
        middles = np.unique(space.between_times[:, at])
        for middle in middles[np.argsort(np.abs(middles - best.x[at]))[:_NEIGHBOURS]]:
            start = np.where(np.arange(len(best.x)) == at, middle, best.x)
            yield descend(residuals_at, start, space.allowed, 1e-5, most=30)


def optimum_from(problem: Problem, x: Floats) -> Optimum:
    """Fit by iteratively reweighted least squares: estimate the scales and the curve in turn."""
    scale = first_scales(problem.kinds, problem.measured)
    is_fixed = len(problem.kinds) == 1 and problem.kinds[0].error == "constant"
    is_settled = is_fixed
    for turn in range(_MOST_ROUNDS):
        new = _scaled_at(problem, Point(x, 0.0), scale).scales.of_rows
        change = np.ptp(np.log(new / scale))
        # Later rounds are damped, since a misfit can make the scales oscillate.
        scale = new if turn < 4 else np.sqrt(new * scale)
        if is_fixed or (turn and change < 1e-4):
            is_settled = True
            break
        x, is_settled = (
            descend(problem.residuals_at(scale), x, problem.space.allowed, 1e-8).x,
            change < 1e-2,
        )
    best = descend(
        problem.residuals_at(scale), x, problem.space.allowed, 1e-14, enough=1e-6, most=25
    )
    # On a ridge the last digits never settle, and do not matter.
    again = (
        descend(problem.residuals_at(scale), best.x, problem.space.allowed, 1e-5)
        if not best.is_settled
        else best
    )
    found = _scaled_at(problem, again._replace(is_settled=again.is_settled and is_settled), scale)
    return _nearest_the_guess(problem, found)


def _scaled_at(problem: Problem, point: Point, scale: Floats) -> Optimum:
    fitted, jacobian = linearised(problem.model, point.x, problem.model.smoothness)
    if not np.isfinite(jacobian).all():
        # The fit can continue, but its intervals would be too narrow, so it must not pass.
        point = point._replace(is_settled=False)
        jacobian = np.nan_to_num(jacobian, posinf=0.0, neginf=0.0)
    spare = len(fitted) - len(point.x)
    degrees_of_freedom = 1 - np.sum(span_of(jacobian / scale[:, None]) ** 2, axis=1)
    scales = scales_for(
        problem.kinds,
        problem.measured,
        fitted,
        degrees_of_freedom * spare / degrees_of_freedom.sum(),
    )
    squares = float(np.sum(((fitted - problem.measured) / scales.of_rows) ** 2))
    scaled = jacobian / scales.of_rows[:, None]
    return Optimum(point._replace(squares=squares), fitted, scales, scaled)


def span_of(jacobian: Floats) -> Floats:
    """Return an orthonormal basis of the Jacobian's columns, ignoring round-off directions."""
    directions, sizes, _ = np.linalg.svd(jacobian, full_matrices=False)
    return directions[:, sizes > ROUND_OFF * sizes[0]]


def _nearest_the_guess(problem: Problem, found: Optimum) -> Optimum:
    """If many values fit equally well, choose those nearest the guess, which the user expects."""
    sizes = np.linalg.svd(found.jacobian, compute_uv=False)
    if sizes[-1] > max(constants.FLAT_DIRECTION, ROUND_OFF * sizes[0]):
        return found
    scale, space = found.scales.of_rows, problem.space
    residuals_at = problem.residuals_at(scale)
    for penalty in (max(0.02, 10 * ROUND_OFF * sizes[0]), 0.002):
        penalised = residuals_at.of(
            lambda x, penalty=penalty: np.hstack([residuals_at.at(x), penalty * (x - space.guess)]),  # type: ignore[misc]
        )
        x = descend(penalised, found.best.x, space.allowed, 1e-10, most=25).x
        if np.sum(residuals_at(x[None]) ** 2) < found.best.squares + 0.01:
            return _scaled_at(problem, found.best._replace(x=x), scale)
    return found
