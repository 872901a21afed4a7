"""These functions put a sweep's findings into sentences, and tabulate what drives each outcome."""

import decimal
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tdd import Case
from verification.results import display
from verification.results.display import Unit
from verification.results.findings import (
    LINEAR_ENOUGH,
    PAPERS_TERMS,
    Bound,
    Drivers,
    Region,
    Split,
    SweepFindings,
)

_WORTH_NAMING = 0.02  # of the variance
_MOST_NAMED = 4
_FEWEST_DIGITS = 2
_PERCENT_OF_DOSE = Unit("% of the dose", 0.01)


class VariedParameter(NamedTuple):
    name: str
    unit: Unit


class OutcomeLabel(NamedTuple):
    """An outcome's label holds the name and the unit with which the page shows a column."""

    label: str
    unit: Unit


class DriverRow(NamedTuple):
    label: str
    span: str
    shares: list[tuple[str, int]]  # names and percentages, the largest first
    rest: str


def outcome_of(case: Case, drivers: Drivers) -> OutcomeLabel:
    column = drivers.column
    amount = _PERCENT_OF_DOSE if display.has_fixed_dose(case) else Unit("% of all applied", 0.01)
    flux, time = display.flux_unit(case, amount), display.time_unit(drivers.high, case)
    if case.donors:
        amount, flux = display.amount_unit(case), display.flux_unit(case)
    name, _, what = column.rpartition(" ")
    if what == "peak_time":
        return OutcomeLabel(f"time of the peak of {name}", time)
    if what == "peak":
        return OutcomeLabel(f"peak of {name}", flux if name == "flux_out" else amount)
    last = display.duration(max(case.times or [0]), case)
    return {
        "fraction_delivered": OutcomeLabel(
            f"drug {'delivered' if case.needs_summary else 'cleared'} by {last}", amount
        ),
        "linear_error": OutcomeLabel("error of the linear model", _PERCENT_OF_DOSE),
        "left_in_patch": OutcomeLabel("drug left in the patch", amount),
        "cmax": OutcomeLabel("Cmax", display.plasma_unit(case)),
        "tmax": OutcomeLabel("time of Cmax", time),
        "auc": OutcomeLabel(f"AUC by {last}", display.exposure_unit(case)),
        "steady_flux": OutcomeLabel("steady flux", flux),
        "lag_time": OutcomeLabel("lag time", time),
    }[column]


def sentences(
    case: Case, findings: SweepFindings, parameters: Sequence[VariedParameter]
) -> Iterator[str]:
    if findings.verdict:
        yield _split_text(findings.verdict, "The verdict is PASS", parameters)
    if findings.plain_terms:
        subject = f"The paper's series is within the tolerance with {PAPERS_TERMS} terms"
        yield _split_text(findings.plain_terms, subject, parameters)
    if findings.linear_model:
        subject = f"The error of the linear model is within {100 * LINEAR_ENOUGH:g} % of the dose"
        yield _split_text(findings.linear_model, subject, parameters)
    rows = zip(findings.drivers, driver_rows(case, findings, parameters), strict=True)
    for row in (row for drivers, row in rows if drivers.column in ("fraction_delivered", "cmax")):
        named = ", ".join(f"{name} {share} %" for name, share in row.shares)
        opening = f"The {row.label} is {row.span}."
        yield f"{opening} Shares of its variance: {named}." if named else opening
    if findings.linked and findings.drivers and findings.drivers[0].indices:
        first, second = (parameters[at].name for at in findings.linked)
        yield (
            f"{first} and {second} were varied together. The variance that either could explain "
            "is counted in neither share."
        )


