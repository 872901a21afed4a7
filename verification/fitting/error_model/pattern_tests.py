"""Whether residuals have a pattern that independent errors would not leave.

Two things are measured. Neighbours that agree show a slow wave (the test of Durbin and Watson). A
few points show little of that, so it is also asked whether the data are more drawn out in time
than the curve, as they are if the model lacks a fast or a slow process. The chance of so much is
counted among seeded draws of independent errors, with the fitted directions taken out of them as
they are out of the residuals.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from tdd.base.arrays import Floats
from verification.fitting import constants
from verification.fitting.error_model.covariance import ResidualRecord

_DRAWS = 1999
_MOST_DRAWN = 400  # points: beyond, the autocorrelation is normal
_FEWEST_DEGREES = 5


class Pattern(NamedTuple):
    """`p_value` is None if there are too few points to tell."""

    autocorrelation: float | None
    p_value: float | None


NO_PATTERN = Pattern(None, None)


def pattern_of(
    record: ResidualRecord, residuals: Floats, basis: Floats, sizes: list[Floats]
) -> Pattern:
    """The chance is the largest that errors of any of these `sizes` give."""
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
    everyone = np.vstack([residuals, draws - draws @ basis @ basis.T])
    measures = [_autocorrelation(record, everyone)]
    bend = _bend(record)
    bend -= basis @ (basis.T @ bend)
    if bend.any():
        measures.append(-(everyone @ bend) / np.linalg.norm(everyone, axis=1))
    # The first test is the general one, so it gets twice the second's share of false alarms.
    rank = np.min(
        [k * (stats.rankdata(-m, "ordinal") - 1) for k, m in enumerate(measures, 1)], axis=0
    )
    return float(np.mean(rank <= rank[0]))


def is_misfit(p_value: float | None, rms: float) -> bool:
    return p_value is not None and p_value < (
        constants.MISFIT_LEVEL_IF_LARGE
        if rms > constants.LARGE_RESIDUALS
        else constants.MISFIT_LEVEL
    )


def combined_p_value(p_values: list[float]) -> float:
    """Fisher's combination, for independent cells."""
    return float(special.chdtrc(2 * len(p_values), -2 * np.log(np.maximum(p_values, 1e-300)).sum()))


def _autocorrelation(record: ResidualRecord, rows: Floats) -> Floats:
    return (rows[:, 1:] * rows[:, :-1]) @ record.follows[1:] / np.sum(rows**2, axis=1)


def _bend(record: ResidualRecord) -> Floats:
    """How each curve would change if its time ran as t^a, for an `a` near 1."""
    found = np.zeros(len(record.scale))
    for rows in np.split(np.arange(len(found)), np.flatnonzero(~record.follows)[1:]):
        places, first, at = np.unique(record.position[rows], return_index=True, return_inverse=True)
        if len(places) > 2 and places[0] >= 0:
            age = np.log(np.maximum(places, places[1] / 10) / np.median(places))
            found[rows] = (np.gradient(record.fitted[rows][first], age) * age)[at]
    return found / record.scale
