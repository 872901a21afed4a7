"""Find intervals and bands for a response, which is any function of one cell's parameters.

A response g(x), such as a lag time or a predicted peak, is profiled like a parameter. Its logarithm
becomes one more unknown z, which the penalty residual (log g(x) - z) / slack ties to the others.
The slack is a small share of the response's standard error, and the two add as squares. The method
needs no parameter to be bounded, so a response can be well determined even where the parameters are
open.
"""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from tdd.base.arrays import Floats
from verification.fitting import constants
from verification.fitting.error_model.covariance import quantile
from verification.fitting.intervals.cell_fit import CellFit
from verification.fitting.intervals.interval import LogInterval
from verification.fitting.intervals.profile_likelihood import Profiler, Side, interval_between
from verification.fitting.search.least_squares import Point, linearised

Response = Callable[[Floats], Floats]  # a row of values for each row of logarithms

_REACH = 10.0  # in the logarithm; a response that can move further is open
_TINY = 1e-300
_MOST_POINTS = 60


def response_interval(
    fit: CellFit, response: Response, *, may_linearise: bool = False
) -> LogInterval:
    """Return the confidence interval of the logarithm of a positive, scalar response.

    With `may_linearise`, a linearised interval is accepted even if the parameters' intervals are
    wide, provided that all parameters are determined.
    """

    def logarithm(points: Floats) -> Floats:
        return np.log(np.maximum(response(points), _TINY))

    values, gradients = linearised(logarithm, fit.x, fit.problem.model.smoothness)
    centre, gradient = float(values[0]), gradients[0]
    if not np.isfinite([centre, *gradient]).all():
        return LogInterval(0.0, math.nan, -math.inf, math.inf, (-math.inf, math.inf))
    effect = gradient @ fit.effects
    stderr, limit = float(np.linalg.norm(effect)), fit.limit_for(effect)
    plain_limit = quantile(fit.degrees_of_freedom)
    widest = max(interval.high - interval.low for interval in fit.intervals)
    # The residuals can jump as an event's time changes, so linearising is then unsafe.
    is_smooth = not any(free.is_a_time for free in fit.problem.model.unknowns)
    if fit.is_determined and is_smooth and (may_linearise or widest < constants.NEARLY_LINEAR):
        half, plain = limit * stderr, min(limit, plain_limit) * stderr
        return LogInterval(
            centre, stderr, centre - half, centre + half, (centre - plain, centre + plain)
        )
    profiler = _profiler(fit, logarithm, centre, gradient, stderr)
    powers = np.eye(len(fit.x) + 1)[-1]
    inside = _accepted_points(fit, limit)
    reached = logarithm(np.array([point.x for point in inside]))[:, 0]
    sides = []
    for sign in (-1, 1):
        edge = centre + sign * _REACH
        side = profiler.side(powers, sign, limit, edge, profiler.best)
        # Far along a ridge the response may take values that this profile missed, so the profile
        # continues from the most extreme point of the parameters' profiles.
        at = int(np.nanargmax(sign * reached))
        if sign * (reached[at] - side.end(limit)) > 0:
            start = inside[at]._replace(x=np.append(inside[at].x, reached[at]))
            edge = sign * max(sign * edge, sign * reached[at])
            further = profiler.side(powers, sign, limit, edge, start)
            side = Side([*side.steps, *further.steps], sign, further.is_open)
        sides.append(side)
    found = interval_between(sides, centre, stderr, limit, plain_limit)
    low, high = min(found.low, np.nanmin(reached)), max(found.high, np.nanmax(reached))
    return dataclasses.replace(found, low=float(low), high=float(high))


def _profiler(
    fit: CellFit, logarithm: Response, centre: float, gradient: Floats, stderr: float
) -> Profiler:
    sharp = float(np.linalg.norm(gradient @ _sharp_effects(fit)))
    share = constants.RESPONSE_SLACK
    slack = min(max(share * sharp, min(share * stderr, 1e-3), 1e-7), 0.02)
    residuals_at = fit.problem.residuals_at(fit.optimum.scales.of_rows)

    def tied(points: Floats) -> Floats:
        x, z = points[:, :-1], points[:, -1:]
        return np.hstack([residuals_at.at(x), (logarithm(x) - z) / slack])

    def with_z(ends: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
        return np.append(ends[0], -math.inf), np.append(ends[1], math.inf)

    jacobian, space = fit.optimum.jacobian, fit.problem.space
    return Profiler(
        residuals_at=residuals_at.of(tied),
        best=fit.optimum.best._replace(x=np.append(fit.x, centre)),
        jacobian=np.block(
            [[jacobian, np.zeros((len(jacobian), 1))], [gradient / slack, -1 / slack]]
        ),
        bounds=with_z(space.allowed),
        reached=with_z(space.reached),
        offer=lambda _: None,
        may_drift=True,
    )


def response_band(fit: CellFit, response: Response, *, is_widened: bool) -> tuple[Floats, Floats]:
    """Return how far the confidence band extends below and above each value of the response.

    The band is linearised in the directions that the data bound well. To cover the other
    directions, it also contains the curves at the points of the parameters' profiles.
    """
    curve, jacobian = linearised(response, fit.x, fit.problem.model.smoothness)
    effects = np.nan_to_num(jacobian, posinf=0.0, neginf=0.0) @ _sharp_effects(fit)
    limits = np.full(len(curve), quantile(fit.degrees_of_freedom))
    if is_widened:
        limits = np.array([fit.limit_for(effect) for effect in effects])
    half = limits * np.linalg.norm(effects, axis=1)
    inside = _accepted_points(fit, float(limits.max()))
    gains = np.array([point.squares - fit.optimum.best.squares for point in inside])
    moves = response(np.array([point.x for point in inside])) - curve
    moves = np.where(gains[:, None] <= limits**2, np.nan_to_num(moves), 0.0)
    return np.maximum(half, -moves.min(axis=0)), np.maximum(half, moves.max(axis=0))


def _sharp_effects(fit: CellFit) -> Floats:
    """Return `fit.effects` without the directions that are too poorly bounded to linearise."""
    left, sizes, right = np.linalg.svd(fit.optimum.jacobian, full_matrices=False)
    kept = sizes > constants.SHARP_DIRECTION
    return (right[kept].T / sizes[kept]) @ left[:, kept].T


def _accepted_points(fit: CellFit, limit: float) -> list[Point]:
    """Return the estimate, and those points of its profiles that the data do not reject."""
    best = fit.optimum.best
    found = [point for point in fit.visited if point.squares <= best.squares + limit**2]
    if len(found) > _MOST_POINTS and not fit.problem.model.is_quick:
        x = np.array([point.x for point in found])
        spaced = range(0, len(found), 1 + len(found) // _MOST_POINTS)
        found = [found[at] for at in sorted({*spaced, *x.argmin(axis=0), *x.argmax(axis=0)})]
    return [best, *found]
