"""These functions format a fit for the terminal, the page and the file of the fitted case."""

import contextlib
import math
from collections.abc import Iterator, Mapping

from _tddv.own_files import signed_case
from tdd import Case, format_case
from tdd.base.errors import printable, quoted
from tdd.reading import units
from verification.render.answer import Rows
from verification.results import display, fit_words
from verification.results.display import Unit
from verification.results.fit import Derived, Estimate, FitResult, ResidualSummary
from verification.results.flags import as_study_keys, flag
from verification.results.numbers import figure
from verification.results.study import StudyResult

CAVEAT = "A fit is calibration, not validation: only data that it has not seen can test the model."
_BASES = {"length": "cm", "time": "h", "mass": "ug", "substance": "nmol"}
_WIDENED_FOR = {
    "accumulating": "errors that may accumulate, as in any cumulative curve",
    "correlated": "correlated residuals",
    "cells": "whole curves that lie too high or too low",
    "uneven": "errors whose size does not follow the error model",
}


def estimate_rows(result: FitResult) -> Rows:
    rows = [["typical cell" if result.cells else "parameter", "estimate", "95 % interval", "unit"]]
    for name, estimate in result.parameters.items():
        unit = result.unit_of(name)
        label = f"{name}, typical of {len(estimate.each)} files" if estimate.each else name
        rows.append(_row(label, estimate, unit))
        rows += [_row(f"{name}, {file}", own, unit) for file, own in estimate.each.items()]
    return rows + [
        _row(c.name, c.estimate, _product_unit(c.powers, result)) for c in result.combinations
    ]


def derived_table(result: FitResult) -> Rows:
    """Tabulate the derived values. With `--each`, those of each file follow the typical ones."""
    rows = derived_rows(result.derived, result.case)
    for source, own in result.derived_of_files.items():
        rows += [[f"{name}, {source}", *rest] for name, *rest in derived_rows(own, result.case)[1:]]
    return rows


def derived_rows(derived: Mapping[str, Derived], case: Case) -> Rows:
    rows = [
        _row(_derived_name(n, d, case), d, _derived_unit(n, d, case)) for n, d in derived.items()
    ]
    return [["derived", "estimate", "95 % interval", "unit"], *rows] if rows else []


def _derived_name(name: str, derived: Derived, case: Case) -> str:
    if derived.time is not None:
        return f"AUC by {display.duration(derived.time, case)}"
    return {"permeability": "permeability coefficient", "cmax": "Cmax"}.get(
        name, name.replace("_", " ")
    )


def _derived_unit(name: str, derived: Derived, case: Case) -> Unit:
    if name == "lag_time":
        size = abs(derived.high or derived.low or derived.value)
        is_hours = 360 <= size < 3600 * 1000  # as laboratories report it
        return Unit("h", 3600.0) if is_hours else display.time_unit(size, case)
    if name == "permeability":
        return display.PERMEABILITY
    return display.quantity_unit(
        case, {"steady_flux": "flux_out", "cmax": "plasma"}.get(name, name)
    )


def _row(name: str, estimate: Estimate | Derived, unit: Unit) -> list[str]:
    return [name, _value(estimate, unit), _interval(estimate, unit), unit.label]


def _digits(estimate: Estimate | Derived) -> int:
    """Return enough digits to tell the value from the ends of its interval."""
    if estimate.low is None or estimate.high is None or estimate.low == estimate.high:
        return 3
    share = max((estimate.high - estimate.low) / abs(estimate.value), 1e-7)
    return max(3, math.ceil(1.3 - math.log10(share)))


def _number(value: float, estimate: Estimate | Derived, unit: Unit) -> str:
    return unit._replace(label="").show(value, _digits(estimate))


def _value(estimate: Estimate | Derived, unit: Unit) -> str:
    if estimate.low is None or estimate.high is None:
        return "open"
    value = _number(estimate.value, estimate, unit)
    rival = estimate.rival if isinstance(estimate, Estimate) else None
    return value if rival is None else f"{value} or {_number(rival, estimate, unit)}"


def _interval(estimate: Estimate | Derived, unit: Unit) -> str:
    low, high = (end and _number(end, estimate, unit) for end in (estimate.low, estimate.high))
    if low and estimate.low == estimate.high:
        return "the same in every fit"
    if low and high:
        return f"{low} to {high}"
    return f"at least {low}" if low else f"at most {high}" if high else "any value"


def _product_unit(powers: Mapping[str, int], result: FitResult) -> Unit:
    """Return the unit of a factor with the product's dimension, or one of cm, h, µg and nmol."""
    dimension = units.Dimension()
    dimensions = {name: result.owners[name].as_given(name)[1].dimension for name in powers}
    for name, power in powers.items():
        dimension = dimension.times(dimensions[name], power)
    for name in powers:
        if dimensions[name] == dimension:
            return result.unit_of(name)
    parts = [(_BASES[base], power) for base, power in dimension._asdict().items()]
    above, below = (
        " ".join(f"{name}^{abs(p)}" if abs(p) > 1 else name for name, p in parts if sign * p > 0)
        for sign in (1, -1)
    )
    label = f"{above or 1}/{f'({below})' if ' ' in below else below}" if below else above
    return Unit(display.pretty(label), math.prod(units.size_of(name) ** p for name, p in parts))


