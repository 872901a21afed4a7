"""Widen a confidence interval if the errors are not the independent ones that the fit assumed.

Each candidate below is a covariance S of the errors, up to a factor. Near the estimate the curve is
linear in the parameters, with the columns X, and the residuals r give each candidate the weight

    prior / sqrt(det S * det(X' S^-1 X) * Q^(n - p)),      Q = min over b of |r - X b|^2 in S^-1,

which is its restricted likelihood. Under each, the estimate's error has a shifted t distribution.
The half-width is the one that holds a little over 95 % of their mixture.

A fit absorbs most of an accumulated error, so a short record hardly shows one. A cumulative curve
is therefore taken to have such errors, unless its residuals are clear evidence against them.

Every candidate is  e = u + v,  with independent v, and  u[i] = carry[i] u[i-1] + a fresh error.
So  e[i] - carry[i] e[i-1]  has a tridiagonal covariance, and the cost is linear in the points.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.linalg import lapack

from tdd.base.arrays import Flags, Floats
from verification.fitting import constants

_LEAST_SHARE = 0.02  # of the largest error, so that no candidate gives a point zero variance
_HALVINGS = 14
NOISES = ("unknown", "independent", "accumulating")


class ResidualRecord(NamedTuple):
    """A record describes the points of one error group, curve after curve.

    `scale` is the standard deviation that the fit assumed for each point.
    """

    follows: Flags  # whether each point is on the same curve as the point before it
    accumulates: bool
    position: Floats
    fitted: Floats
    scale: Floats


class _CovarianceCandidate(NamedTuple):
    """A candidate is one possible covariance of the errors, in units of the assumed variances."""

    cause: str
    prior: float
    carry: Floats
    fresh: Floats
    independent: Floats


def quantile(degrees_of_freedom: float) -> float:
    """Return the quantile of Student's t for a two-sided interval at the confidence level."""
    return float(special.stdtrit(degrees_of_freedom, (1 + constants.LEVEL) / 2))


@dataclass(frozen=True, eq=False)
class Noise:
    """The noise is a weighted mixture of covariances. `cause` names the most likely kind."""

    cause: str
    basis: Floats
    weight: Floats
    shift: Floats
    covariance: Floats

    def half_width(self, effect: Floats) -> float:
        """Return the half-width of the confidence interval of an estimate.

        `effect` is the derivative of the estimate with respect to each scaled residual.
        """
        contrast = effect @ self.basis
        degrees_of_freedom = self.basis.shape[0] - self.basis.shape[1]
        spread = np.sqrt(np.maximum(self.covariance @ contrast @ contrast, 1e-300))
        return _mixture_half_width(self.weight, self.shift @ contrast, spread, degrees_of_freedom)


class Likelihoods:
    """This class finds each candidate's restricted likelihood, given the scaled `residuals`.

    `basis` is an orthonormal basis of the columns of the scaled Jacobian.
    """

    def __init__(self, record: ResidualRecord, residuals: Floats, basis: Floats) -> None:
        self._record, self._basis = record, basis
        degrees_of_freedom = len(residuals) - basis.shape[1]
        self._candidates = list(_candidates(record))
        self._causes = np.array([candidate.cause for candidate in self._candidates])
        columns = np.column_stack([basis, residuals - basis @ (basis.T @ residuals)])
        products, log_determinants = map(
            np.array, zip(*(_weighted_products(c, columns) for c in self._candidates), strict=True)
        )
        information, gradient = products[:, :-1, :-1], products[:, :-1, -1]
        inverse = np.linalg.inv(information)
        self._shift = np.einsum("cij,cj->ci", inverse, gradient)
        rest = np.maximum(products[:, -1, -1] - np.sum(self._shift * gradient, axis=1), 1e-300)
        self._covariance = inverse * (rest / degrees_of_freedom)[:, None, None]
        deviance = (
            log_determinants + np.linalg.slogdet(information)[1] + degrees_of_freedom * np.log(rest)
        )
        self._evidence = (deviance[0] - deviance) / 2  # log odds against the assumed errors

    def uneven(self) -> tuple[list[Floats], Floats]:
        """Return the heteroscedastic candidates' standard deviations, and the log odds of each."""
        own = np.flatnonzero(self._causes == "uneven")
        return [np.sqrt(self._candidates[at].independent) for at in own], self._evidence[own]

    def noise(self, stated: str, *, has_pattern: bool) -> Noise | None:
        """Return the mixture of covariances, or None if the assumed errors can be kept."""
        is_independent = stated == "independent"
        allowed = (
            np.isin(self._causes, ("uneven", "cells"))
            if is_independent
            else self._causes != "independent"
        )
        prior = np.array([candidate.prior for candidate in self._candidates])[allowed]
        evidence = self._evidence[allowed]
        weight = prior / prior.sum() * np.exp(evidence - evidence.max())
        log_odds = math.log(weight.sum()) + evidence.max()
        if self._record.accumulates and not is_independent:
            is_kept = stated == "unknown" and log_odds < -math.log(
                constants.ODDS_AGAINST_ACCUMULATING
            )
        else:
            is_kept = log_odds < math.log(constants.ODDS_AGAINST_INDEPENDENT)
        if is_kept and (is_independent or not has_pattern):
            return None
        causes = self._causes[allowed]
        cause = max(dict.fromkeys(causes.tolist()), key=lambda one: weight[causes == one].sum())
        shift, covariance = self._shift[allowed], self._covariance[allowed]
        return Noise(cause, self._basis, weight / weight.sum(), shift, covariance)


