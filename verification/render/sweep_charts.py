"""The charts of a sweep: the verdict map, and effort and outcomes against each parameter."""

import itertools
from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Floats
from verification.render.chart import PALETTE, Chart, Curve, Panel, Style, colour
from verification.results import display
from verification.results.display import Unit
from verification.results.regimes import Regimes
from verification.results.sweep import PLAIN_TERMS, Row, Sample, outcome_columns

_VERDICTS: dict[str, tuple[str, Style]] = {
    "PASS": (PALETTE[0], "dots"),
    "INCONCLUSIVE": (PALETTE[1], "diamonds"),
    "FAIL": (PALETTE[5], "crosses"),
    "ERROR": (PALETTE[7], "circles"),
}
_MOST_MAPS = 15


class _Axis(NamedTuple):
    number: int
    name: str
    label: str
    values: Floats  # of every regime


class _Outcome(NamedTuple):
    name: str
    caption: str
    y_label: str
    columns: dict[str, str]  # by their label in the legend
    scale: float = 1.0
    log: bool = False


def sections(
    regimes: Regimes, units: list[Unit], sample: Sample, verified: bool
) -> dict[str, list[Chart]]:
    axes = [_axis(regimes, number, unit) for number, unit in enumerate(units)]
    groups = {
        "Terms and cells needed": _effort() if verified else [],
        "Delivery": _delivery(regimes, sample),
    }
    found = {"Verdict map": _maps(axes, sample.spread | sample.troubled) if verified else []}
    for title, outcomes in groups.items():
        charts = (_against(outcome, axis, sample.spread) for outcome in outcomes for axis in axes)
        found[title] = [chart for chart in charts if chart.panels[0].curves]
    return {title: charts for title, charts in found.items() if charts}


def _axis(regimes: Regimes, number: int, unit: Unit) -> _Axis:
    """A log axis. It has no place for 0 and perfect, so they stand a decade beyond its ends."""
    name, values = regimes.names[number], regimes.values[:, number] / unit.size
    inner = values[(values > 0) & np.isfinite(values)]
    low, high = (inner.min() / 10, inner.max() * 10) if len(inner) else (0.1, 10.0)
    label = f"{name} ({unit.label or 'no unit'})"
    label += "; 0 drawn lowest" * bool((values == 0).any())
    label += "; perfect highest" * bool(np.isinf(values).any())
    return _Axis(number + 1, name, label, np.clip(values, low, high))


def _maps(axes: list[_Axis], rows: dict[int, Row]) -> list[Chart]:
    def chart(name: str, caption: str, x: _Axis, y_label: str, y: dict[int, float]) -> Chart:
        curves = []
        for verdict, (shade, style) in _VERDICTS.items():
            if chosen := [index for index, row in rows.items() if row["verdict"] == verdict]:
                curves.append(
                    Curve(verdict, x.values[chosen], [y[i] for i in chosen], shade, style)
                )
        return Chart(name, caption, x.label, [Panel(y_label, curves, log_y=True)], log_x=True)

    maps = [
        chart(
            f"verdict-{x.number}-{y.number}",
            f"Verdict over {x.name} and {y.name}",
            x,
            y.label,
            {i: y.values[i] for i in rows},
        )
        for x, y in itertools.islice(itertools.combinations(axes, 2), _MOST_MAPS)
    ]
    # A regime that crashed has no disagreement, and is drawn at the tolerance.
    spans = {
        i: max(row.get("worst_disagreement") or float(row["verdict"] != "PASS"), 1e-9)
        for i, row in rows.items()
    }
    label = "worst disagreement / tolerance"
    return maps + [
        chart(f"verdict-{x.number}", f"Verdict against {x.name}", x, label, spans) for x in axes
    ]


def _effort() -> list[_Outcome]:
    terms = {"accelerated": "terms", f"plain, if {PLAIN_TERMS[-1]} suffice": "plain_terms"}
    return [
        _Outcome("terms", "Terms needed", "number of terms", terms, log=True),
        _Outcome("cells", "Cells needed", "number of cells", {"fv": "cells"}, log=True),
    ]


def _delivery(regimes: Regimes, sample: Sample) -> list[_Outcome]:
    columns = outcome_columns(regimes.base)
    peaks, times = (
        {column.removesuffix(end): column for column in columns if column.endswith(end)}
        for end in (" peak", " peak_time")
    )
    flux = {"flux_out peak": peaks.pop("flux_out"), "steady flux": "steady_flux"}
    times["lag time"] = "lag_time"
    seen = [row[c] for row in sample.spread.values() for c in times.values() if row.get(c)]
    unit = display.time_unit(float(np.median(seen or [1.0])))
    delivered = {
        f"cleared by {display.duration(max(regimes.base.times or [0]))}": "fraction_delivered"
    }
    return [
        _Outcome("delivered", "Fraction delivered", "amount (% of the dose)", delivered, 100),
        _Outcome("peak", "Peak amounts", "amount (% of the dose)", peaks, 100),
        _Outcome("time", "Times of the peaks", f"time ({unit.label})", times, 1 / unit.size, True),
        _Outcome("flux", "Flux out", "flux (% of the dose per h)", flux, 100 * 3600, True),
    ]


def _against(outcome: _Outcome, axis: _Axis, rows: dict[int, Row]) -> Chart:
    curves = []
    for number, (label, column) in enumerate(outcome.columns.items()):
        chosen = [
            i
            for i, row in rows.items()
            if row.get(column) is not None and (row[column] > 0 or not outcome.log)
        ]
        if chosen:
            y = [rows[index][column] * outcome.scale for index in chosen]
            style: Style = (
                "circles" if column == "plain_terms" or number >= len(PALETTE) else "dots"
            )
            curves.append(Curve(label, axis.values[chosen], y, colour(number), style))
    panel = Panel(outcome.y_label, curves, log_y=outcome.log)
    caption = f"{outcome.caption} against {axis.name}"
    return Chart(f"{outcome.name}-{axis.number}", caption, axis.label, [panel], log_x=True)