def cell_rows(result: FitResult) -> Rows:
    shown = {name: result.unit_of(name) for name in result.parameters}
    rows = [["cell", "values", *(f"{n} ({u.label})" if u.label else n for n, u in shown.items())]]
    for cell in result.cells:
        own = (_in_a_cell(cell.parameters[name], unit) for name, unit in shown.items())
        rows.append([cell.name, f"{cell.points:,}", *own])
    return rows


def _in_a_cell(estimate: Estimate, unit: Unit) -> str:
    return f"{_value(estimate, unit)} ({_interval(estimate, unit)})"


def correlation_rows(result: FitResult) -> Rows:
    """Tabulate the correlations below the diagonal, for the parameters that have any."""
    matrix = result.correlations
    names = [name for name in matrix if matrix[name][name] is not None]
    rows = [
        [
            name,
            *(f"{matrix[name][other]:.2f}" if j <= i else "" for j, other in enumerate(names[:-1])),
        ]
        for i, name in enumerate(names[1:])
    ]
    return [["correlation", *names[:-1]], *rows] if rows else []


def reading(result: FitResult) -> Iterator[str]:
    """Yield a line for each file on how its numbers were used, and then the fit's notes."""
    for name, account, empty, ignored, is_held_out in result.sources:
        text = f"{name}: {account.describe('held out' if is_held_out else 'fitted')}"
        if empty:
            text += f" Empty cells skipped: {empty:,}."
        if ignored:
            text += f" Ignored columns: {', '.join(map(quoted, ignored[:12]))}."
        yield text
    yield from result.notes


def findings(result: FitResult) -> list[str]:
    with as_study_keys() if isinstance(result, StudyResult) else contextlib.nullcontext():
        return list(_findings(result))


def _findings(result: FitResult) -> Iterator[str]:
    if result.cells:
        yield (
            f"Each of the {len(result.cells)} cells is fitted alone. The typical cell is their "
            "geometric mean, and its interval includes their spread."
        )
    yield from map(_error_sentence, result.residuals)
    for kind in result.residuals:
        if kind.error_is_assumed:
            yield (
                f"{kind.label} has too few values to estimate its measurement error, so about "
                "15 % of the peak is assumed."
            )
        if kind.uneven and kind.error != "combined":
            combined = flag("--error", "combined")
            yield (
                f"The residuals of {kind.label} do not follow the {kind.error} error model. "
                f"Try {combined}."
            )
    yield from _widening(result)
    yield _criterion(result)


def _criterion(result: FitResult) -> str:
    values = f"{result.points:,} values (data {result.data_digest})"
    if result.aicc is None:
        return f"There is no AICc: {values} are too few to compare this fit with another."
    text = (
        f"AICc: {result.aicc:.1f} for {values}. Lower is better, but compare only fits of the "
        "same data, which show the same code in the brackets."
    )
    if result.misfit or any(kind.noise == "accumulating" for kind in result.residuals):
        text += " With correlated errors, the AICc favours models with too many parameters."
    return text


def _widening(result: FitResult) -> Iterator[str]:
    own = [cell.parameters for cell in result.cells] or [result.parameters]
    estimates = [e for some in own for one in some.values() for e in one.each.values() or [one]]
    estimates += [combination.estimate for combination in result.combinations]
    bounded = (e.widening for e in estimates if e.low is not None or e.high is not None)
    noises = [noise for noise in _WIDENED_FOR if any(k.noise == noise for k in result.residuals)]
    if (widening := max(bounded, default=1.0)) < 1.05 or not noises:
        return
    whose = "The cells' own intervals" if result.cells else "The intervals"
    causes = display.listed([_WIDENED_FOR[noise] for noise in noises])
    yield f"{whose} are widened up to {widening:.1f} times, to allow for {causes}."
    is_presumed = result.settings["noise"] == "unknown" and "accumulating" in noises
    if is_presumed and not (result.misfit or result.cells):
        yield fit_words.if_independent()


def _error_sentence(kind: ResidualSummary) -> str:
    size = (
        f"the residuals are {figure(100 * kind.rms, 2)} % of the peak (rms)"
        if kind.rms > 1e-5
        else "the residuals are negligible"
    )
    share = ""
    if kind.proportional > 1e-5:
        share = f", and the error is about {figure(100 * kind.proportional, 2)} % of the value"
    lag = (
        ""
        if kind.autocorrelation is None
        else f"; their autocorrelation is {kind.autocorrelation:.2f}"
    )
    return f"{kind.label}, with {kind.error} error: {size}{lag}{share}."


def case_text(result: FitResult) -> str:
    """Return the file of the fitted case, with its verdict and intervals in comments at the top."""
    lines = [f"Fitted to {display.listed([s.name for s in result.sources if not s.is_held_out])}."]
    lines += [f"{result.verdict}: {result.reason}", _criterion(result), "95 % intervals:"]
    rows = [*estimate_rows(result)[1:], *derived_table(result)[1:]]
    lines += [f"  {name}: {span} {unit}".rstrip() for name, _, span, unit in rows]
    if not all(estimate.determined for estimate in result.parameters.values()):
        lines.append("Where the data do not determine a parameter, other values fit as well.")
    comments = "".join(f"# {printable(line)}\n" for line in lines)
    return signed_case(comments + format_case(result.case))
