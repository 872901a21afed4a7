"""Test whether the residuals have a pattern that independent errors would not produce.

There are two test statistics. The autocorrelation of neighbouring residuals detects a slow wave
(the test of Durbin and Watson). That test has little power with few points, so the second statistic
measures whether the data are more drawn out in time than the curve, as they are if the model lacks
a fast or a slow process. The p-value is found by Monte Carlo, from seeded draws of independent
errors. The columns of the Jacobian are projected out of the draws, as the fit projects them out of
the residuals.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from tdd.base.arrays import Floats
from verification.fitting import constants
from verification.fitting.error_model.covariance import ResidualRecord

_DRAWS = 1999
_MOST_DRAWN = 400  # with more points, the autocorrelation is close to normally distributed
_FEWEST_DEGREES = 5


class Pattern(NamedTuple):
    """This is the result of the test. `p_value` is None if there are too few points to test."""

    autocorrelation: float | None
    p_value: float | None


NO_PATTERN = Pattern(None, None)


def pattern_of(
    record: ResidualRecord, residuals: Floats, basis: Floats, sizes: list[Floats]
) -> Pattern:
    """Test the residuals for a pattern.

    Each of `sizes` is a possible set of standard deviations. The largest p-value is returned.
    """
    pairs, degrees_of_freedom = int(record.follows.sum()), len(residuals) - basis.shape[1]
    if min(pairs, degrees_of_freedom) < _FEWEST_DEGREES:
        return NO_PATTERN
    own = float(_autocorrelation(record, residuals[None])[0])
    if len(residuals) > _MOST_DRAWN:
        spread = max(math.sqrt(np.sum(size**4)) / np.sum(size**2) for size in sizes)
        return Pattern(own, float(special.ndtr(-own / spread)))
    draws = np.random.default_rng(0).standard_normal((_DRAWS, len(residuals)))
    return Pattern(own, max(_p_value(record, residuals, basis, size * draws) for size in sizes))


def _p_value(record: ResidualRecord, residuals: Floats, basis: Floats, draws: Floats) -> float:
    rows = np.vstack([residuals, draws - draws @ basis @ basis.T])
    statistics = [_autocorrelation(record, rows)]
    stretch = _time_stretch(record)
    stretch -= basis @ (basis.T @ stretch)
    if stretch.any():
        statistics.append(-(rows @ stretch) / np.linalg.norm(rows, axis=1))
    # The first test is the general one, so it gets twice the second's share of false positives.
    rank = np.min(
        [k * (stats.rankdata(-m, "ordinal") - 1) for k, m in enumerate(statistics, 1)], axis=0
    )
    return float(np.mean(rank <= rank[0]))


def is_misfit(p_value: float | None, rms: float) -> bool:
    return p_value is not None and p_value < (
        constants.MISFIT_LEVEL_IF_LARGE
        if rms > constants.LARGE_RESIDUALS
        else constants.MISFIT_LEVEL
    )


def combined_p_value(p_values: list[float]) -> float:
    """Combine the p-values of independent cells by Fisher's method."""
    return float(special.chdtrc(2 * len(p_values), -2 * np.log(np.maximum(p_values, 1e-300)).sum()))


def _autocorrelation(record: ResidualRecord, rows: Floats) -> Floats:
    return (rows[:, 1:] * rows[:, :-1]) @ record.follows[1:] / np.sum(rows**2, axis=1)


def _time_stretch(record: ResidualRecord) -> Floats:
    """Return the scaled derivative of each curve with respect to a, at a = 1, if t became t^a."""
    found = np.zeros(len(record.scale))
    for rows in np.split(np.arange(len(found)), np.flatnonzero(~record.follows)[1:]):
        places, first, at = np.unique(record.position[rows], return_index=True, return_inverse=True)
        if len(places) > 2 and places[0] >= 0:
            age = np.log(np.maximum(places, places[1] / 10) / np.median(places))
            found[rows] = (np.gradient(record.fitted[rows][first], age) * age)[at]
    return found / record.scale
