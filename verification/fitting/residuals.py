"""What the residuals of a fit show, and how much that widens its intervals."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from tdd import Case
from tdd.base.arrays import Floats
from tdd.model.quantities import declared
from tdd.model.roles import parts_of
from verification.fitting.data import Series
from verification.fitting.noise import Noise, Record, Weighing, quantile
from verification.fitting.optimum import Optimum, span_of
from verification.fitting.scales import FINEST, Kind
from verification.fitting.structure import NO_PATTERN, Pattern, is_misfit, pattern_of
from verification.fitting.task import Task

_PLAUSIBLE = -1.0  # the log of the odds for uneven errors at which they may excuse a pattern


@dataclass(frozen=True, eq=False)
class Scatter:
    """Of one kind of column. `freedom` is its share of the degrees of freedom.

    `unevenness` has the log of the odds for each other size that its errors may have.
    """

    kind: Kind
    residuals: Floats
    freedom: float
    accumulates: bool
    pattern: Pattern = NO_PATTERN
    noise: Noise | None = None
    unevenness: Floats | float = 0.0


def scatter_of(task: Task, optimum: Optimum, stated: str) -> list[Scatter]:
    series, scale = task.model.series, optimum.scales.of_rows
    follows, position = map(np.concatenate, zip(*map(_curves, series), strict=True))
    counts = [len(one.samples.time) for one in series]
    accumulates = np.repeat([_accumulates(task.model.case, one) for one in series], counts)
    rounding = np.concatenate([one.samples.rounding for one in series])
    freedom = 1 - np.sum(span_of(optimum.jacobian) ** 2, axis=1)
    found = []
    for kind in task.kinds:
        rows, basis = kind.rows, span_of(optimum.jacobian[kind.rows])
        residuals = (task.measured - optimum.fitted)[rows]
        own = Scatter(
            kind, residuals, freedom[rows].sum() + kind.assumed, bool(accumulates[rows[0]])
        )
        # What is left of exact numbers is round-off, whose pattern means nothing.
        blur = np.hypot(FINEST * kind.peak, np.minimum(rounding[rows], 1e-3 * kind.peak))
        if residuals @ residuals > blur @ blur and 0 < basis.shape[1] < len(rows):
            record = Record(
                follows[rows], own.accumulates, position[rows], optimum.fitted[rows], scale[rows]
            )
            own = _examined(own, record, basis, stated)
        found.append(own)
    return found


def _examined(own: Scatter, record: Record, basis: Floats, stated: str) -> Scatter:
    scaled = own.residuals / record.scale
    weighing = Weighing(record, scaled, basis)
    sizes, unevenness = weighing.uneven()
    others = [
        size
        for size, odds in zip(sizes, unevenness, strict=True)
        if odds > _PLAUSIBLE and np.ptp(size)
    ]
    pattern = pattern_of(record, scaled, basis, [np.ones(len(scaled)), *others])
    has_pattern = is_misfit(pattern.chance, math.sqrt(np.mean(own.residuals**2)) / own.kind.peak)
    noise = weighing.noise(stated, has_pattern=has_pattern)
    return dataclasses.replace(own, pattern=pattern, noise=noise, unevenness=unevenness)


def limit_for(effect: Floats, scatter: list[Scatter], freedom: int) -> float:
    """How many linearised errors an estimate may be off that answers so to each point's error.

    Each kind adds its own half-width, as its scale was estimated apart from the others.
    """
    widths = []
    for own in scatter:
        part = effect[own.kind.rows]
        plain = quantile(freedom if len(scatter) == 1 else min(max(own.freedom, 2), freedom))
        width = plain * float(np.linalg.norm(part))
        widths.append(max(width, own.noise.half_width(part)) if own.noise and width else width)
    size = float(np.linalg.norm(effect))
    return math.hypot(*widths) / size if size else quantile(freedom)


def _curves(series: Series) -> tuple[Floats, Floats]:
    """Whether each sample follows the one before on its curve, and its place along that."""
    samples = series.samples
    if series.is_over_depth:
        return np.append(False, np.diff(samples.time) == 0), samples.depth
    return np.arange(len(samples.time)) > 0, samples.time


def _accumulates(case: Case, series: Series) -> bool:
    """Whether it is an amount that has arrived so far, which is often a sum of samples."""
    samples, receptor = series.samples, case.layers[parts_of(case).receptor]
    if samples.is_profile:
        return False
    names = {name for _, name in samples.terms}
    arriving = {quantity.name for quantity in declared(case) if quantity.accumulates}
    in_receptor = any(layer.amount("free") in names for layer in receptor)
    is_sampled = any(event.action == "sample" for event in case.events)
    return bool(names & arriving) or (in_receptor and not is_sampled)
