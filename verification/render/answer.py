"""A solution's amounts and landmarks as rows of text, for the terminal and the pages."""

import math
from collections.abc import Sequence

from tdd import Case, Solution
from tdd.answer.summary import parts_of
from tdd.model.combinations import has_cumulative
from tdd.model.quantities import AMOUNT, Quantity
from verification.results import display

Rows = list[list[str]]
_LINE = 72  # characters, beside the time


def amounts_shown(solution: Solution) -> list[Quantity]:
    """The amounts worth showing: a layer that never holds bound drug shows none."""
    amounts = (quantity for quantity in solution.request.quantities if quantity.unit is AMOUNT)
    return [q for q in amounts if q.layer is None or not q.is_always_zero]


def amount_names(solution: Solution) -> list[str]:
    return [quantity.name for quantity in amounts_shown(solution)]


def amount_tables(solution: Solution) -> list[Rows]:
    """A row per time in percent of the dose, in as many tables as it takes to fit a page."""
    names = amount_names(solution)
    names += ["cumulative"] * has_cumulative(solution.case)
    columns = [[display.percent(value) for value in solution.fraction(name)] for name in names]
    for name, unit in _other_units(solution.case).items():
        pairs = zip(solution[name], solution.errors[name], strict=True)
        columns.append(["0" if abs(x) <= error else f"{x / unit.size:.4g}" for x, error in pairs])
        names.append(name)
    times = ["time", *map(display.duration, solution.time)]
    groups: list[Rows] = []
    used = _LINE
    for name, column in zip(names, columns, strict=True):
        width = max(len(name), 8) + 2
        if used + width > _LINE:
            groups.append([times])
            used = 0
        groups[-1].append([name, *column])
        used += width
    return [[list(row) for row in zip(*group, strict=True)] for group in groups]


def amount_caption(solution: Solution) -> str:
    dose = display.amount_unit(solution.case).show(solution.dose)
    others = (f"{name} in {unit.label}" for name, unit in _other_units(solution.case).items())
    note = "; cumulative is the receptor's drug with its samples" * has_cumulative(solution.case)
    return f"Percent of the dose ({dose}); {', '.join(others)}{note}"


def summary_rows(solution: Solution) -> Rows:
    """Exposure and the drug's whereabouts, for a case with a regimen: what, how much, when."""
    case, said = solution.case, {k: v for k, v in solution.summary.items() if v is not None}
    last, rows = f"by {display.duration(said['time'])}", []
    unit = display.plasma_unit(case) if case.body else display.flux_unit(case)
    if "cmax" in said:
        rows.append(["Cmax", unit.show(said["cmax"]), f"tmax {display.duration(said['tmax'])}"])
    if "auc" in said:
        rows.append(["AUC", display.exposure_unit(case).show(said["auc"]), last])
    if "interval_start" in said:
        span = " to ".join(display.duration(said[f"interval_{end}"]) for end in ("start", "end"))
        for key in ("peak", "trough", "mean") if case.body or case.clearance else ():
            value = unit._replace(infinite="infinite").show(max(said[f"interval_{key}"], 0.0))
            rows.append(
                [f"last interval's {key} of {'plasma' if case.body else 'flux_out'}", value, span]
            )
    amount = display.whole_amount_unit(case)
    patch, skin, _ = (case.layer_names[part] for part in parts_of(case))
    for key, layers in (("delivered", ()), ("left_in_patch", patch), ("left_in_skin", skin)):
        share = said[key] / (solution.dose or 1)
        if layers or key == "delivered":
            size = amount.show(said[key] if share > 1e-9 else 0.0)
            rows.append(
                [
                    key.replace("_", " ") + _span(layers),
                    f"{size} ({display.percent(share)} %)",
                    last,
                ]
            )
    return rows


def _span(layers: Sequence[str]) -> str:
    """Which layers count as the patch or the skin is inferred, so it is shown."""
    if len(layers) > 3:
        return f" ({layers[0]} to {layers[-1]})"
    return f" ({', '.join(layers)})" if layers else ""


def _other_units(case: Case) -> dict[str, display.Unit]:
    """Of the quantities that are no amounts."""
    of_body = {"plasma": display.plasma_unit(case), "auc": display.exposure_unit(case)}
    return {"flux_out": display.flux_unit(case)} | (of_body if case.body else {})


def landmark_rows(solution: Solution) -> Rows:
    """Peaks, and under a donor the steady flux and lag time: what, how much, when."""
    flux = display.flux_unit(solution.case)
    rows = summary_rows(solution) if solution.case.has_regimen else []
    for name in [*amount_names(solution), "flux_out"]:
        peak = solution.peak(name)
        if peak and peak.time > 0 and math.isfinite(peak.value) and solution.dose:
            share = f"{100 * peak.value / solution.dose:.4g} %"
            size = flux.show(peak.value) if name == "flux_out" else share
            rows.append([f"peak of {name}", size, display.duration(peak.time)])
    if solution.lag_time is not None and solution.steady_flux is not None:
        rows.append(["steady flux", flux.show(solution.steady_flux), ""])
        rows.append(["lag time", "", display.duration(solution.lag_time)])
    return rows
