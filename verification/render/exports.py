"""JSON and CSV."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from typing import Any

from tdd import Solution
from tdd.base.errors import printable
from tdd.model.combinations import has_cumulative
from verification.results.result import FORMAT, strictly_valid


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
        "summary": solution.summary,
        "cumulative": solution["cumulative"] if has_cumulative(solution.case) else None,
    }


def solution_csv(solution: Solution) -> str:
    """A row per time. `tddv check` reads these headers without flags."""
    units = solution.units
    columns = {"time [s]": solution.time}
    columns |= {f"{name} [{units[name]}]": values for name, values in solution.values.items()}
    if has_cumulative(solution.case):
        columns[f"cumulative [{units['cleared']}]"] = solution["cumulative"]
    fractions = solution.request.depths.fraction
    for phase, profile in solution.profiles.items():
        places = zip(
            solution.depth.tolist(), solution.depth_layer, fractions, profile.T, strict=True
        )
        for depth, layer, fraction, values in places:
            place = {0: f"{layer}.top", 1: f"{layer}.bottom"}.get(fraction, f"{depth:.15g} m")
            columns[f"{phase}@{place} [{units[phase]}]"] = values
    return csv_text([list(columns), *zip(*(c.tolist() for c in columns.values()), strict=True)])


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows([*map(_inert, row)] for row in rows)
    return buffer.getvalue()


def _inert(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
