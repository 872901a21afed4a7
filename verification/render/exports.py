"""These functions format results as JSON and CSV."""

import csv
import io
import json
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from tdd import Case, Solution
from tdd.base.arrays import Floats
from tdd.base.errors import printable
from tdd.model.combinations import has_cumulative
from tdd.model.quantities import PHASES
from verification.render.answer import permeability
from verification.results import display
from verification.results.result import FORMAT, strictly_valid

_SPELLINGS = {
    " of the dose": "",
    " per ": "/",
    "·": "*",
    " (relative)": "",
    display.RELATIVE.label: "1",
}


def json_text(data: Any) -> str:
    return json.dumps(strictly_valid(data), indent=1, allow_nan=False)


def solution_dict(solution: Solution) -> dict[str, Any]:
    peaks = {name: solution.peak(name) for name in solution.values}
    return {
        "format": FORMAT,
        "method": solution.method,
        "time": solution.time,
        "depth": solution.depth,
        "depth_layer": solution.depth_layer,
        "units": solution.units,
        "values": solution.values,
        "errors": solution.errors,
        "profiles": solution.profiles,
        "profile_errors": solution.profile_errors,
        "dose": solution.dose,
        "converged": solution.converged,
        "resolution": solution.resolution,
        "peaks": {name: peak and peak._asdict() for name, peak in peaks.items()},
        "lag_time": solution.lag_time,
        "steady_flux": solution.steady_flux,
        "permeability": permeability(solution),
        "summary": solution.summary,
        "cumulative": solution["cumulative"] if has_cumulative(solution.case) else None,
    }


def solution_csv(solution: Solution, *, in_si: bool = True) -> str:
    """Format a solution as CSV with a row for each time. `tddv check` reads it without flags."""
    case, si = solution.case, solution.units
    units = {name: display.Unit(label, 1.0) for name, label in si.items()}
    units = units if in_si else _own_units(case, solution.time)
    columns = [("time", units["time"], solution.time)]
    columns += [(name, units[name], values) for name, values in solution.values.items()]
    if has_cumulative(case):
        columns.append(("cumulative", units["cleared"], solution["cumulative"]))
    length, fractions = units["depth"], solution.request.depths.fraction
    for phase, profile in solution.profiles.items():
        places = zip(solution.depth, solution.depth_layer, fractions, profile.T, strict=True)
        for depth, layer, fraction, values in places:
            inside = f"{depth / length.size:.15g} {length.label}"
            place = {0: f"{layer}.top", 1: f"{layer}.bottom"}.get(fraction, inside)
            columns.append((f"{phase}@{place}", units[phase], values))
    table = {f"{name} [{unit.label}]": (v / unit.size).tolist() for name, unit, v in columns}
    if not in_si:  # the division leaves 1.9999999999999998 for 2
        table = {name: [float(f"{v:.14g}") for v in values] for name, values in table.items()}
    return csv_text([list(table), *zip(*table.values(), strict=True)])


def _own_units(case: Case, times: Floats) -> dict[str, display.Unit]:
    """Return the units that the tables use, spelt so that `tddv check` can read them."""
    found = {name: display.quantity_unit(case, name) for name in case.quantities}
    found |= dict.fromkeys(PHASES, display.concentration_unit(case))
    own = Counter(display.time_unit(time, case) for time in sorted(times[times > 0].tolist())[:200])
    found["time"] = max(own, key=own.__getitem__, default=display.time_unit(0))
    found["depth"] = display.depth_unit(case)
    for name, unit in found.items():
        if unit.label.startswith("%") and not display.has_fixed_dose(case):  # % would be ambiguous
            unit = display.flux_unit(case) if name == "flux_out" else display.amount_unit(case)
        label = unit.label
        for words, spelt in _SPELLINGS.items():
            label = label.replace(words, spelt)
        found[name] = unit._replace(label=display.plain(label))
    return found


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """Format rows as CSV. Text that a spreadsheet would run as a formula gets an apostrophe."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows([*map(_without_formula, row)] for row in rows)
    return buffer.getvalue()


def _without_formula(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
