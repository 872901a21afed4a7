"""Estimate the size of the errors in each kind of column: constant, proportional or both."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from tdd.base.arrays import Floats, Integers
from verification.fitting import constants

ERRORS = ("constant", "proportional", "combined")
# The range of the value, as a share of the peak, at which both parts of the error are equal.
_CORNERS = math.log(1e-3), math.log(30)


@dataclass(frozen=True, eq=False)
class ErrorGroup:
    """An error group is the `rows` that measure one quantity of one case, and so share a scale.

    `experiment` is the label of that case. With `--each`, the rows are those of one `file`.
    """

    name: str
    experiment: str
    file: int | None
    rows: Integers
    peak: float
    error: str
    assumed: int = 0
    finest: float = constants.FINEST_ERROR


@dataclass(frozen=True, eq=False)
class Scales:
    """The scales are the estimated standard deviations of the errors, one for each row.

    `parts` holds each group's constant and proportional error, which add as squares.
    """

    of_rows: Floats
    parts: list[tuple[float, float]]


def first_scales(kinds: list[ErrorGroup], measured: Floats) -> Floats:
    """Return rough scales from the measurements alone, for use before there is a fitted curve."""
    scale = np.empty(len(measured))
    for kind in kinds:
        own = np.abs(measured[kind.rows])
        scale[kind.rows] = kind.peak if kind.error == "constant" else own + kind.peak / 20
    return scale


def scales_for(
    kinds: list[ErrorGroup], measured: Floats, fitted: Floats, degrees_of_freedom: Floats
) -> Scales:
    """Estimate the standard deviations of the errors from the residuals.

    `degrees_of_freedom` is each row's contribution: 1 minus its leverage.

    If the curve can pass through all points of a group, their residuals say nothing of their error,
    and the group would outweigh all others. Such a group is therefore given `assumed` further
    residuals, of a size that is usual in assays.
    """
    residuals, shapes = measured - fitted, []
    for kind in kinds:
        rows = kind.rows
        shapes.append(_shape(kind, residuals[rows], fitted[rows], degrees_of_freedom[rows]))
    sizes = [np.hypot(a, b * fitted[k.rows]) for k, (a, b) in zip(kinds, shapes, strict=True)]
    squares = np.array(
        [np.sum((residuals[k.rows] / s) ** 2) for k, s in zip(kinds, sizes, strict=True)]
    )
    degrees = np.array([degrees_of_freedom[kind.rows].sum() for kind in kinds])
    assumed = np.array([kind.assumed for kind in kinds])
    variances = (squares + assumed * constants.ASSUMED_ERROR**2) / (degrees + assumed)
    scale, parts = np.empty(len(measured)), []
    for kind, size, (a, b), variance in zip(kinds, sizes, shapes, variances, strict=True):
        factor = max(math.sqrt(variance), kind.finest)
        scale[kind.rows] = factor * size
        parts.append((0.0 if kind.error == "proportional" else factor * a, factor * b))
    return Scales(scale, parts)


def _shape(
    kind: ErrorGroup, residuals: Floats, fitted: Floats, degrees_of_freedom: Floats
) -> tuple[float, float]:
    """Return the constant and the proportional part of the error, up to a common factor.

    They are normalised so that the error at the peak is about equal to the peak.
    """
    if kind.error == "constant":
        return kind.peak, 0.0
    if kind.error == "proportional":
        return kind.finest * kind.peak, 1.0

    def deviance(corner: float) -> float:
        size = np.hypot(math.exp(corner), fitted / kind.peak)
        squares = np.sum((residuals / kind.peak / size) ** 2) + 1e-300
        return float(
            2 * degrees_of_freedom @ np.log(size) + degrees_of_freedom.sum() * math.log(squares)
        )

    grid = np.linspace(*_CORNERS, 12)
    best, step = min(grid, key=deviance), grid[1] - grid[0]
    bounds = max(best - step, grid[0]), min(best + step, grid[-1])
    corner = math.exp(optimize.minimize_scalar(deviance, bounds=bounds, method="bounded").x)
    return kind.peak * corner / math.hypot(1, corner), 1 / math.hypot(1, corner)
