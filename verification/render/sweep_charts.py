"""These functions chart a sweep: maps over the main parameters, and a chart of each outcome."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Floats
from verification.render.chart import IN_ORDER, PALETTE, Chart, Curve, Panel, Style
from verification.render.sweep_words import VariedParameter, outcome_of
from verification.results.findings import LINEAR_ENOUGH, PAPERS_TERMS, Drivers, SweepFindings
from verification.results.regimes import Regimes
from verification.results.sweep import ERROR, PLAIN_TERMS, Row, Sample

_Looks = dict[str, tuple[str, Style]]  # by the label in the legend
_VERDICTS: _Looks = {
    "PASS": (PALETTE[0], "dots"),
    "INCONCLUSIVE": (PALETTE[1], "diamonds"),
    "FAIL": (PALETTE[5], "crosses"),
    ERROR: (PALETTE[7], "circles"),
}
_TERMS: _Looks = {
    f"{PAPERS_TERMS} suffice": (PALETTE[0], "dots"),
    f"up to {PLAIN_TERMS[-1]}": (PALETTE[1], "diamonds"),
    f"more than {PLAIN_TERMS[-1]}": (PALETTE[5], "crosses"),
}
_LINEAR: _Looks = {
    f"within {100 * LINEAR_ENOUGH:g} % of the dose": (PALETTE[0], "dots"),
    "within 10 %": (PALETTE[1], "diamonds"),
    "more than 10 %": (PALETTE[5], "crosses"),
}
_MOST_OUTCOMES = 12  # that are drawn


class _ChartAxis(NamedTuple):
    name: str
    label: str
    value_of: Callable[[int, Row], float]  # takes a parameter set's index and row


class Sections(NamedTuple):
    maps: list[Chart]
    outcomes: list[Chart]


def sections(
    regimes: Regimes, parameters: Sequence[VariedParameter], sample: Sample, findings: SweepFindings
) -> Sections:
    columns = zip(parameters, regimes.values.T, strict=True)
    varied = [at for at, (_, values) in enumerate(columns) if values.min() < values.max()] or [0]

    def axes(ranking: Sequence[int]) -> list[_ChartAxis]:
        """Return axes for the two parameters that matter most, or for the only one."""
        order = dict.fromkeys(at for at in (*ranking, *varied) if at in varied)
        return [_axis(parameters[at], regimes.values[:, at]) for at in list(order)[:2]]

    maps = []
    if findings.verdict:
        maps.append(_verdict_map(axes(findings.verdict.ranking), sample.spread | sample.troubled))
    if findings.plain_terms:
        maps.append(_terms_map(axes(findings.plain_terms.ranking), sample.spread))
    if findings.linear_model:
        maps.append(_linear_model_map(axes(findings.linear_model.ranking), sample.spread))
    changing = [drivers for drivers in findings.drivers if drivers.changes][:_MOST_OUTCOMES]
    if changing and len(varied) > 1:
        maps.append(_outcome_map(regimes, changing[0], axes(changing[0].ranking), sample.spread))
    outcomes = [
        _against(f"outcome-{number}", regimes, drivers, axes(drivers.ranking), sample.spread)
        for number, drivers in enumerate(changing, 1)
    ]
    return Sections(*([c for c in each if c.panels[0].curves] for each in (maps, outcomes)))


def _axis(parameter: VariedParameter, values: Floats) -> _ChartAxis:
    """Make a log axis. It has no place for 0 or infinity, so they lie a decade beyond its ends."""
    name, unit = parameter
    inner = values[(values > 0) & np.isfinite(values)] / unit.size
    low, high = (inner.min() / 10, inner.max() * 10) if len(inner) else (0.1, 10.0)
    label = f"{name} ({unit.label or 'no unit'})"
    if (values == 0).any():
        label += "; 0 drawn lowest"
    if np.isinf(values).any():
        label += f"; {unit.infinite} drawn highest"
    return _ChartAxis(name, label, lambda index, _: min(max(values[index] / unit.size, low), high))


def _curves(
    x: _ChartAxis, y: _ChartAxis, groups: dict[str, dict[int, Row]], looks: _Looks
) -> list[Curve]:
    curves = []
    for label, (colour, style) in looks.items():
        if rows := groups.get(label):
            across, up = ([axis.value_of(*item) for item in rows.items()] for axis in (x, y))
            curves.append(Curve(label, across, up, colour, style))
    return curves


def _grouped(
    rows: dict[int, Row], label_of: Callable[[int, Row], str]
) -> dict[str, dict[int, Row]]:
    groups: dict[str, dict[int, Row]] = {}
    for index, row in rows.items():
        groups.setdefault(label_of(index, row), {})[index] = row
    return groups


def _map(
    name: str, title: str, axes: list[_ChartAxis], groups: dict[str, dict[int, Row]], looks: _Looks
) -> Chart:
    x, y = axes[:2]
    caption = f"{title} over {x.name} and {y.name}" if y.name else f"{title} against {x.name}"
    curves = _curves(x, y, groups, looks)
    if y.name and (fanned := _fanned_out(curves)):
        curves, caption = fanned, f"{caption}. Points that would overlap are spread apart"
    panel = Panel(y.label, curves, log_y=True, height=1.2)
    return Chart(name, caption, x.label, [panel], log_x=True)


def _fanned_out(curves: list[Curve]) -> list[Curve] | None:
    """Spread points that coincide on two log axes over a small disc. Return None if none do."""
    places = np.log([[*place] for c in curves for place in zip(c.x, c.y, strict=True)]).reshape(
        -1, 2
    )
    _, group, counts = np.unique(places, axis=0, return_inverse=True, return_counts=True)
    if counts.max(initial=0) < 2:
        return None
    group, rank = group.ravel(), np.zeros(len(places))
    rank[np.argsort(group, kind="stable")] = np.concatenate([np.arange(n) for n in counts])
    radius = np.sqrt((rank + 0.5) / max(counts.max(), 12)) * (counts[group] > 1)
    turn = rank * math.pi * (3 - math.sqrt(5))  # the golden angle fills a disc evenly
    spans = np.maximum(np.ptp(places, axis=0), 1.0) * (0.04, 0.055)
    moved = np.exp(places + spans * radius[:, None] * np.column_stack([np.cos(turn), np.sin(turn)]))
    parts = np.split(moved, np.cumsum([len(curve.x) for curve in curves])[:-1])
    return [
        dataclasses.replace(c, x=p[:, 0], y=p[:, 1]) for c, p in zip(curves, parts, strict=True)
    ]


def _verdict_map(axes: list[_ChartAxis], rows: dict[int, Row]) -> Chart:
    def disagreement(_: int, row: Row) -> float:
        # A parameter set that crashed has no disagreement, and is drawn at the tolerance.
        return max(row.get("worst_disagreement") or float(row["verdict"] != "PASS"), 1e-9)

    second_axis = _ChartAxis("", "worst disagreement / tolerance", disagreement)
    groups = _grouped(rows, lambda _, row: str(row["verdict"]))
    return _map("verdict", "Verdict map", [*axes, second_axis], groups, _VERDICTS)


def _terms_map(axes: list[_ChartAxis], rows: dict[int, Row]) -> Chart:
    def terms(_: int, row: Row) -> float:
        return float(row.get("plain_terms") or 2 * PLAIN_TERMS[-1])

    def label(index: int, row: Row) -> str:
        return list(_TERMS)[sum(terms(index, row) > n for n in (PAPERS_TERMS, PLAIN_TERMS[-1]))]

    groups = _grouped({i: row for i, row in rows.items() if row["verdict"] != ERROR}, label)
    second_axis = _ChartAxis("", "terms needed", terms)
    return _map("terms", "Terms needed by the paper's series", [*axes, second_axis], groups, _TERMS)


def _linear_model_map(axes: list[_ChartAxis], rows: dict[int, Row]) -> Chart:
    def label(_: int, row: Row) -> str:
        return list(_LINEAR)[sum(row["linear_error"] > n for n in (LINEAR_ENOUGH, 0.1))]

    groups = _grouped({i: row for i, row in rows.items() if "linear_error" in row}, label)
    second_axis = _ChartAxis(
        "", "error (% of the dose)", lambda _, row: max(100 * row["linear_error"], 1e-6)
    )
    return _map("linear-model", "Error of the linear model", [*axes, second_axis], groups, _LINEAR)


def _outcome_map(
    regimes: Regimes, drivers: Drivers, axes: list[_ChartAxis], rows: dict[int, Row]
) -> Chart:
    label, unit = outcome_of(regimes.base, drivers)
    rows = _having(rows, drivers)
    y = _ChartAxis("", "", lambda _, row: row[drivers.column] / unit.size)
    ends = drivers.low / unit.size, drivers.high / unit.size
    groups, looks = _in_bands(rows, y, *ends, drivers.is_logarithmic)
    title = f"{label[0].upper()}{label[1:]} ({unit.label})"
    return _map("outcome-map", title, axes, groups, looks)


def _against(
    name: str, regimes: Regimes, drivers: Drivers, axes: list[_ChartAxis], rows: dict[int, Row]
) -> Chart:
    """Chart an outcome against the parameter that affects it most, shaded by the second."""
    label, unit = outcome_of(regimes.base, drivers)
    x, rows = axes[0], _having(rows, drivers)
    y = _ChartAxis("", f"{label} ({unit.label})", lambda _, row: row[drivers.column] / unit.size)
    caption = f"{label[0].upper()}{label[1:]} against {x.name}"
    groups, looks = {label: rows}, {label: _VERDICTS["PASS"]}
    if len(axes) > 1 and rows:
        shades = [axes[1].value_of(*item) for item in rows.items()]
        groups, looks = _in_bands(rows, axes[1], min(shades), max(shades), True)
        caption += f", shaded by {axes[1].label}"
    panel = Panel(y.label, _curves(x, y, groups, looks), log_y=drivers.is_logarithmic)
    legend: list[Curve] | None = None if len(axes) > 1 else []
    return Chart(name, caption, x.label, [panel], log_x=True, legend=legend)


def _having(rows: dict[int, Row], drivers: Drivers) -> dict[int, Row]:
    lowest = 0.0 if drivers.is_logarithmic else -math.inf
    values = ((index, row, row.get(drivers.column)) for index, row in rows.items())
    return {index: row for index, row, value in values if value is not None and value > lowest}


def _in_bands(
    rows: dict[int, Row], shade: _ChartAxis, low: float, high: float, is_logarithmic: bool
) -> tuple[dict[str, dict[int, Row]], _Looks]:
    """Group the rows into equal bands of `shade`, coloured from light to dark.

    If there are only a few distinct values, each has a band of its own.
    """
    values = sorted({shade.value_of(*item) for item in rows.items()})
    if len(values) <= len(IN_ORDER):
        starts, labels = values, _distinct_labels(values)
    else:
        edges = (np.geomspace if is_logarithmic else np.linspace)(low, high, len(IN_ORDER) + 1)
        starts, shown = edges[:-1].tolist(), _distinct_labels(edges.tolist())
        labels = [f"{a} to {b}" for a, b in itertools.pairwise(shown)]
    colours = np.linspace(0, len(IN_ORDER) - 1, len(labels)).round().astype(int)
    looks: _Looks = {a: (IN_ORDER[at], "dots") for a, at in zip(labels, colours, strict=True)}

    def label(index: int, row: Row) -> str:
        return labels[int(np.searchsorted(starts[1:], shade.value_of(index, row), side="right"))]

    return _grouped(rows, label), looks


def _distinct_labels(values: list[float]) -> list[str]:
    for digits in range(2, 16):
        shown = [f"{float(f'{value:.{digits}g}'):.15g}" for value in values]
        if len(set(shown)) == len(shown):
            break
    return shown
