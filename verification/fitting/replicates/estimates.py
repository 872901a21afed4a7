"""Combine the fits of the cells into one estimate for each free parameter."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from tdd.base.arrays import Floats
from verification.fitting.error_model.scales import first_scales
from verification.fitting.intervals import products
from verification.fitting.intervals.cell_fit import CellFit
from verification.fitting.intervals.interval import LogInterval
from verification.fitting.replicates.design import Design
from verification.fitting.replicates.typical import typical
from verification.fitting.search.curves import FitModel
from verification.fitting.search.least_squares import descend
from verification.fitting.search.problem import problem_for
from verification.results.fit import Combination, Estimate


@dataclass(eq=False)
class Estimates:
    """The estimates are stored by parameter. `each` has the files' intervals under `--each`."""

    intervals: dict[str, LogInterval] = field(default_factory=dict)
    each: dict[str, dict[int, LogInterval]] = field(default_factory=dict)
    combinations: list[Combination] = field(default_factory=list)
    correlations: dict[str, dict[str, float | None]] = field(default_factory=dict)

    def public(self, name: str, sources: list[str]) -> Estimate:
        each = {sources[file]: own.estimate() for file, own in self.each.get(name, {}).items()}
        found = self.intervals[name].estimate()
        is_determined = found.determined and all(own.determined for own in each.values())
        stderr = found.stderr if is_determined else None
        return dataclasses.replace(found, each=each, determined=is_determined, stderr=stderr)

    def x_of(self, file: int | None = None) -> Floats:
        """Return the logarithms of the estimates for the typical cell, or for that of one file."""
        own = {name: each[file] for name, each in self.each.items() if file in each}
        return np.array([interval.centre for interval in (self.intervals | own).values()])


def of_one(cell_fit: CellFit, sources: list[str]) -> Estimates:
    model, found = cell_fit.problem.model, Estimates()
    for parameter in model.free:
        own = [at for at, unknown in enumerate(model.unknowns) if unknown is parameter]
        intervals = [cell_fit.intervals[at] for at in own]
        if parameter.is_each:
            found.each[parameter.name] = dict(zip(model.files, intervals, strict=True))
        # The files' estimates are not independent, since they depend on the shared parameters.
        found.intervals[parameter.name] = typical(intervals, has_misfit=True, are_independent=False)
        if not found.intervals[parameter.name].is_closed:
            # The mean of the fitted logarithms preserves the products that are determined.
            centre = float(cell_fit.x[own].mean())
            found.intervals[parameter.name] = found.intervals[parameter.name].centred_at(centre)
    names = [
        unknown.name + ("" if file is None else f" of {sources[file]}")
        for unknown, file in zip(model.unknowns, model.owners, strict=True)
    ]
    plain = [unknown.name for unknown in model.unknowns]
    found.combinations = [_combination(p, names, plain, own) for p, own in cell_fit.products]
    is_known = [interval.is_determined for interval in cell_fit.intervals]
    found.correlations = _correlations(cell_fit.effects, names, is_known)
    return found


def of_replicates(
    cell_fits: list[CellFit], design: Design, pooled: FitModel, *, has_misfit: bool
) -> Estimates:
    found, names = Estimates(), [parameter.name for parameter in pooled.free]
    are_independent = not any(cell.shares for cell in design.cells)

    def among(intervals: list[LogInterval]) -> LogInterval:
        return typical(intervals, has_misfit=has_misfit, are_independent=are_independent)

    files = [cell.series[0].file for cell in design.cells]
    for at, parameter in enumerate(pooled.free):
        intervals = [cell_fit.intervals[at] for cell_fit in cell_fits]
        if parameter.is_each:
            each = {
                file: among([i for i, own in zip(intervals, files, strict=True) if own == file])
                for file in dict.fromkeys(files)
            }
            found.each[parameter.name], intervals = each, list(each.values())
        found.intervals[parameter.name] = among(intervals)
    x = np.array([cell_fit.x for cell_fit in cell_fits])
    _refit_open_parameters(found, x, pooled)
    is_open = np.array([not interval.is_closed for interval in found.intervals.values()])
    found.combinations = _typical_products(cell_fits, is_open, names, among)
    is_known = [
        len(x) > 2 and all(math.isfinite(np.ptp(e.intervals[at].plain)) for e in cell_fits)
        for at in range(len(names))
    ]
    found.correlations = _correlations((x - x.mean(axis=0)).T, names, is_known)
    return found


