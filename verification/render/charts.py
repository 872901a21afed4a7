"""These functions make the charts of an answer and of its evidence, in the user's units."""

import dataclasses
import itertools
from collections.abc import Mapping

import numpy as np

from tdd import Case, Solution
from tdd.base.arrays import Floats
from tdd.model.combinations import has_cumulative
from tdd.model.depths import tops
from tdd.model.moments import SAME_TIME
from tdd.model.timeline import breaks_of
from verification.render import answer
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
from verification.results.comparison import Comparison
from verification.results.evidence import Convergence

_MARKS: dict[str, Style] = {
    "exact": "line",
    "series": "circles",
    "spectral": "line",
    "fv": "crosses",
}
_DIFFERENCES: dict[str, Style] = {"series": "dashed", "spectral": "thin", "fv": "dotted"}
_MOST_EVENTS = 60  # that are marked
_SMALLEST = 1e-17  # what a log axis shows for an exact zero


def overview(over_time: Solution, over_depth: Solution) -> list[Chart]:
    """Chart the amounts and profiles of one solution."""
    case, (label, time) = over_time.case, time_axis(over_time.case, over_time.time)
    curves, others, unit = [], itertools.count(), display.table_unit(case)
    for quantity in answer.amounts_shown(over_time):
        style: Style = (
            "dashed" if quantity.phase == "bound" or quantity.name == "supplied" else "line"
        )
        shade = GREY if quantity.layer is None else colour(quantity.layer)
        if quantity.layer is None and quantity.name not in ("cleared", "supplied"):
            style, shade = "dotted", colour(-1 - next(others))
        curves.append(
            Curve(quantity.name, time, over_time[quantity.name] / unit.size, shade, style)
        )
    panel = Panel(_amount_label(case), curves)
    over_times = [Chart("amounts", "Amounts", label, [panel], log_x=True)]
    over_times += [
        *_plasma({over_time.method: over_time}),
        *_cumulative({over_time.method: over_time}),
    ]
    return [
        *(with_events(chart, case, over_time.time) for chart in over_times),
        *profiles(over_depth),
    ]


def with_events(chart: Chart, case: Case, seconds: Floats) -> Chart:
    """With a dosing schedule, make the time axis linear, and mark the events if they are few."""
    if not case.is_scheduled:
        return chart
    size, breaks = axis_unit(case, seconds).size, breaks_of(case)
    breaks = breaks[breaks <= seconds.max() * (1 + SAME_TIME)] / size
    return dataclasses.replace(
        chart, log_x=False, events=breaks.tolist() if len(breaks) <= _MOST_EVENTS else []
    )


def _plasma(solutions: Mapping[str, Solution]) -> list[Chart]:
    case = next(iter(solutions.values())).case
    if not case.body:
        return []
    unit = display.plasma_unit(case)
    return [_one_curve(solutions, "plasma", "Plasma concentration", "plasma concentration", unit)]


def _cumulative(solutions: Mapping[str, Solution]) -> list[Chart]:
    case = next(iter(solutions.values())).case
    if not has_cumulative(case):
        return []
    title = "Cumulative amount, corrected for sampling"
    return [
        _one_curve(solutions, "cumulative", title, "cumulative amount", display.table_unit(case))
    ]


def _flux(solutions: Mapping[str, Solution]) -> list[Chart]:
    """Chart the flux at the bottom or, if that is sealed, into capillaries or the last layer."""
    first = next(iter(solutions.values()))
    case, (label, time) = first.case, time_axis(first.case, first.time)
    unit, last = display.quantity_unit(case, "flux_out"), case.layers[-1].name
    if not case.is_sealed:
        title, fluxes = "Flux at the bottom", [found["flux_out"] for found in solutions.values()]
    elif perfused := [layer for layer in case.layers if layer.perfusion]:
        title = "Flux into the capillaries"
        fluxes = [
            np.sum([a.perfusion * found[a.amount("free")] for a in perfused], axis=0)
            for found in solutions.values()
        ]
    elif len(case.layers) > 1 and len(first.depth) and not case.rotation:
        title, fluxes = f"Flux into {last}", [found.fluxes[:, 0] for found in solutions.values()]
    else:
        return []
    curves = [
        Curve(method, time, flux / unit.size, colour(0), _MARKS[method])
        for method, flux in zip(solutions, fluxes, strict=True)
    ]
    return [Chart("flux", title, label, [Panel(f"flux ({unit.label})", curves)], log_x=True)]


