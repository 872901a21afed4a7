"""A solution's amounts and landmarks as rows of text, for the terminal and the pages."""

import math

from tdd import Solution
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
    names, flux = amount_names(solution), display.flux_unit(solution.case)
    columns = [[display.percent(value) for value in solution.fraction(name)] for name in names]
    columns.append(
        [
            "0" if abs(value) <= error else f"{value / flux.size:.4g}"
            for value, error in zip(solution["flux_out"], solution.errors["flux_out"], strict=True)
        ]
    )
    times = ["time", *map(display.duration, solution.time)]
    groups: list[Rows] = []
    used = _LINE
    for name, column in zip([*names, "flux_out"], columns, strict=True):
        width = max(len(name), 8) + 2
        if used + width > _LINE:
            groups.append([times])
            used = 0
        groups[-1].append([name, *column])
        used += width
    return [[list(row) for row in zip(*group, strict=True)] for group in groups]


def amount_caption(solution: Solution) -> str:
    dose = display.amount_unit(solution.case).show(solution.dose)
    return f"Percent of the dose ({dose}); flux_out in {display.flux_unit(solution.case).label}"


def landmark_rows(solution: Solution) -> Rows:
    """Peaks, and under a donor the steady flux and lag time: what, how much, when."""
    flux, rows = display.flux_unit(solution.case), []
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