def _refit_open_parameters(found: Estimates, x: Floats, pooled: FitModel) -> None:
    """Give each open parameter a value with which the typical curve still follows the data."""
    is_open = np.array([not interval.is_closed for interval in found.intervals.values()])
    start = np.where(is_open, x.mean(axis=0), found.x_of())
    if not is_open.any():
        return
    if not np.allclose(start, x.mean(axis=0), rtol=0, atol=1e-9):
        problem = problem_for(pooled, "constant")
        residuals_at = problem.residuals_at(first_scales(problem.kinds, problem.measured))

        def held(points: Floats) -> Floats:
            whole = np.tile(start, (len(points), 1))
            whole[:, is_open] = points
            return residuals_at.at(whole)

        low, high = np.array([(i.low, i.high) for i in found.intervals.values()]).T
        bounds = (
            np.maximum(low, x.min(axis=0) - 1)[is_open],
            np.minimum(high, x.max(axis=0) + 1)[is_open],
        )
        if (bounds[0] < bounds[1]).all():
            start[is_open] = descend(residuals_at.of(held), start[is_open], bounds, 1e-6).x
        start = np.clip(start, *problem.space.allowed)
    for (name, interval), centre in zip(found.intervals.items(), start.tolist(), strict=True):
        found.intervals[name] = interval.centred_at(centre)


def _typical_products(
    cell_fits: list[CellFit],
    is_open: Floats,
    names: list[str],
    among: Callable[[list[LogInterval]], LogInterval],
) -> list[Combination]:
    """Return the products of open parameters that every cell determines.

    A cell determines a product either directly, or by determining all of its factors.
    """
    candidates = {tuple(powers): powers for e in cell_fits for powers, _ in e.products}
    found = []
    for key, powers in candidates.items():
        intervals = [_product_in(cell_fit, powers) for cell_fit in cell_fits]
        known = [interval for interval in intervals if interval is not None]
        if len(known) == len(intervals) and is_open[np.flatnonzero(key)].all():
            found.append(_combination(powers, names, names, among(known)))
    return found


def _product_in(cell_fit: CellFit, powers: Floats) -> LogInterval | None:
    for own, interval in cell_fit.products:
        if np.array_equal(own, powers):
            return interval
    if not all(cell_fit.intervals[at].is_closed for at in np.flatnonzero(powers)):
        return None
    centre, stderr = (
        float(powers @ cell_fit.x),
        float(np.linalg.norm(powers @ cell_fit.effects)),
    )
    half = cell_fit.intervals[0].plain_limit * stderr
    return LogInterval(centre, stderr, centre - half, centre + half, (centre - half, centre + half))


def _combination(
    powers: Floats, labels: list[str], names: list[str], interval: LogInterval
) -> Combination:
    used: dict[str, int] = {}
    for at in np.flatnonzero(powers):
        used[names[at]] = used.get(names[at], 0) + int(powers[at])
    return Combination(products.product_name(powers, labels), used, interval.estimate())


def _correlations(
    rows: Floats, names: list[str], is_known: list[bool]
) -> dict[str, dict[str, float | None]]:
    """Return the correlations of the logarithms, whose covariance matrix is `rows @ rows.T`."""
    sizes = np.linalg.norm(rows, axis=1)
    known = np.array(is_known) & (sizes > 0)
    units = rows / np.where(known, sizes, 1.0)[:, None]
    matrix = np.clip(units @ units.T, -1, 1)
    return {
        one: {
            b: float(matrix[i, j]) if known[i] and known[j] else None for j, b in enumerate(names)
        }
        for i, one in enumerate(names)
    }
