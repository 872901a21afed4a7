"""This module draws charts with Matplotlib, without touching the caller's backend or settings."""

import io
import itertools
import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from _tddv.own_files import SIGNATURE
from tdd.base.errors import printable
from tdd.reading.files import write_atomically
from verification.render import canvas
from verification.render.canvas import ticker
from verification.render.chart import EVENT_GREY, Chart, Curve, legend_entry

_SETTINGS: dict[str, Any] = {
    "text.parse_math": False,  # a user's dollar signs stay dollar signs
    "svg.fonttype": "none",
    "svg.hashsalt": "tddv",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 5),
    "axes.grid": True,
    "grid.color": "#e4e4e4",
    "axes.axisbelow": True,
    "legend.frameon": False,
}
_STYLES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 1.6},
    "dashed": {"linestyle": "--", "linewidth": 1.2},
    "dotted": {"linestyle": ":", "linewidth": 1.4},
    "event": {"linestyle": "-.", "linewidth": 0.8},
    "band": {"linewidth": 7, "alpha": 0.22, "solid_capstyle": "butt"},
    "thin": {"linewidth": 0.7},
    "points": {"linestyle": "", "marker": "o", "markersize": 4, "markerfacecolor": "none"},
    "joined": {"marker": "o", "markersize": 4, "linewidth": 1.2},
    "circles": {"linestyle": "", "marker": "o", "markersize": 5, "markerfacecolor": "none"},
    "crosses": {"linestyle": "", "marker": "x", "markersize": 5},
    "dots": {"linestyle": "", "marker": "o", "markersize": 4.5, "markeredgewidth": 0},
    "diamonds": {"linestyle": "", "marker": "D", "markersize": 5.5, "markeredgewidth": 0},
}
_EVENT_LINES: dict[str, Any] = {
    "colors": EVENT_GREY,
    "linewidths": 0.8,
    "linestyles": "dashdot",
    "zorder": 1,
}
_WIDTH = 4.6
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_LEGEND_ENTRIES = 24
_MOST_LABELLED_LAYERS = 12


def svg(chart: Chart) -> bytes:
    with canvas.styled(_SETTINGS):
        figure = canvas.figure.Figure(figsize=(_WIDTH, _height(chart)))
        canvas.backend_svg.FigureCanvasSVG(figure)
        figure.subplots_adjust(left=0.14, right=0.97, top=0.97)  # near enough to get the same ticks
        _draw(figure, chart)
        # Constrained layout would measure and draw everything twice more.
        figure.tight_layout(pad=0.5, rect=(0, _legend_height(chart) / _height(chart), 1, 1))
        figure.set_layout_engine(None)
        return _encoded(figure, "svg")


def save_together(path: Path, charts: Sequence[Chart], title: str) -> str:
    """Save charts side by side in one file, whose type is given by the end of its name.

    Return the characters that no installed font can draw. An SVG has none, since the reader's
    browser chooses its fonts.
    """
    kind, settings, missing = path.suffix.lower().lstrip("."), dict(_SETTINGS), ""
    if kind != "svg":
        labels = [
            curve.label for chart in charts for panel in chart.panels for curve in panel.curves
        ]
        settings["font.family"], missing = canvas.fonts_for(printable("".join([title, *labels])))
    with canvas.styled(settings):
        size = _WIDTH * len(charts), max(map(_height, charts)) + 0.4
        figure = canvas.figure.Figure(figsize=size, layout="constrained")
        figure.suptitle(textwrap.fill(printable(title), 45 * len(charts)), fontsize=11)
        for part, chart in zip(figure.subfigures(1, len(charts), False)[0], charts, strict=True):
            _draw(part, chart)
        image = _encoded(figure, kind)
    write_atomically(path, image)
    return missing


def _encoded(figure: Any, kind: str) -> bytes:
    buffer = io.BytesIO()
    metadata = {"Description": SIGNATURE, "Date": None} if kind == "svg" else {"Author": SIGNATURE}
    figure.savefig(buffer, format=kind, dpi=150, metadata=metadata)
    return buffer.getvalue()


