"""Examine the residuals of a fit, and find how much its intervals must be widened."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from tdd.base.arrays import Floats
from tdd.model.quantities import declared
from tdd.model.roles import parts_of
from verification.fitting import constants
from verification.fitting.data.series import Series
from verification.fitting.error_model.covariance import Likelihoods, Noise, ResidualRecord, quantile
from verification.fitting.error_model.pattern_tests import (
    NO_PATTERN,
    Pattern,
    is_misfit,
    pattern_of,
)
from verification.fitting.error_model.scales import ErrorGroup
from verification.fitting.search.optimum import Optimum, span_of
from verification.fitting.search.problem import Problem


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """The diagnostics describe the residuals of one error group.

    `degrees_of_freedom` is the group's share of the total. `unevenness` has the log odds of each
    heteroscedastic alternative to the assumed errors.
    """

    kind: ErrorGroup
    residuals: Floats
    degrees_of_freedom: float
    accumulates: bool
    pattern: Pattern = NO_PATTERN
    noise: Noise | None = None
    unevenness: Floats | float = 0.0


def diagnostics_of(problem: Problem, optimum: Optimum, stated: str) -> list[Diagnostics]:
    series, scale = problem.model.series, optimum.scales.of_rows
    follows, position = map(np.concatenate, zip(*map(_curves, series), strict=True))
    counts = [len(one.samples.time) for one in series]
    accumulates = np.repeat([_accumulates(one) for one in series], counts)
    rounding = np.concatenate([one.samples.rounding for one in series])
    degrees_of_freedom = 1 - np.sum(span_of(optimum.jacobian) ** 2, axis=1)
    found = []
    for kind in problem.kinds:
        rows, basis = kind.rows, span_of(optimum.jacobian[kind.rows])
        residuals = (problem.measured - optimum.fitted)[rows]
        own = Diagnostics(
            kind,
            residuals,
            degrees_of_freedom[rows].sum() + kind.assumed,
            bool(accumulates[rows[0]]),
        )
        # The residuals of exact data are only round-off, whose pattern means nothing.
        round_off = np.hypot(kind.finest * kind.peak, np.minimum(rounding[rows], 1e-3 * kind.peak))
        if residuals @ residuals > round_off @ round_off and 0 < basis.shape[1] < len(rows):
            record = ResidualRecord(
                follows[rows], own.accumulates, position[rows], optimum.fitted[rows], scale[rows]
            )
            own = _with_residual_tests(own, record, basis, stated)
        found.append(own)
    return found


def _with_residual_tests(
    own: Diagnostics, record: ResidualRecord, basis: Floats, stated: str
) -> Diagnostics:
    scaled = own.residuals / record.scale
    likelihoods = Likelihoods(record, scaled, basis)
    sizes, unevenness = likelihoods.uneven()
    others = [
        size
        for size, odds in zip(sizes, unevenness, strict=True)
        if odds > constants.UNEVEN_IS_PLAUSIBLE and np.ptp(size)
    ]
    pattern = pattern_of(record, scaled, basis, [np.ones(len(scaled)), *others])
    has_pattern = is_misfit(pattern.p_value, math.sqrt(np.mean(own.residuals**2)) / own.kind.peak)
    noise = likelihoods.noise(stated, has_pattern=has_pattern)
    return dataclasses.replace(own, pattern=pattern, noise=noise, unevenness=unevenness)


def limit_for(effect: Floats, diagnostics: list[Diagnostics], degrees_of_freedom: int) -> float:
    """Return the half-width of an estimate's interval, in linearised standard errors.

    `effect` is the derivative of the estimate with respect to each scaled residual. Each error
    group contributes its own half-width, because its scale was estimated separately.
    """
    widths = []
    for own in diagnostics:
        part = effect[own.kind.rows]
        plain = quantile(
            degrees_of_freedom
            if len(diagnostics) == 1
            else min(max(own.degrees_of_freedom, 2), degrees_of_freedom)
        )
        width = plain * float(np.linalg.norm(part))
        widths.append(max(width, own.noise.half_width(part)) if own.noise and width else width)
    size = float(np.linalg.norm(effect))
    return math.hypot(*widths) / size if size else quantile(degrees_of_freedom)


def _curves(series: Series) -> tuple[Floats, Floats]:
    """Return whether each sample continues the previous sample's curve, and its time or depth."""
    samples = series.samples
    if series.is_over_depth:
        return np.append(False, np.diff(samples.time) == 0), samples.depth
    is_curve = bool(np.ptp(samples.time))  # repeats of one time have no order
    return (np.arange(len(samples.time)) > 0) & is_curve, samples.time


def _accumulates(series: Series) -> bool:
    """Return whether the series is a cumulative amount, which is often a sum of samples."""
    case = series.setup.case
    samples, receptor = series.samples, case.layers[parts_of(case).receptor]
    if samples.is_profile or not np.ptp(samples.time):  # values at one time are no running sum
        return False
    names = {name for _, name in samples.terms}
    arriving = {quantity.name for quantity in declared(case) if quantity.accumulates}
    in_receptor = any(layer.amount("free") in names for layer in receptor)
    is_sampled = any(event.action == "sample" for event in case.events)
    return bool(names & arriving) or (in_receptor and not is_sampled)
