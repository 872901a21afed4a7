"""These functions chart a fit: the data with the fitted curve, and each parameter's profile."""

import math
from collections.abc import Iterator

import numpy as np

from tdd import Case
from tdd.base.arrays import Floats
from verification.render import charts
from verification.render.chart import (
    GREY,
    IN_ORDER,
    Chart,
    Curve,
    Panel,
    Style,
    colour,
    legend_entry,
)
from verification.results import display
from verification.results.comparison import Samples
from verification.results.fit import Band, Drawing, Estimate, FitResult
from verification.results.study import StudyResult
from verification.results.study_words import percent

_BLACK = "#000000"
_MOST_PROFILES = 24
# The line and the marks, by whether the data are held out.
_LOOKS: dict[bool, tuple[Style, Style]] = {False: ("line", "points"), True: ("dashed", "diamonds")}


def curves(result: FitResult) -> list[Chart]:
    return [_curve(result, drawing, n) for n, drawing in enumerate(result.drawings, 1)]


def _curve(result: FitResult, drawing: Drawing, number: int) -> Chart:
    case, first = drawing.case, drawing.traces[0].samples
    unit, size = first.unit
    times = np.concatenate([trace.samples.time for trace in drawing.traces])
    axis = display.depth_unit(case) if drawing.is_over_depth else charts.axis_unit(case, times)

    def x_of(samples: Samples) -> Floats:
        return (samples.depth if drawing.is_over_depth else samples.time) / axis.size

    values, residuals, legend = [], [], []
    line, marks = _LOOKS[drawing.is_held_out]
    what = "prediction" if drawing.is_held_out else "fit"
    for band, shade in zip(drawing.bands, _band_colours(drawing), strict=True):
        values += _banded(band, x_of(band.samples), size, legend_entry(what, shade, line))
        legend += [legend_entry(band.label, shade, line)] if band.label else []
    for label, samples, scaled, shade in _points(drawing):
        values.append(Curve(label, x_of(samples), samples.value / size, shade, marks))
        residuals.append(
            Curve(label, x_of(samples), scaled, shade, "joined" if len(scaled) < 60 else "thin")
        )
        if not any(band.label for band in drawing.bands):
            legend.append(
                legend_entry(label if len(drawing.traces) > 1 else "measured", shade, marks)
            )
    is_typical = bool(result.cells) and not drawing.is_held_out
    legend += [
        legend_entry("typical cell" if is_typical else what, _BLACK, line),
        legend_entry("95 % band", _BLACK, "band"),
    ]
    if not result.parameters:
        legend.pop()
    places = np.concatenate([x_of(trace.samples) for trace in drawing.traces])
    zero = Curve("zero", [places.min(), places.max()], [0, 0], GREY, "thin")
    scale = "residual (% of peak)" if drawing.is_held_out else "residual / error"
    panels = [
        Panel(f"{first.kind} ({display.pretty(unit) or 'SI'})", values),
        Panel(scale, [zero, *residuals], height=0.55),
    ]
    caption = f"{_subject(case, drawing)}: the data and the {what}, with the residuals"
    if is_typical:
        caption += " of each cell's own fit"
    if drawing.experiment:
        use = "Held out" if drawing.is_held_out else "Fitted"
        caption = f"{use}: {drawing.experiment}, {caption}"
    label = f"{'depth' if drawing.is_over_depth else 'time'} ({axis.label})"
    log_x = not drawing.is_over_depth and np.median(places) < places.max() / 20 and places.min() > 0
    chart = Chart(f"data-{number}", caption, label, panels, log_x=bool(log_x), legend=legend)
    return chart if drawing.is_over_depth else charts.with_events(chart, case, times)


def _subject(case: Case, drawing: Drawing) -> str:
    first = drawing.traces[0].samples
    is_probe = first.is_profile and not drawing.is_over_depth
    return first.kind + (f" at {display.depth_unit(case).show(first.depth[0])}" if is_probe else "")


def _band_colours(drawing: Drawing) -> list[str]:
    count = len(drawing.bands)
    if drawing.is_over_depth and count <= len(IN_ORDER):
        return list(IN_ORDER[-count:])
    return [_BLACK] if count == 1 else [colour(index) for index in range(count)]


def _banded(band: Band, x: Floats, size: float, look: Curve) -> list[Curve]:
    middle = band.samples.value / size
    # An undetermined parameter can make the band so wide that the curve would look flat.
    most = 3 * np.abs(middle[np.isfinite(middle)]).max(initial=0.0)
    low, high = (np.clip(end / size, -most, most) for end in (band.low, band.high))
    outline = np.append(x, x[::-1]), np.append(low, high[::-1])
    return [
        Curve(f"95 % band {band.label}".strip(), *outline, look.colour, "band"),
        Curve(f"{look.label} {band.label}".strip(), x, middle, look.colour, look.style),
    ]


