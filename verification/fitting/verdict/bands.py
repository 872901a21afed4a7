"""Compute the fitted curves and their 95 % bands at enough points to draw them."""

import dataclasses
import functools
from collections.abc import Iterator

import numpy as np

from tdd import Case
from tdd.base.arrays import Floats
from tdd.model.depths import tops
from verification.data.predictor import Predictor
from verification.fitting.calibration import Calibration
from verification.fitting.data.series import Series
from verification.fitting.intervals.cell_fit import CellFit
from verification.fitting.model.setup import Setup
from verification.fitting.replicates.cells import alike, names_of
from verification.results import display
from verification.results.comparison import Samples
from verification.results.fit import Band, Drawing, Trace
from verification.solving.curves import through_events

_POINTS = 100
_MOST_PROFILES = 5
MOST_DRAWINGS = 24


def drawings_of(calibration: Calibration) -> list[Drawing]:
    design = calibration.design
    scaled = {s: own for fit in calibration.cell_fits for s, own in _scaled_residuals(fit).items()}
    drawings = []
    for group in alike(design.series)[:MOST_DRAWINGS]:
        bands: list[Band] = []
        for file in dict.fromkeys(s.file for s in group) if design.files else [None]:
            own = [series for series in group if file in (None, series.file)]
            bands += bands_for(own, calibration, file)
        predicted = [series.predicted(calibration.estimates.x_of(series.file)) for series in group]
        drawings.append(drawing_of(group, predicted, [scaled[series] for series in group], bands))
    return drawings


def drawing_of(
    group: list[Series],
    predicted: list[Floats],
    residuals: list[Floats],
    bands: list[Band],
    *,
    is_held_out: bool = False,
) -> Drawing:
    traces = [
        Trace(label, series.file, series.samples, *own)
        for label, series, *own in zip(names_of(group), group, predicted, residuals, strict=True)
    ]
    setup = group[0].setup
    return Drawing(
        experiment=setup.label,
        case=setup.case,
        is_held_out=is_held_out,
        is_over_depth=group[0].is_over_depth,
        traces=traces,
        bands=bands,
    )


def bands_for(
    group: list[Series], calibration: Calibration | None, file: int | None = None
) -> Iterator[Band]:
    """Yield bands over the span of these replicates. With a `file`, its own estimates are used."""
    for when, dense in _dense(group[0].setup.case, group):
        label = when if file is None else ", ".join(filter(None, [group[0].source, when]))
        curve, low, high = band_at(group[0].setup, dense, calibration, file)
        yield Band(label, file, dataclasses.replace(dense, value=curve), low, high)


def band_at(
    setup: Setup, samples: Samples, calibration: Calibration | None, file: int | None = None
) -> tuple[Floats, Floats, Floats]:
    """Return the curve and the ends of its band. Without a calibration the band has no width."""
    response = functools.partial(setup.values, Predictor(setup.case, [samples]))
    if calibration is not None:
        return calibration.band(response, file)
    (curve,) = response(np.zeros((1, 0)))
    return curve, curve, curve


def _scaled_residuals(cell_fit: CellFit) -> dict[Series, Floats]:
    problem, optimum = cell_fit.problem, cell_fit.optimum
    return problem.model.by_series((problem.measured - optimum.fitted) / optimum.scales.of_rows)


def _dense(case: Case, group: list[Series]) -> Iterator[tuple[str, Samples]]:
    first = group[0].samples
    time = np.unique(np.concatenate([series.samples.time for series in group]))
    if not group[0].is_over_depth:
        yield "", first.at(_times(case, time), first.depth[0])
        return
    depth = np.concatenate([series.samples.depth for series in group])
    faces = [face for face in tops(case)[1:-1] if depth.min() < face < depth.max()]
    places = np.sort([*np.linspace(depth.min(), depth.max(), _POINTS), *faces, *faces])
    for at in np.unique(np.linspace(0, len(time) - 1, _MOST_PROFILES).round().astype(int)):
        yield display.duration(time[at], case), first.at(time[at], places)


def _times(case: Case, measured: Floats) -> Floats:
    later = measured[measured > 0]
    if not len(later):
        return measured
    if case.is_scheduled:
        return through_events(case, later[-1])
    even = np.linspace(0, later[-1], _POINTS)[1:]
    return np.unique([*measured[:1], *np.geomspace(later[0] / 2, later[-1], _POINTS // 2), *even])
