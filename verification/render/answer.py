"""A solution's amounts and landmarks as rows of text, for the terminal and the pages."""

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
    """The amounts worth showing: none that is always 0, as `cleared` is above a sealed bottom."""
    amounts = (quantity for quantity in solution.request.quantities if quantity.unit is AMOUNT)
    return [q for q in amounts if not q.is_always_zero]


def amount_names(solution: Solution) -> list[str]:
    return [quantity.name for quantity in amounts_shown(solution)]


def permeability(solution: Solution) -> float | None:
    """Under a lasting donor, the steady flux over the donor's concentration."""
    flux, donor = solution.steady_flux, solution.case.donor
    return flux / donor if flux is not None and donor else None


def _rtol(solution: Solution) -> float:
    """A loose one still leaves three digits, or rounding would outdo the error."""
    return min(solution.request.rtol, 1e-3)


def _tolerance(solution: Solution, name: str, value: float) -> float:
    """For one value of a quantity, or of any sum of amounts."""
    dose = _dose_in(solution, name, solution.dose, float(solution.time.max()))
    return _rtol(solution) * abs(value) + solution.request.atol * dose


def _dose_in(solution: Solution, name: str, dose: float, time: float) -> float:
    quantity = next((q for q in solution.request.quantities if q.name == name), None)
    return dose_in(quantity, solution.case, dose, time) if quantity else dose


def _tolerances(solution: Solution, name: str) -> Floats:
    """For each row. Where the dose grows, that of a run which ends there, whatever follows."""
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


def _size(
    solution: Solution, name: str, value: float, unit: Unit | None = None, peak: float = math.inf
) -> str:
    """To the value's own tolerance, or to that of the finite `peak` of its curve."""
    unit = unit or display.quantity_unit(solution.case, name)
    tolerance = _tolerance(solution, name, peak if peak < math.inf else value)
    number = to_tolerance(value / unit.size, tolerance / unit.size)
    return f"{number} {unit.label}" if math.isfinite(value) else number


def amount_tables(solution: Solution, line: int = _LINE) -> list[Rows]:
    """A row per time, in as many tables as it takes to fit a `line` of characters."""
    case = solution.case
    names = [*amount_names(solution), *["cumulative"] * has_cumulative(case), *_others(case)]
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


def _others(case: Case) -> list[str]:
    """The quantities that are no amounts. A sealed bottom has no flux to show."""
    return ["flux_out"] * (not case.is_sealed) + ["plasma", "auc"] * bool(case.body)


def amount_caption(solution: Solution) -> str:
    case, unit = solution.case, display.table_unit(solution.case)
    text = f"Amounts in {unit.label}"
    if case.concentration == "relative" and any(case.donors):
        text = f"Amounts per area in {unit.label}: the depth that holds as much at concentration 1"
    elif display.is_whole(case):
        text += f" over {display.parameter_text(case, 'area')}"
    if case.concentration != "relative" and display.has_fixed_dose(case):
        text += f", of a dose of {unit.show(solution.dose)}"
    parts = [text, *(f"{n} in {display.quantity_unit(case, n).label}" for n in _others(case))]
    parts += ["cumulative is the receptor's drug with its samples"] * has_cumulative(case)
    return "; ".join(parts)


def profile_tables(solution: Solution) -> Iterator[tuple[str, Rows]]:
    """For each phase a caption, and a row per time."""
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


def summary_rows(solution: Solution) -> Rows:
    """What a user reads first: what, how much, when."""
    case = solution.case
    last = f"by {display.duration(float(solution.time.max()), case)}"
    if case.has_regimen:
        rows = [*_exposure_rows(solution, last), *_whereabouts_rows(solution, last)]
    elif case.clearance:
        rows = [
            ["cleared", _with_share(solution, solution["cleared"][solution.time.argmax()]), last]
        ]
    else:
        rows = []
    digits = 4 if _rtol(solution) <= 1e-4 else 3
    if solution.steady_flux and (coefficient := permeability(solution)):
        rows.append(["steady flux", _size(solution, "flux_out", solution.steady_flux), ""])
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


def _exposure_rows(solution: Solution, last: str) -> Iterator[list[str]]:
    case, said = solution.case, {k: v for k, v in solution.summary.items() if v is not None}
    name = "plasma" if case.body else "flux_out"
    if "cmax" in said:
        yield [
            "Cmax",
            _size(solution, name, said["cmax"]),
            f"at {display.duration(said['tmax'], case)}",
        ]
    if "auc" in said:
        yield ["AUC", _size(solution, "auc", said["auc"]), last]
    if "interval_start" in said and (case.body or not case.is_sealed):
        start, end = (display.duration(said[f"interval_{e}"], case) for e in ("start", "end"))
        for key in ("peak", "trough", "mean"):
            value = _size(
                solution, name, max(said[f"interval_{key}"], 0.0), peak=said["interval_peak"]
            )
            yield [f"last interval's {key} of {name}", value, f"{start} to {end}"]


def _whereabouts_rows(solution: Solution, last: str) -> Iterator[list[str]]:
    patch, skin, _ = (solution.case.layer_names[part] for part in parts_of(solution.case))
    for key, layers in (("delivered", ()), ("left_in_patch", patch), ("left_in_skin", skin)):
        if layers or key == "delivered":
            # What is left in the skin is a sum of held amounts, and has their tolerance.
            name = f"{layers[0]}.free" if key == "left_in_skin" else ""
            size = _with_share(solution, solution.summary[key] or 0.0, name)
            yield [key.replace("_", " ") + _span(layers), size, last]
    if solution.case.evaporating:
        yield [
            "evaporated",
            _with_share(solution, solution["evaporated"][solution.time.argmax()]),
            last,
        ]


def _with_share(solution: Solution, amount: float, name: str = "") -> str:
    """A donor never runs out, so there is no dose to take a share of."""
    case, text = solution.case, _size(solution, name, amount)
    if any(case.donors) or (case.concentration == "relative" and display.has_fixed_dose(case)):
        return text
    share = _size(solution, name, amount, Unit("%", solution.dose / 100))
    return f"{text} ({share}{'' if display.has_fixed_dose(case) else ' of all applied'})"


def _span(layers: Sequence[str]) -> str:
    """Which layers count as the patch or the skin is inferred, so it is shown."""
    if len(layers) > 3:
        return f" ({layers[0]} to {layers[-1]})"
    return f" ({', '.join(layers)})" if layers else ""


def landmark_rows(solution: Solution) -> Rows:
    """The summary, and the peaks that stand above the tolerance."""
    rows = summary_rows(solution)
    for name in [*amount_names(solution), "flux_out"]:
        peak = solution.peak(name)
        if peak and peak.time > 0 and _tolerance(solution, name, 0.0) < peak.value < math.inf:
            when = f"at {display.duration(peak.time, solution.case)}"
            rows.append([f"peak of {name}", _size(solution, name, peak.value), when])
    return rows