def _amount_label(case: Case) -> str:
    unit = display.table_unit(case).label
    if case.concentration == "relative" and any(case.donors):
        return f"amount per area ({unit} × relative concentration)"
    return f"amount ({unit})"


def _dose_word(case: Case) -> str:
    return "dose" if not any(case.donors) else "total"


def _one_curve(
    solutions: Mapping[str, Solution], name: str, title: str, y_label: str, unit: display.Unit
) -> Chart:
    first = next(iter(solutions.values()))
    label, time = time_axis(first.case, first.time)
    styles: Mapping[str, Style] = _MARKS if len(solutions) > 1 else dict.fromkeys(solutions, "line")
    curves = [
        Curve(m, time, found[name] / unit.size, colour(0), styles[m])
        for m, found in solutions.items()
    ]
    panel = Panel(f"{y_label} ({unit.label})", curves)
    return Chart(name, title, label, [panel], log_x=True)


def amounts(solutions: Mapping[str, Solution]) -> list[Chart]:
    """Chart all methods' amounts together, with each method's difference from the first below."""
    (first_method, first), *others = solutions.items()
    label, time = time_axis(first.case, first.time)
    groups = {
        "free": "Free drug in each layer",
        "bound": "Bound drug in each layer",
        "": "Drug cleared at the bottom" + ("" if first.case.donor is None else ", and supplied"),
    }
    if first.case.needs_summary:
        groups[""] = "Drug that has entered or left the stack"
    charts = [*_plasma(solutions), *_cumulative(solutions)]
    for phase, caption in groups.items():
        lines, gaps = [], []
        legend: list[Curve] = []
        for quantity in answer.amounts_shown(first):
            if quantity.phase != phase:
                continue
            name, layer = quantity.name, quantity.layer
            shade = colour(len(legend) if layer is None else layer)
            legend.append(
                legend_entry(name if layer is None else first.case.layers[layer].name, shade)
            )
            for method, found in solutions.items():
                amount = found[name] / display.table_unit(first.case).size
                lines.append(Curve(f"{name}, {method}", time, amount, shade, _MARKS[method]))
            for method, found in others:
                gap = np.maximum(np.abs(found[name] - first[name]) / first.dose, _SMALLEST)
                text = f"{name}, {method} - {first_method}"
                gaps.append(Curve(text, time, gap, shade, _DIFFERENCES[method]))
        if not lines:
            continue
        legend += [legend_entry(method, GREY, _MARKS[method]) for method in solutions]
        legend += [legend_entry(f"{m} − {first_method}", GREY, _DIFFERENCES[m]) for m, _ in others]
        panels = [Panel(_amount_label(first.case), lines)]
        panels += (
            [Panel(f"|difference| / {_dose_word(first.case)}", gaps, log_y=True, height=0.6)]
            if gaps
            else []
        )
        charts.append(
            Chart(
                f"amounts-{phase or 'cleared'}", caption, label, panels, log_x=True, legend=legend
            )
        )
    charts += _flux(solutions)
    if first.case.has_lasting_donor:  # the steady flux and the lag show on a linear axis
        charts = [dataclasses.replace(chart, log_x=False) for chart in charts]
    return [with_events(chart, first.case, first.time) for chart in charts]


def profiles(solution: Solution) -> list[Chart]:
    case = solution.case
    depth, unit = display.depth_unit(case), display.concentration_unit(case)
    label, layers = _depth_label(case), _layers(case)
    site = " at the first site" if case.rotation else ""
    charts = []
    for phase, profile in solution.profiles.items():
        if phase == "bound" and not profile.any():
            continue
        curves = [
            Curve(display.duration(time, case), solution.depth / depth.size, row / unit.size, shade)
            for time, row, shade in zip(
                solution.time, profile, IN_ORDER[-len(profile) :], strict=True
            )
        ]
        caption = f"{phase.capitalize()} drug against depth{site}, by {solution.method}"
        panel = Panel(f"{phase} concentration ({unit.label})", curves)
        charts.append(Chart(f"profile-{phase}", caption, label, [panel], layers=layers))
    return charts


