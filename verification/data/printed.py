"""This module reads a column's numbers, and estimates the rounding error of printing them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from tdd import InputError
from tdd.base.arrays import Flags, Floats
from tdd.base.errors import quoted
from tdd.reading.numerals import split_number, to_float
from verification.data.scaling import Scale
from verification.data.tables.cells import (
    PLAIN_NUMBER,
    Uncalculated,
    is_failed,
    is_infinite,
    is_value,
)


@dataclass(frozen=True, eq=False)
class Numbers:
    """These are one column's numbers, in `unit`.

    `present` is false for an empty cell, and `counted` is true for a number or NaN. A cell that
    cannot be read is NaN, and `faults` has its error message under its index.
    """

    value: Floats
    rounding: Floats
    present: Flags
    counted: Flags
    unit: str = ""
    faults: dict[int, str] = field(default_factory=dict)
    half_digit: Floats | float = 0.0  # half of the last decimal, even if the value looks exact

    @classmethod
    def unrounded(cls, value: Floats, unit: str = "") -> "Numbers":
        everywhere = np.ones(len(value), dtype=bool)
        return cls(value, np.zeros(len(value)), everywhere, everywhere, unit)

    def refuse_faults(self, needed: Flags) -> None:
        for index, message in self.faults.items():
            if needed[index]:
                raise InputError(message)


def read_cells(
    cells: Sequence[str],
    mark: str | None,
    unit: str,
    scale_of: Callable[[str], Scale],
    place: Callable[[int], str],
    *,
    is_axis: bool,
) -> Numbers:
    """Read a column's cells as numbers.

    `unit` is the heading's unit, and a cell's own unit overrides it. If the heading has none, the
    column takes the first unit in its cells.
    """
    value, last_digit = np.full((2, len(cells)), np.nan)
    own: dict[int, str] = {}
    faults = {}
    for index, cell in enumerate(cells):
        try:
            value[index], last_digit[index], rest = _number(cell, mark)
            if rest:
                _check_unit(rest, scale_of)
                own[index] = rest
        except InputError as error:
            value[index], faults[index] = np.nan, f"{place(index)}: {_fault(cell, error)}"
    rounding = _rounding(value, last_digit, is_axis)
    if own and not unit:
        unit = next(iter(own.values()))
        for index in np.flatnonzero(np.isfinite(value) & (value != 0)).tolist():
            if index not in own:
                faults[index] = (
                    f"{place(index)}: {quoted(cells[index])} lacks the others' unit. Add it."
                )
    for index, text in own.items():
        theirs, ours = scale_of(text), scale_of(unit)
        value[index] *= theirs.size / ours.size
        rounding[index] *= theirs.size / ours.size
        if theirs.of_dose != ours.of_dose:
            faults[index] = (
                f"{place(index)}: {quoted(cells[index])} is not in {unit}. Use one kind of unit."
            )
    present, counted = (np.array([*map(test, cells)], dtype=bool) for test in (bool, is_value))
    with np.errstate(invalid="ignore"):
        has_decimals = (value % 1 != 0) & (last_digit < 1) & (not own)
    half_digit = np.where(has_decimals, np.min(last_digit, where=has_decimals, initial=1) / 2, 0.0)
    return Numbers(
        value, rounding, present, counted, unit=unit, faults=faults, half_digit=half_digit
    )


def _check_unit(unit: str, scale_of: Callable[[str], Scale]) -> None:
    """Refuse a cell's own unit with a clause that can follow the cell's text, as `_number` does."""
    try:
        scale_of(unit)
    except InputError as error:
        raise InputError(f"but {error}") from None


def _fault(cell: str, error: InputError) -> str:
    if isinstance(cell, Uncalculated):
        return cell.complaint
    return f"the value is {quoted(cell)}, {str(error).rstrip('.')}. Correct that cell."


def _number(cell: str, mark: str | None) -> tuple[float, float, str]:
    """Return a cell's value, the place value of its last digit, and the unit that follows it."""
    if isinstance(cell, Uncalculated):
        raise InputError("a formula")
    match = PLAIN_NUMBER.fullmatch(cell)
    if match and (mark in (None, ".") or match["power"]):
        power = int((match["power"] or "0").lstrip("eEdD"))
        number = float(f"{match['digits']}e{power}")
        last_digit = 10.0 ** min(power - len(match["decimals"] or ""), 300)
        return number, last_digit if number or not match["power"] else math.nan, ""
    if not cell or is_failed(cell):
        return math.nan, math.nan, ""
    if is_infinite(cell):
        return math.inf, math.nan, ""
    exact, last, rest = split_number(cell, mark)
    return to_float(exact), to_float(last), rest


def _rounding(value: Floats, last_digit: Floats, is_axis: bool) -> Floats:
    """Return each value's rounding error: half a unit of the last digit that the format prints.

    A short value such as 0.5 among long ones has only lost its trailing zeros. So the format is
    taken to have the most significant digits, and the most decimals, of any value in the column.
    """
    rounding = np.zeros(len(value))
    known = np.isfinite(value) & (last_digit > 0)
    sized = known & (value != 0)
    if not known.any() or (np.ptp(value[known]) == 0 and last_digit[known].min() >= 0.1):
        return rounding  # a constant such as 0 or 1 shows no format
    leading = 10 ** np.floor(np.log10(np.abs(value[sized])) + 1e-12)
    relative = (last_digit[sized] / leading).min(initial=1)
    rounding[known] = last_digit[known].min() / 2
    rounding[sized] = np.maximum(rounding[sized], leading * relative / 2)
    if is_axis:  # short or round times and depths are exact, since the user chose them
        size = np.abs(np.where(known, value, 0))
        is_whole = (size % 1 == 0) & ((size < 1000) | (size % 10 == 0))
        rounding[is_whole | (rounding > 5.001e-3 * size)] = 0
    return rounding