def _mixture_half_width(
    weight: Floats, centre: Floats, spread: Floats, degrees_of_freedom: int
) -> float:
    """Find by bisection the half-width that holds `WIDENED_LEVEL` of a mixture of shifted t's."""
    low, high = (
        float(spread.min()),
        float(np.max(np.abs(centre) + 2 * quantile(degrees_of_freedom) * spread)),
    )
    for _ in range(_HALVINGS):
        width = math.sqrt(low) * math.sqrt(high)
        above, below = special.stdtr(
            degrees_of_freedom, (np.array([[width], [-width]]) - centre) / spread
        )
        low, high = (
            (low, width) if (above - below) @ weight >= constants.WIDENED_LEVEL else (width, high)
        )
    return high


def _weighted_products(candidate: _CovarianceCandidate, columns: Floats) -> tuple[Floats, float]:
    """Return C' S^-1 C for the `columns` C, and the logarithm of det S."""
    *_, carry, fresh, independent = candidate
    filtered = columns.copy()
    filtered[1:] -= carry[1:, None] * columns[:-1]
    diagonal = fresh + independent
    diagonal[1:] += carry[1:] ** 2 * independent[:-1]
    pivots, factors, _ = lapack.dpttrf(diagonal, -carry[1:] * independent[:-1])
    return filtered.T @ lapack.dpttrs(pivots, factors, filtered)[0], float(np.log(pivots).sum())


def _candidates(record: ResidualRecord) -> Iterator[_CovarianceCandidate]:
    """Yield the covariance that the fit assumed, and then the alternatives.

    docs/evidence.md has the coverage that their priors give.
    """
    ones, none = np.ones(len(record.scale)), np.zeros(len(record.scale))
    value = _floored(record.fitted)
    yield _CovarianceCandidate("independent", 1.0, none, none, ones)
    for size in (ones, value, value + value.max() / 4):
        yield _CovarianceCandidate(
            "uneven", constants.PRIOR_UNEVEN / 3, none, none, _relative_variance(size, record)
        )
    # A correlation that lasts as long as the curve acts as an offset, which residuals cannot show.
    length = len(ones) / np.sum(~record.follows)
    correlations = [
        m
        for m in constants.AUTOCORRELATIONS
        if m <= max(1 - 3 / length, constants.AUTOCORRELATIONS[1])
    ]
    for correlation in correlations:
        fresh = np.where(record.follows, 1 - correlation**2, 1.0)
        for independent in (none, ones / 10):
            prior = constants.PRIOR_CORRELATED / len(correlations)
            yield _CovarianceCandidate(
                "correlated", prior, correlation * record.follows, fresh, independent
            )
    if 1 < np.sum(~record.follows) < len(ones):  # each curve may be too high or low as a whole
        size = np.sqrt(_relative_variance(_floored(record.fitted, 1e-5), record))
        carry = record.follows * size / np.roll(size, 1)
        prior = constants.PRIOR_CELLS_IF_CUMULATIVE if record.accumulates else constants.PRIOR_CELLS
        for ratio, independent in itertools.product(
            constants.CELL_TO_POINT_RATIOS, (ones, _relative_variance(value, record))
        ):
            fresh = ~record.follows * (ratio * size) ** 2
            yield _CovarianceCandidate(
                "cells",
                prior / (2 * len(constants.CELL_TO_POINT_RATIOS)),
                carry,
                fresh,
                independent,
            )
    if not record.accumulates:
        return
    carry = record.follows * np.roll(record.scale, 1) / record.scale
    gain, wait = (
        values - record.follows * np.roll(values, 1) for values in (record.fitted, record.position)
    )
    # A sample's error is constant, or grows with its time interval, its amount or the total so far.
    sizes = ones, np.sqrt(_floored(wait)), _floored(gain), value
    for prior, size in zip(constants.PRIORS_ACCUMULATING, sizes, strict=True):
        fresh = _relative_variance(size, record)
        yield _CovarianceCandidate("accumulating", 0.9 * prior, carry, fresh, none)
        yield _CovarianceCandidate("accumulating", 0.1 * prior, carry, fresh, ones * fresh.mean())


def _floored(values: Floats, share: float = _LEAST_SHARE) -> Floats:
    return np.maximum(np.abs(values), share * np.abs(values).max() or 1.0)


def _relative_variance(size: Floats, record: ResidualRecord) -> Floats:
    """Return the variances for this `size` divided by the assumed ones, scaled to a mean of 1."""
    ratio = size / size.max() / (record.scale / record.scale.max())
    return ratio**2 / np.mean(ratio**2)