def comparison(case: Case, column: Comparison, number: int) -> Chart:
    """Chart another solver's column beside the exact solution, with its error below."""
    samples, (unit, size) = column.samples, column.samples.unit
    label, x = time_axis(case, samples.time)
    groups, layers = {"": np.argsort(samples.time)}, None
    if samples.is_profile and np.ptp(samples.depth) > 0:
        depth, times = display.depth_unit(case), np.unique(samples.time)
        label, x, layers = _depth_label(case), samples.depth / depth.size, _layers(case)
        order = np.lexsort((samples.depth, column.layer))
        worst = samples.time[np.argmax(np.abs(column.error))]
        shown = np.unique(
            [worst, *times[np.linspace(0, len(times) - 1, len(IN_ORDER) - 1).astype(int)]]
        )
        groups = {
            display.duration(time, case): order[samples.time[order] == time] for time in shown
        }
    values, errors, legend, truth = [], [], [], display.reference_word(case)
    for (name, at), shade in zip(groups.items(), IN_ORDER[-len(groups) :], strict=True):
        values.append(Curve(f"{truth} {name}".strip(), x[at], column.exact[at] / size, shade))
        values.append(
            Curve(f"solver {name}".strip(), x[at], samples.value[at] / size, shade, "circles")
        )
        errors.append(Curve(f"error {name}".strip(), x[at], 100 * column.error[at], shade))
        legend += [legend_entry(name, shade)] if name else []
    legend += [legend_entry(truth, GREY), legend_entry("solver", GREY, "circles")]
    panels = [
        Panel(f"{samples.kind} ({display.pretty(unit) or 'SI'})", values),
        Panel("error (% of peak)", errors, height=0.6),
    ]
    log_x = layers is None and x.max() > 100 * x.min() > 0
    chart = Chart(
        f"column-{number}", samples.name, label, panels, log_x=log_x, legend=legend, layers=layers
    )
    return chart if layers else with_events(chart, case, samples.time)


def convergence(case: Case, study: Convergence) -> Chart:
    counts, curves = np.array(study.counts, dtype=float), []
    for index, (name, errors) in enumerate(study.errors.items()):
        label = study.labels.get(name, name)
        curves.append(Curve(label, counts, np.maximum(errors, _SMALLEST), colour(index), "joined"))
    caption = f"{study.method}: error against {study.variable}"
    if study.observed is not None:
        caption += f", observed order {study.observed:.2f}"
        slope = study.observed if study.expected is None else study.expected
        slope *= 1 if study.variable == "spacing" else -1
        guide = 0.4 * curves[0].y[-1] * (counts / counts[-1]) ** slope
        curves.append(Curve(f"slope {slope:.3g}", counts, guide, GREY, "dashed"))
    label = study.variable if study.variable == "spacing" else f"number of {study.variable}"
    panel = Panel("relative error", curves, log_y=True)
    name = "spectral" if study.method == "spectral" else study.variable  # fv has steps too
    return Chart(f"convergence-{name}", caption, label, [panel], log_x=True)


def mass_balance(case: Case, time: Floats, defects: Mapping[str, Floats]) -> Chart:
    order = np.argsort(time)[np.sort(time) > 0]
    label, shown = time_axis(case, time[order])
    curves = [
        Curve(method, shown, np.maximum(np.abs(defect[order]), _SMALLEST), colour(index), "joined")
        for index, (method, defect) in enumerate(defects.items())
    ]
    caption = "Mass balance: (drug present + drug that left) − (drug loaded + drug that entered)"
    panel = Panel(f"|imbalance| / {_dose_word(case)}", curves, log_y=True)
    return with_events(
        Chart("mass-balance", caption, label, [panel], log_x=True), case, time[order]
    )


def orthogonality(gram: Floats) -> Chart:
    caption = "Orthogonality: inner products of the modes (by quadrature) minus the identity matrix"
    return Chart("orthogonality", caption, "mode", [], matrix=gram - np.eye(len(gram)))


def _layers(case: Case) -> tuple[tuple[str, ...], list[float]]:
    return case.layer_names, [edge / display.depth_unit(case).size for edge in tops(case)]


def _depth_label(case: Case) -> str:
    note = ", each layer to its own scale" if len(case.layers) > 1 else ""
    return f"depth ({display.depth_unit(case).label}){note}"


def time_axis(case: Case, seconds: Floats) -> tuple[str, Floats]:
    unit = axis_unit(case, seconds)
    return f"time ({unit.label})", seconds / unit.size


def axis_unit(case: Case, seconds: Floats) -> display.Unit:
    return display.time_unit(float(np.median(seconds)), case)
