"""These functions format a solution's amounts and landmarks for the terminal and the pages."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from tdd import Case, Solution
from tdd.base.arrays import Floats
from tdd.model.combinations import has_cumulative
from tdd.model.quantities import AMOUNT, Quantity, dose_in, held_dose
from tdd.model.roles import parts_of
from verification.results import display
from verification.results.display import Unit
from verification.results.numbers import to_tolerance

Rows = list[list[str]]
_LINE = 72  # characters, beside the time


def amounts_shown(solution: Solution) -> list[Quantity]:
    """List the amounts, except those that are always 0, as `cleared` is with a sealed bottom."""
    amounts = (quantity for quantity in solution.request.quantities if quantity.unit is AMOUNT)
    return [q for q in amounts if not q.is_always_zero]


def amount_names(solution: Solution) -> list[str]:
    return [quantity.name for quantity in amounts_shown(solution)]


def permeability(solution: Solution) -> float | None:
    """Return the steady flux divided by the donor's concentration, if the donor is permanent."""
    flux, donor = solution.steady_flux, solution.case.donor
    return flux / donor if flux is not None and donor else None


def _rtol(solution: Solution) -> float:
    """Return the rtol for printing. It keeps three digits, or rounding would exceed the error."""
    return min(solution.request.rtol, 1e-3)


def _tolerance(solution: Solution, name: str, value: float) -> float:
    """Return the tolerance of one value of a quantity, or of any sum of amounts."""
    dose = _dose_in(solution, name, solution.dose, float(solution.time.max()))
    return _rtol(solution) * abs(value) + solution.request.atol * dose


def _dose_in(solution: Solution, name: str, dose: float, time: float) -> float:
    quantity = next((q for q in solution.request.quantities if q.name == name), None)
    return dose_in(quantity, solution.case, dose, time) if quantity else dose


def _tolerances(solution: Solution, name: str) -> Floats:
    """Return the tolerance of a quantity at each time of the solution.

    If the dose grows, each time has the tolerance of a run that ends there. So the digits of a row
    do not depend on the times that follow it.
    """
    case, request, order = solution.case, solution.request, np.argsort(solution.time)
    sizes = np.nan_to_num(np.abs(solution[name]), posinf=0.0)
    if display.has_fixed_dose(case):
        return np.full(len(sizes), _tolerance(solution, name, sizes.max()))

    def so_far(values: Floats) -> Floats:
        return np.maximum.accumulate(np.maximum(values[order], 0))[np.argsort(order)]

    entered = (so_far(solution[n]) for n in ("supplied", "applied") if n in case.quantities)
    doses = sum(entered, np.full(len(sizes), case.initial_amount))
    by_row = zip(doses.tolist(), solution.time.tolist(), strict=True)
    floors = request.atol * np.array([_dose_in(solution, name, *row) for row in by_row])
    own = _rtol(solution) * so_far(sizes) + floors
    # The method was held only to the tolerance of the whole run.
    return np.maximum(own, np.minimum(solution.errors.get(name, 0.0), own.max()))


def _value_text(
    solution: Solution, name: str, value: float, unit: Unit | None = None, peak: float = math.inf
) -> str:
    """Format a value and its unit, to its own tolerance or to that of its curve's finite `peak`."""
    unit = unit or display.quantity_unit(solution.case, name)
    tolerance = _tolerance(solution, name, peak if peak < math.inf else value)
    number = to_tolerance(value / unit.size, tolerance / unit.size)
    return f"{number} {unit.label}" if math.isfinite(value) else number


def amount_tables(solution: Solution, line: int = _LINE) -> list[Rows]:
    """Return a row for each time, in as many tables as it takes to fit `line` characters."""
    case = solution.case
    cumulative = ["cumulative"] if has_cumulative(case) else []
    names = [*amount_names(solution), *cumulative, *_non_amounts(case)]
    times = ["time", *(display.duration(time, case) for time in solution.time)]
    groups: list[Rows] = []
    used = line
    for name in names:
        size = display.quantity_unit(case, name).size
        values, tolerances = solution[name] / size, _tolerances(solution, name) / size
        column = [name, *map(to_tolerance, values.tolist(), tolerances.tolist())]
        width = max(map(len, column)) + 2
        if used + width > line:
            groups.append([times])
            used = 0
        groups[-1].append(column)
        used += width
    return [[list(row) for row in zip(*group, strict=True)] for group in groups]


def _non_amounts(case: Case) -> list[str]:
    """List the quantities to show that are not amounts. A sealed bottom has no flux to show."""
    flux = [] if case.is_sealed else ["flux_out"]
    return [*flux, "plasma", "auc"] if case.body else flux


def amount_caption(solution: Solution) -> str:
    case, unit = solution.case, display.table_unit(solution.case)
    text = f"Amounts in {unit.label}"
    if case.concentration == "relative" and any(case.donors):
        text = (
            f"Amounts per area in {unit.label} (an amount per area is concentration × thickness, "
            "and the concentrations are relative, so its unit is a length)"
        )
    elif display.is_whole(case):
        text += f" over {display.parameter_text(case, 'area')}"
    if case.concentration != "relative" and display.has_fixed_dose(case):
        text += f", of a dose of {unit.show(solution.dose)}"
    parts = [text, *(f"{n} in {display.quantity_unit(case, n).label}" for n in _non_amounts(case))]
    if case.body and not case.is_sealed:
        parts.append("cleared is the drug that has passed through the skin into the body")
    if has_cumulative(case):
        parts.append("cumulative is the drug in the receptor plus the drug removed in samples")
    return "; ".join(parts)