def driver_rows(
    case: Case, findings: SweepFindings, parameters: Sequence[VariedParameter]
) -> list[DriverRow]:
    rows = []
    for drivers in findings.drivers:
        label, unit = outcome_of(case, drivers)
        span = _span(drivers, unit)
        if drivers.regimes < findings.analysed:
            span += (
                f", in the {drivers.regimes:,} of {findings.analysed:,} parameter sets that have "
                "this outcome"
            )
        if drivers.indices is None:
            rest = "too few parameter sets to rank" if drivers.changes else "does not change"
            rows.append(DriverRow(label, span, [], rest))
            continue
        ranked = sorted(drivers.ranking, key=drivers.indices.__getitem__, reverse=True)
        named = [at for at in ranked if drivers.indices[at] >= _WORTH_NAMING]
        shares = [(parameters[at].name, round(100 * drivers.indices[at])) for at in named]
        left = max(0, 100 - sum(share for _, share in shares[:_MOST_NAMED]))
        rows.append(DriverRow(label, span, shares[:_MOST_NAMED], f"{left} %"))
    return rows


def _span(drivers: Drivers, unit: Unit) -> str:
    def shown(value: float, digits: int) -> str:
        # Anything below 1e-12 of the dose is the solution's round-off.
        value = round(value, 12) if unit == _PERCENT_OF_DOSE else value
        return f"{float(f'{value / unit.size:.{digits}g}'):.10g}"

    for digits in range(3, 9) if drivers.changes else ():
        if (low := shown(drivers.low, digits)) != (high := shown(drivers.high, digits)):
            return f"{low} to {high} {unit.label}"
    return f"{shown(drivers.high, 3)} {unit.label}"


def _split_text(split: Split, subject: str, parameters: Sequence[VariedParameter]) -> str:
    total = split.yes + split.no
    if total == 1:
        return f"{subject} in {'the one' if split.yes else 'no'} parameter set."
    if not (split.yes and split.no):
        return f"{subject} in {'all' if split.yes else 'none of the'} {total:,} parameter sets."
    parts = [f"{subject} in {split.yes:,} of {total:,} parameter sets."]
    if box := split.always:
        counted = "the one set" if box.regimes == 1 else f"all {box.regimes:,} sets"
        parts.append(
            f"This is true in {counted} within these ranges: {_box_text(box, parameters)}."
        )
    if box := split.never:
        counted = "the one set" if box.regimes == 1 else f"all {box.regimes:,} sets"
        parts.append(
            f"This is false in {counted} within these ranges: {_box_text(box, parameters)}."
        )
    if not (split.always or split.never):
        parts.append("No simple ranges of the parameters separate these sets from the others.")
    return " ".join(parts)


def _box_text(box: Region, parameters: Sequence[VariedParameter]) -> str:
    """List the conditions that a parameter set must all meet to lie in the region."""
    ranges = []
    for at, bounds in itertools.groupby(box.bounds, lambda bound: bound.parameter):
        (name, unit), (first, *other) = parameters[at], bounds
        if first.last == (0 if first.is_upper else math.inf) or (
            other and other[0].last == first.last
        ):
            ranges.append(f"{name} = {unit.show(first.last, 6)}")
        elif other:
            ranges.append(f"{name} from {_limit(first, unit)} to {_limit(other[0], unit)}")
        else:
            side = "at most" if first.is_upper else "at least"
            ranges.append(f"{name} {side} {_limit(first, unit)}")
    return "; ".join(ranges)


def _limit(bound: Bound, unit: Unit) -> str:
    """Format a bound, rounded outward to the fewest digits that admit no further parameter set."""
    last, beyond = (decimal.Decimal(f"{x / unit.size:.12g}") for x in (bound.last, bound.beyond))
    if last.is_finite() and beyond.is_finite():  # leave half of the gap for the other region
        beyond = (last + beyond) / 2
    outward = decimal.ROUND_CEILING if bound.is_upper else decimal.ROUND_FLOOR
    for digits in range(_FEWEST_DIGITS, 13):
        rounded = decimal.Context(digits, outward).plus(last)
        if rounded < beyond if bound.is_upper else rounded > beyond:
            break
    return f"{float(rounded):.12g} {unit.label}".strip()