def _entries(chart: Chart) -> tuple[list[Curve], int]:
    """Return the legend's entries, and the number of columns that they fit in."""
    curves = [curve for panel in chart.panels for curve in panel.curves]
    entries = list(
        {c.label: c for c in (curves if chart.legend is None else chart.legend)}.values()
    )
    if len(chart.events):
        entries.append(legend_entry("event", EVENT_GREY, "event"))
    if len(entries) > _MOST_LEGEND_ENTRIES:
        entries = []  # the colours repeat by then; the CSV names each curve
    longest = max((len(_short(entry.label, 30)) for entry in entries), default=0)
    return entries, max(1, min(len(entries), 5, 66 // (longest + 7)))


def _legend_height(chart: Chart) -> float:
    entries, columns = _entries(chart)
    return 0.12 + 0.19 * math.ceil(len(entries) / columns) if entries else 0.0


def _height(chart: Chart) -> float:
    panels = 2.4 * sum(panel.height for panel in chart.panels) or 3.0
    turned_labels = 1.15 if chart.layers and _is_crowded(chart.layers[0]) else 0.0
    return 0.5 + panels + turned_labels + _legend_height(chart)


def _draw(figure: Any, chart: Chart) -> None:
    if chart.matrix is not None:
        _draw_matrix(figure, chart)
        return
    heights = [panel.height for panel in chart.panels]
    column = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    for axes, panel in zip(column, chart.panels, strict=True):
        for curve in panel.curves:
            _draw_curve(axes, curve, chart)
        if len(chart.events):
            axes.grid(False, axis="x")
            axes.vlines(chart.events, 0, 1, transform=axes.get_xaxis_transform(), **_EVENT_LINES)
        axes.set_ylabel(textwrap.fill(printable(panel.y_label), 36))
        if panel.log_y:
            axes.set_yscale("log")
            _label_log_axis(axes.yaxis)
    column[-1].set_xlabel(_short(chart.x_label, 64))
    if chart.log_x:
        column[-1].set_xscale("log")
        _label_log_axis(column[-1].xaxis)
    else:
        column[-1].locator_params(axis="x", nbins=7)
    if chart.layers:
        _mark_layers(column, *chart.layers)
    entries, columns = _entries(chart)
    if entries:
        handles = [canvas.lines.Line2D([], [], color=e.colour, **_STYLES[e.style]) for e in entries]
        place = {"loc": "outside lower center", "ncols": columns, "columnspacing": 1}
        legend = figure.legend(handles, ["?"] * len(handles), **place)
        for text, entry in zip(legend.get_texts(), entries, strict=True):
            text.set_text(_short(entry.label, 30))  # afterwards, or a leading _ would hide it


def _draw_curve(axes: Any, curve: Curve, chart: Chart) -> None:
    x, style = np.asarray(curve.x), dict(_STYLES[curve.style])
    if chart.layers:
        x = np.interp(x, chart.layers[1], np.arange(len(chart.layers[1])))
    if curve.style == "band":
        axes.fill(x, curve.y, color=curve.colour, alpha=style["alpha"], linewidth=0)
        return
    overlaid = any(other.style == "line" for other in chart.panels[0].curves)
    if overlaid and curve.style in ("circles", "crosses") and len(x) > 30:
        step = len(x) // 10  # thinned and staggered, so that the line beneath shows
        style["markevery"] = (step // 2 if curve.style == "crosses" else 0, step)
    elif len(x) > 500 and not style.get("linestyle", "-"):
        style |= {"rasterized": True, "markersize": 2}
    axes.plot(x, curve.y, color=curve.colour, **style)


def _draw_matrix(figure: Any, chart: Chart) -> None:
    assert chart.matrix is not None
    axes, edge = figure.subplots(), len(chart.matrix) + 0.5
    sizes = np.clip(np.abs(chart.matrix), 1e-16, 1)
    image = axes.imshow(
        sizes,
        norm=canvas.colors.LogNorm(1e-16, 1),
        extent=(0.5, edge, edge, 0.5),
        interpolation="none",
    )
    axes.set(xlabel=chart.x_label, ylabel=chart.x_label)
    axes.grid(False)
    _label_log_axis(figure.colorbar(image, label="|product − identity|").ax.yaxis)


def _is_crowded(names: Sequence[str]) -> bool:
    return len(names) * (max(map(len, names)) + 2) > 50 or len(names) > 5


def _mark_layers(column: Any, names: Sequence[str], edges: Sequence[float]) -> None:
    turn = 90 if _is_crowded(names) else 0
    every = math.ceil(len(names) / _MOST_LABELLED_LAYERS)
    axes = column[-1]
    axes.set_xlim(0, len(names))
    axes.set_xticks(range(len(edges))[::every], [f"{e:.4g}" for e in edges[::every]], rotation=turn)
    for panel, index in itertools.product(column, range(1, len(names), 2)):
        panel.axvspan(index, index + 1, color="#f1f1f1", zorder=0, linewidth=0)
    top = column[0].secondary_xaxis("top")
    labels = [_short(name, 12 if turn else 48) for name in names[::every]]
    top.set_xticks(np.arange(len(names))[::every] + 0.5, labels, rotation=turn)
    top.tick_params(length=0)


def _label_log_axis(axis: Any) -> None:
    low, high = sorted(axis.get_view_interval())
    if high < 100 * low:
        locator = ticker.LogLocator(subs=(1, 2, 5)) if high > 4 * low else ticker.MaxNLocator(4)
        axis.set_major_locator(locator)
    axis.set_minor_locator(ticker.NullLocator())
    plain = low >= 1e-3 and high < 1e5
    axis.set_major_formatter(lambda value, _: f"{value:g}" if plain else _power_of_ten(value))


def _power_of_ten(value: float) -> str:
    digits, exponent = f"{value:.2e}".split("e")
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return power if float(digits) == 1 else f"{float(digits):g}×{power}"


def _short(text: str, length: int) -> str:
    text = printable(text)
    return text if len(text) <= length else f"{text[: length // 2]}…{text[-(length // 2 - 1) :]}"
