"""Average the replicates of each held-out curve, and measure the mean's peak and area."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

import tdd
from tdd.base.arrays import Flags, Floats
from verification.fitting.data.series import Measurements, Series
from verification.fitting.error_model.covariance import quantile
from verification.fitting.replicates.cells import alike
from verification.results import display
from verification.results.comparison import Samples


@dataclass(frozen=True, eq=False)
class MeanCurve:
    """A mean curve is the average of replicates over time, or over depth at one time.

    A replicate that lacks a point of the others is interpolated there. Beyond its own span it keeps
    its ratio to the others, so that the mean does not jump where a replicate ends. `spreads` are
    the half-widths of the 95 % intervals of the mean's peak and area, from the replicates' scatter.
    """

    quantity: str
    replicates: list[Series]
    position: Floats  # times or depths
    weights: sparse.csr_array  # from the replicates' points, end to end, to the positions
    mean: Samples
    spreads: tuple[float, float]

    def averaged(self, values: Floats) -> Floats:
        """Average each row of predictions over the replicates, in the same way as the data."""
        return np.asarray((self.weights @ values.T).T / self.weights.sum(axis=1))

    def peak(self, curves: Floats) -> Floats:
        return curves.max(axis=-1)

    def area(self, curves: Floats) -> Floats:
        return np.asarray(np.trapezoid(curves, self.position))


def _mean_and_spreads(
    own: Floats, has: Flags, position: Floats
) -> tuple[Floats, tuple[float, float]]:
    """Return the mean curve, and the half-widths of the intervals of its peak and its area.

    `own` has a row for each replicate, and `has` says where that replicate has a value.
    """
    shared, count = has.all(axis=0), has.sum(axis=0)
    levels = own[:, shared].sum(axis=1)
    if has.all() or (shared.any() and (levels > 0).all()):
        levels = np.ones(len(own)) if has.all() else levels
        common = np.where(has, own / levels[:, None], 0.0).sum(axis=0) / count
        whole = np.where(has, own, np.outer(levels, common))
        mean = whole.mean(axis=0)
        return mean, (
            _half_width(whole[:, mean.argmax()]),
            _half_width(np.trapezoid(whole, position)),
        )
    # The replicates cannot be scaled to each other, as when each cell is destroyed at its own time.
    mean = np.where(has, own, 0.0).sum(axis=0) / count
    shares = np.where(has & (mean != 0), own / np.where(mean, mean, 1.0) - 1, 0.0)
    if not (degrees_of_freedom := int(np.sum((count - 1) * (mean != 0)))):
        return mean, (0.0, 0.0)
    halves = (
        quantile(degrees_of_freedom)
        * math.sqrt(np.sum(shares**2) / degrees_of_freedom)
        * np.abs(mean)
        / np.sqrt(count)
    )
    widths = np.diff(position, prepend=position[0]) + np.diff(position, append=position[-1])
    return mean, (float(halves[mean.argmax()]), float(np.linalg.norm(halves * widths / 2)))


def _half_width(values: Floats) -> float:
    if len(values) < 2:
        return 0.0
    return quantile(len(values) - 1) * float(values.std(ddof=1)) / math.sqrt(len(values))


def mean_curves(data: Measurements) -> Iterator[MeanCurve]:
    for group in alike(data.series):
        first, case = group[0], group[0].setup.case
        group = [_in_unit_of(first.samples, series) for series in group]
        name = first.samples.kind
        if not first.is_over_depth:
            if first.samples.is_profile:
                name += f" at {display.depth_unit(case).show(first.samples.depth[0])}"
            parts = [(name, group)]
        else:
            times = np.unique(np.concatenate([series.samples.time for series in group]))
            parts = [(f"{name} at {display.duration(t, case)}", _at(group, t)) for t in times]
        for quantity, own in parts:
            if any(series.samples.time.any() for series in own):
                yield _mean_of(quantity, own, is_over_depth=first.is_over_depth)
                continue
            for series in own:
                data.leave_out(series, len(series.samples.time), "at t = 0, which test nothing")


def _in_unit_of(first: Samples, series: Series) -> Series:
    """Convert between a share of the dose and an amount, so the series can be averaged."""
    own = series.samples
    if own.of_dose == first.of_dose:
        return series
    dose = tdd.solve(series.setup.case, own.time).dose
    value = own.value * dose if own.of_dose else own.value / dose
    own = dataclasses.replace(own, value=value, of_dose=first.of_dose, unit=first.unit)
    return dataclasses.replace(series, samples=own)


def _at(group: list[Series], time: float) -> list[Series]:
    found = (dataclasses.replace(s, samples=s.samples.where(s.samples.time == time)) for s in group)
    return [series for series in found if len(series.samples.time)]


def _mean_of(quantity: str, group: list[Series], *, is_over_depth: bool) -> MeanCurve:
    places = [s.samples.depth if is_over_depth else s.samples.time for s in group]
    if is_over_depth and all(np.array_equal(own, places[0]) for own in places):
        # A depth that appears twice stands for the two sides of an interface.
        position = places[0]
        weights = [sparse.eye_array(len(position), format="csr")] * len(group)
    else:
        position = np.unique(np.concatenate(places))
        weights = [_interpolation(own, position) for own in places]
    first = group[0].samples
    mean = (
        first.at(first.time[0], position) if is_over_depth else first.at(position, first.depth[0])
    )
    own = np.array(
        [each @ series.samples.value for each, series in zip(weights, group, strict=True)]
    )
    has = np.array([each.sum(axis=1) > 0 for each in weights])
    value, spreads = _mean_and_spreads(own, has, position)
    together = sparse.hstack(weights, format="csr")
    return MeanCurve(
        quantity=quantity,
        replicates=group,
        position=position,
        weights=together,
        mean=dataclasses.replace(mean, value=value),
        spreads=spreads,
    )


def _interpolation(own: Floats, position: Floats) -> sparse.csr_array:
    """Return the matrix that interpolates linearly from the points `own` to `position`.

    Repeated points are averaged. The rows for positions outside the span of `own` are 0.
    """
    distinct, at, counts = np.unique(own, return_inverse=True, return_counts=True)
    averaging = sparse.csr_array((1 / counts[at], (at, np.arange(len(own)))))
    rows = np.flatnonzero((distinct[0] <= position) & (position <= distinct[-1]))
    index = np.interp(position[rows], distinct, np.arange(len(distinct)))
    below = np.floor(index).astype(int)
    columns = np.append(below, np.minimum(below + 1, len(distinct) - 1))
    shares = np.append(1 - (index - below), index - below)
    shape = len(position), len(distinct)
    return sparse.csr_array((shares, (np.tile(rows, 2), columns)), shape=shape) @ averaging
