"""How far an estimate may be off, if errors are not the independent ones that the fit assumed.

Each candidate below is a covariance S of the errors, up to a factor. Near the estimate the curve is
linear in the parameters, with the columns X, and the residuals r give each candidate the weight

    prior / sqrt(det S * det(X' S^-1 X) * Q^(n - p)),      Q = min over b of |r - X b|^2 in S^-1,

which is its restricted likelihood. Under each, the estimate's error has a shifted t distribution.
The half-width is the one that holds a little over 95 % of their mixture.

A fit absorbs most of an accumulated error, so a short record hardly shows one. A cumulative curve
is therefore taken to have such errors, unless its residuals speak clearly against them.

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

_LEAST_SHARE = 0.02  # of its largest: no candidate lets a point have no error at all
_HALVINGS = 14
NOISES = ("unknown", "independent", "accumulating")


class ResidualRecord(NamedTuple):
    """Points of one kind, curve after curve. `scale` is each one's assumed error."""

    follows: Flags  # the point before, on the same curve
    accumulates: bool
    position: Floats
    fitted: Floats
    scale: Floats


class _CovarianceCandidate(NamedTuple):
    """Variances are in units of the assumed ones."""

    cause: str
    prior: float
    carry: Floats
    fresh: Floats
    independent: Floats


def quantile(degrees_of_freedom: float) -> float:
    """Student's t for the two-sided level."""
    return float(special.stdtrit(degrees_of_freedom, (1 + constants.LEVEL) / 2))


@dataclass(frozen=True, eq=False)
class Noise:
    """The candidates that remain. `cause` names the likeliest kind."""

    cause: str
    basis: Floats
    weight: Floats
    shift: Floats
    covariance: Floats

    def half_width(self, effect: Floats) -> float:
        """Of an estimate that answers so to each point's scaled error."""
        contrast, degrees_of_freedom = (
            effect @ self.basis,
            self.basis.shape[0] - self.basis.shape[1],
        )
        spread = np.sqrt(np.maximum(self.covariance @ contrast @ contrast, 1e-300))
        return _holding_the_level(self.weight, self.shift @ contrast, spread, degrees_of_freedom)


class Likelihoods:
    """All candidates against one record's scaled `residuals`.

    `basis` is orthonormal, and spans what the parameters can do to those.
    """

    def __init__(self, record: ResidualRecord, residuals: Floats, basis: Floats) -> None:
        self._record, self._basis, degrees_of_freedom = (
            record,
            basis,
            len(residuals) - basis.shape[1],
        )
        self._candidates = list(_candidates(record))
        self._causes = np.array([candidate.cause for candidate in self._candidates])
        columns = np.column_stack([basis, residuals - basis @ (basis.T @ residuals)])
        products, log_determinants = map(
            np.array, zip(*(_products(c, columns) for c in self._candidates), strict=True)
        )
        information, gradient = products[:, :-1, :-1], products[:, :-1, -1]
        inverse = np.linalg.inv(information)
        self._shift = np.einsum("cij,cj->ci", inverse, gradient)
        rest = np.maximum(products[:, -1, -1] - np.sum(self._shift * gradient, axis=1), 1e-300)
        self._covariance = inverse * (rest / degrees_of_freedom)[:, None, None]
        deviance = (
            log_determinants + np.linalg.slogdet(information)[1] + degrees_of_freedom * np.log(rest)
        )
        self._evidence = (deviance[0] - deviance) / 2  # for each against the assumed errors

    def uneven(self) -> tuple[list[Floats], Floats]:
        """Other sizes that independent errors may have, and the log of the odds for each."""
        own = np.flatnonzero(self._causes == "uneven")
        return [np.sqrt(self._candidates[at].independent) for at in own], self._evidence[own]

    def noise(self, stated: str, *, has_pattern: bool) -> Noise | None:
        """None if the errors can be taken as assumed."""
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


def _holding_the_level(
    weight: Floats, centre: Floats, spread: Floats, degrees_of_freedom: int
) -> float:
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


def _products(candidate: _CovarianceCandidate, columns: Floats) -> tuple[Floats, float]:
    """columns' S^-1 columns, and the logarithm of det S."""
    *_, carry, fresh, independent = candidate
    filtered = columns.copy()
    filtered[1:] -= carry[1:, None] * columns[:-1]
    diagonal = fresh + independent
    diagonal[1:] += carry[1:] ** 2 * independent[:-1]
    pivots, factors, _ = lapack.dpttrf(diagonal, -carry[1:] * independent[:-1])
    return filtered.T @ lapack.dpttrs(pivots, factors, filtered)[0], float(np.log(pivots).sum())


def _candidates(record: ResidualRecord) -> Iterator[_CovarianceCandidate]:
    """The assumed errors, then the others. docs/fit.md has the coverage that the priors give."""
    ones, none, value = (
        np.ones(len(record.scale)),
        np.zeros(len(record.scale)),
        _floored(record.fitted),
    )
    yield _CovarianceCandidate("independent", 1.0, none, none, ones)
    for size in (ones, value, value + value.max() / 4):
        yield _CovarianceCandidate(
            "uneven", constants.PRIOR_UNEVEN / 3, none, none, _relative(size, record)
        )
    # A memory as long as the curve would be an offset, of which the curve can tell nothing.
    length = len(ones) / np.sum(~record.follows)
    memories = [
        m
        for m in constants.AUTOCORRELATIONS
        if m <= max(1 - 3 / length, constants.AUTOCORRELATIONS[1])
    ]
    for memory in memories:
        fresh = np.where(record.follows, 1 - memory**2, 1.0)
        for independent in (none, ones / 10):
            prior = constants.PRIOR_CORRELATED / len(memories)
            yield _CovarianceCandidate(
                "correlated", prior, memory * record.follows, fresh, independent
            )
    if 1 < np.sum(~record.follows) < len(ones):  # each curve may be too high or low as a whole
        size = np.sqrt(_relative(_floored(record.fitted, 1e-5), record))
        carry = record.follows * size / np.roll(size, 1)
        prior = constants.PRIOR_CELLS_IF_CUMULATIVE if record.accumulates else constants.PRIOR_CELLS
        for ratio, independent in itertools.product(
            constants.CELL_TO_POINT_RATIOS, (ones, _relative(value, record))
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
    # Each sample's error is the same, or grows with its interval, its amount or all so far.
    sizes = ones, np.sqrt(_floored(wait)), _floored(gain), value
    for prior, size in zip(constants.PRIORS_ACCUMULATING, sizes, strict=True):
        fresh = _relative(size, record)
        yield _CovarianceCandidate("accumulating", 0.9 * prior, carry, fresh, none)
        yield _CovarianceCandidate("accumulating", 0.1 * prior, carry, fresh, ones * fresh.mean())


def _floored(values: Floats, share: float = _LEAST_SHARE) -> Floats:
    return np.maximum(np.abs(values), share * np.abs(values).max() or 1.0)


def _relative(size: Floats, record: ResidualRecord) -> Floats:
    """The variance of errors of that size, in units of the assumed one and of its own mean."""
    ratio = size / size.max() / (record.scale / record.scale.max())
    return ratio**2 / np.mean(ratio**2)