def profile_tables(solution: Solution) -> Iterator[tuple[str, Rows]]:
    """Yield a caption and a table for each phase, with a row for each time."""
    case, request = solution.case, solution.request
    depth, unit = display.depth_unit(case), display.concentration_unit(case)
    layers = request.depths.layer.tolist()
    places = zip(solution.depth_layer, solution.depth, strict=True)
    header = ["time", *(f"{depth.show(x)} ({layer})" for layer, x in places)]
    for phase, profile in solution.profiles.items() if layers else ():
        if phase == "bound" and not any(a.binding or a.initial_bound for a in case.layers):
            continue
        allowed = {
            layer: _rtol(solution) * np.abs(profile[:, np.equal(layers, layer)]).max()
            + request.atol * held_dose(case, solution.dose) / case.layers[layer].thickness
            for layer in set(layers)
        }
        rows = [header]
        for time, values in zip(solution.time, (profile / unit.size).tolist(), strict=True):
            pairs = zip(values, layers, strict=True)
            cells = (to_tolerance(value, allowed[layer] / unit.size) for value, layer in pairs)
            rows.append([display.duration(time, case), *cells])
        yield f"Concentration of {phase} drug ({unit.label})", rows


def summary_rows(solution: Solution, *, with_last_interval: bool = True) -> Rows:
    """Return the main results, each as a row with a name, a value and a time."""
    case = solution.case
    last = f"by {display.duration(float(solution.time.max()), case)}"
    if case.needs_summary:
        rows = list(_exposure_rows(solution, last))
        if with_last_interval:
            rows += _last_interval_rows(solution)
        rows += _distribution_rows(solution, last)
    elif case.clearance:
        rows = [
            ["cleared", _with_share(solution, solution["cleared"][solution.time.argmax()]), last]
        ]
    else:
        rows = []
    digits = 4 if _rtol(solution) <= 1e-4 else 3
    if solution.steady_flux and (coefficient := permeability(solution)):
        rows.append(["steady flux", _value_text(solution, "flux_out", solution.steady_flux), ""])
        rows.append(
            ["permeability coefficient", display.PERMEABILITY.show(coefficient, digits), ""]
        )
    if solution.lag_time is not None:
        rows.append(
            [
                "lag time",
                display.time_unit(solution.lag_time, case).show(solution.lag_time, digits),
                "",
            ]
        )
    return rows


def _known_summary(solution: Solution) -> dict[str, float]:
    return {key: value for key, value in solution.summary.items() if value is not None}


def _exposure_rows(solution: Solution, last: str) -> Iterator[list[str]]:
    case, summary = solution.case, _known_summary(solution)
    if "cmax" in summary:
        cmax = _value_text(solution, "plasma" if case.body else "flux_out", summary["cmax"])
        yield ["Cmax", cmax, f"at {display.duration(summary['tmax'], case)}"]
    if "auc" in summary:
        yield ["AUC", _value_text(solution, "auc", summary["auc"]), last]


def _last_interval_rows(solution: Solution) -> Iterator[list[str]]:
    case, summary = solution.case, _known_summary(solution)
    name = "plasma" if case.body else "flux_out"
    if "interval_start" in summary and (case.body or not case.is_sealed):
        start, end = (display.duration(summary[f"interval_{e}"], case) for e in ("start", "end"))
        for key in ("peak", "trough", "mean"):
            value = max(summary[f"interval_{key}"], 0.0)
            text = _value_text(solution, name, value, peak=summary["interval_peak"])
            yield [f"last interval's {key} of {name}", text, f"{start} to {end}"]


def _distribution_rows(solution: Solution, last: str) -> Iterator[list[str]]:
    patch, skin, _ = (solution.case.layer_names[part] for part in parts_of(solution.case))
    for key, layers in (("delivered", ()), ("left_in_patch", patch), ("left_in_skin", skin)):
        if layers or key == "delivered":
            # What is left in the skin is a sum of held amounts, and has their tolerance.
            name = f"{layers[0]}.free" if key == "left_in_skin" else ""
            size = _with_share(solution, solution.summary[key] or 0.0, name)
            yield [key.replace("_", " ") + _layers_note(layers), size, last]
    if solution.case.evaporating:
        yield [
            "evaporated",
            _with_share(solution, solution["evaporated"][solution.time.argmax()]),
            last,
        ]


def _with_share(solution: Solution, amount: float, name: str = "") -> str:
    """Format an amount with its share of the dose. A donor never runs out, so it gives no share."""
    case, text = solution.case, _value_text(solution, name, amount)
    if any(case.donors) or (case.concentration == "relative" and display.has_fixed_dose(case)):
        return text
    share = _value_text(solution, name, amount, Unit("%", solution.dose / 100))
    return f"{text} ({share}{'' if display.has_fixed_dose(case) else ' of all applied'})"


def _layers_note(layers: Sequence[str]) -> str:
    """Name the layers that count as the patch or the skin, since that choice is inferred."""
    if len(layers) > 3:
        return f" ({layers[0]} to {layers[-1]})"
    return f" ({', '.join(layers)})" if layers else ""


def landmark_rows(solution: Solution) -> Rows:
    """Return the summary's rows, and a row for each peak that is larger than the tolerance."""
    rows = summary_rows(solution)
    for name in [*amount_names(solution), "flux_out"]:
        peak = solution.peak(name)
        if peak and peak.time > 0 and _tolerance(solution, name, 0.0) < peak.value < math.inf:
            when = f"at {display.duration(peak.time, solution.case)}"
            rows.append([f"peak of {name}", _value_text(solution, name, peak.value), when])
    return rows