def _points(drawing: Drawing) -> Iterator[tuple[str, Samples, Floats, str]]:
    """Yield each series of measured points, in the colour of its curve or else in its own."""
    bands = list(zip(drawing.bands, _band_colours(drawing), strict=True))
    for index, trace in enumerate(drawing.traces):
        own = [(band, shade) for band, shade in bands if band.file in (None, trace.file)]
        if not drawing.is_over_depth:
            yield (
                trace.label,
                trace.samples,
                trace.scaled,
                own[0][1] if len(bands) > 1 else colour(index),
            )
            continue
        for band, shade in own:
            if (rows := trace.samples.time == band.samples.time[0]).any():
                yield (
                    f"{trace.label}, {band.label}",
                    trace.samples.where(rows),
                    trace.scaled[rows],
                    shade,
                )


def against_observed(result: StudyResult) -> list[Chart]:
    """Chart predicted against observed values for each quantity, with all its experiments."""
    by_quantity: dict[str, list[Drawing]] = {}
    for drawing in result.drawings:
        by_quantity.setdefault(drawing.traces[0].samples.kind, []).append(drawing)
    names = [*dict.fromkeys(drawing.experiment for drawing in result.drawings)]
    found: list[Chart] = []
    for kind, drawings in by_quantity.items():
        for unit in dict.fromkeys(drawing.traces[0].samples.unit[0] for drawing in drawings):
            own = [d for d in drawings if d.traces[0].samples.unit[0] == unit]
            points = [_pairs(drawing, colour(names.index(drawing.experiment))) for drawing in own]
            top = max(float(np.max([curve.x, curve.y])) for curve in points)
            limit = f"within {percent(result.limit)}"
            guides = [
                Curve(
                    limit,
                    [0, top, top],
                    [0, top * (1 - result.limit), top * (1 + result.limit)],
                    GREY,
                    "band",
                ),
                Curve("equal", [0, top], [0, top], GREY, "thin"),
            ]
            shown = f"{kind} ({display.pretty(unit) or 'SI'})"
            panel = Panel(f"predicted {shown}", [*guides, *points], height=1.3)
            caption = f"{kind}: predicted against observed"
            found.append(Chart(f"observed-{len(found) + 1}", caption, f"observed {shown}", [panel]))
    return found


def _pairs(drawing: Drawing, shade: str) -> Curve:
    size = drawing.traces[0].samples.unit[1]
    observed = np.concatenate([trace.samples.value for trace in drawing.traces]) / size
    predicted = np.concatenate([trace.predicted for trace in drawing.traces]) / size
    label = f"{drawing.experiment} ({'held out' if drawing.is_held_out else 'fitted'})"
    return Curve(label, observed, predicted, shade, _LOOKS[drawing.is_held_out][1])


def profiles(result: FitResult) -> list[Chart]:
    found = []
    for number, (name, estimate) in enumerate(result.parameters.items(), 1):
        members = {cell.name: cell.parameters[name] for cell in result.cells} or dict(estimate.each)
        unit = result.unit_of(name)
        drawn = [
            _profile(label, own, unit.size, colour(at))
            for at, (label, own) in enumerate((members or {"profile": estimate}).items())
        ]
        span = np.array([min(curve.x[0] for curve in drawn), max(curve.x[-1] for curve in drawn)])
        drawn.append(Curve("95 % limit", span, [1, 1], _BLACK, "dashed"))
        if not members and estimate.widening > 1.05:
            drawn.append(
                Curve(
                    "if errors were independent", span, [estimate.widening**-2] * 2, GREY, "dotted"
                )
            )
        if members and estimate.low and estimate.high:
            ends = np.array([estimate.low, estimate.high]) / unit.size
            drawn.append(Curve("typical, 95 %", np.repeat(ends, 2), [0, 1.2, 1.2, 0], GREY, "band"))
        label = f"{name} ({unit.label})" if unit.label else name
        panel = Panel("deviance / its 95 % limit", drawn)
        found.append(
            Chart(
                f"profile-{number}",
                f"Profile of {name}",
                label,
                [panel],
                bool(span[1] > 3 * span[0]),
            )
        )
    return found[:_MOST_PROFILES]


def _profile(label: str, estimate: Estimate, size: float, shade: str) -> Curve:
    """Interpolate a profile in the square root of the deviance, which is nearly straight."""
    values, deviance, limit, _ = estimate.profile
    at = np.log(values)
    fine = np.interp(np.linspace(0, len(at) - 1, 12 * len(at) - 11), np.arange(len(at)), at)
    rise = np.interp(fine, at, np.sqrt(deviance / limit))
    return Curve(label, np.exp(fine) / size, np.minimum(rise, math.sqrt(1.2)) ** 2, shade)
