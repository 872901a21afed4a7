"""The fitted curves at enough points to draw them, each with its 95 % band."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from tdd import Case
from tdd.base.arrays import Floats
from tdd.model.depths import tops
from verification.fitting.data.series import Series
from verification.fitting.error_model.covariance import quantile
from verification.fitting.intervals.cell_fit import CellFit
from verification.fitting.replicates.cells import alike, names_of
from verification.fitting.replicates.design import Design
from verification.fitting.replicates.estimates import Estimates
from verification.fitting.search.least_squares import linearised
from verification.results import display
from verification.results.comparison import Samples
from verification.results.fit import Band, Drawing, Trace
from verification.solving.curves import through_events

_POINTS = 100
_MOST_PROFILES = 5
_MOST_DRAWINGS = 24


def drawings_of(design: Design, cell_fits: list[CellFit], found: Estimates) -> list[Drawing]:
    scaled = {s: own for e in cell_fits for s, own in _scaled_residuals(e).items()}
    drawings = []
    for group in alike(design.series)[:_MOST_DRAWINGS]:
        traces = [
            Trace(label, series.file, series.samples, scaled[series])
            for label, series in zip(names_of(group), group, strict=True)
        ]
        bands = []
        for file in dict.fromkeys(s.file for s in group) if design.files else [None]:
            own = [series for series in group if file in (None, series.file)]
            cells = [e for e in cell_fits if any(s in own for s in e.problem.model.series)]
            for label, dense in _dense(cell_fits[0].problem.model.case, own):
                label = ", ".join(filter(None, [own[0].source * (file is not None), label]))
                series = dataclasses.replace(own[0], samples=dense)
                curve, half_width = _between(cells, series, found.x_of(file))
                bands.append(Band(label, file, dataclasses.replace(dense, value=curve), half_width))
        drawings.append(Drawing(group[0].is_over_depth, traces, bands))
    return drawings


def _scaled_residuals(cell_fit: CellFit) -> dict[Series, Floats]:
    problem, optimum = cell_fit.problem, cell_fit.optimum
    return problem.model.by_series((problem.measured - optimum.fitted) / optimum.scales.of_rows)


def _linearised(cell_fit: CellFit, series: Series) -> tuple[Floats, Floats]:
    curve, jacobian = linearised(cell_fit.problem.model.for_series([series]), cell_fit.x)
    effects = jacobian @ cell_fit.effects
    return curve, np.array([cell_fit.half_width(effect) for effect in effects])


def _between(cells: list[CellFit], series: Series, x: Floats) -> tuple[Floats, Floats]:
    """The typical cell's curve, and how well the cells' own curves pin it down."""
    if len(cells) == 1:
        return _linearised(cells[0], series)
    found = cells[0].problem.model.for_series([series])(np.array([x, *(cell.x for cell in cells)]))
    return found[0], quantile(len(cells) - 1) * found[1:].std(axis=0, ddof=1) / len(cells) ** 0.5


def _dense(case: Case, group: list[Series]) -> Iterator[tuple[str, Samples]]:
    first = group[0].samples
    time = np.unique(np.concatenate([series.samples.time for series in group]))
    if not group[0].is_over_depth:
        yield "", _at(first, _times(case, time), first.depth[0])
        return
    depth = np.concatenate([series.samples.depth for series in group])
    faces = [face for face in tops(case)[1:-1] if depth.min() < face < depth.max()]
    places = np.sort([*np.linspace(depth.min(), depth.max(), _POINTS), *faces, *faces])
    for at in np.unique(np.linspace(0, len(time) - 1, _MOST_PROFILES).round().astype(int)):
        yield display.duration(time[at], case), _at(first, time[at], places)


def _times(case: Case, measured: Floats) -> Floats:
    later = measured[measured > 0]
    if not len(later):
        return measured
    if case.is_scheduled:
        return through_events(case, later[-1])
    even = np.linspace(0, later[-1], _POINTS)[1:]
    return np.unique([*measured[:1], *np.geomspace(later[0] / 2, later[-1], _POINTS // 2), *even])


def _at(samples: Samples, time: Floats | float, depth: Floats | float) -> Samples:
    times, depths = np.broadcast_arrays(time, depth)
    blank = {key: np.zeros(len(times), array.dtype) for key, array in samples.arrays().items()}
    return dataclasses.replace(samples, **blank | {"time": times, "depth": depths})  # type: ignore[arg-type]
