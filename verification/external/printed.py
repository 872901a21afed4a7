"""A column's numbers, and how far the rounding that printed them may have moved each."""

import math
import re
from typing import NamedTuple

import numpy as np

from tdd import InputError
from tdd.base.arrays import Flags, Floats
from tdd.base.errors import quoted
from tdd.reading.numerals import plain_characters, split_number, to_float
from verification.external.meanings import Meaning
from verification.tables.table import Table

_PLAIN = re.compile(r"[+-]?\d+(?:\.(\d*))?(?:[eEdD]([+-]?\d{1,3}))?", re.ASCII)
_NOT_NUMBERS = {
    "nan",
    "na",
    "n/a",
    "#n/a",
    "#num!",
    "#div/0!",
    "#value!",
    "nan(ind)",
    "1.#qnan",
    "1.#ind",
}


class Numbers(NamedTuple):
    value: Floats
    rounding: Floats
    present: Flags

    @classmethod
    def unrounded(cls, value: Floats) -> "Numbers":
        return cls(value, np.zeros(len(value)), np.ones(len(value), dtype=bool))


def read_column(table: Table, column: int, mark: str | None, meaning: Meaning) -> Numbers:
    value, last_digit = np.full((2, len(table.rows)), np.nan)
    for index, (row, cells) in enumerate(table.rows):
        try:
            value[index], last_digit[index] = _number(cells[column], mark, meaning.unit)
        except InputError as error:
            place = table.place(row, column)
            raise InputError(f"{place}: the value is {quoted(cells[column])}, {error}.") from None
    present = np.array([bool(cells[column]) for _, cells in table.rows])
    return Numbers(value, _rounding(value, last_digit, meaning.is_axis), present)


def _number(cell: str, mark: str | None, unit: str) -> tuple[float, float]:
    if mark in (None, ".") and (match := _PLAIN.fullmatch(cell)):
        power = int(match[2] or 0) - len(match[1] or "")
        number = float(cell.lower().replace("d", "e"))
        return number, 10.0 ** min(power, 300) if number or not match[2] else math.nan
    word = cell.casefold().lstrip("+-")
    if not cell or word in _NOT_NUMBERS:
        return math.nan, math.nan
    if word in ("inf", "infinity"):
        return math.inf, math.nan
    exact, last_digit, rest = split_number(cell, mark)
    if rest == "%" and unit in ("1", "fraction"):
        return to_float(exact / 100), to_float(last_digit / 100)
    if rest not in ("", plain_characters(unit)):
        raise InputError("not a plain number. Put the unit in the heading, or in --map")
    return to_float(exact), to_float(last_digit)


def _rounding(value: Floats, last_digit: Floats, is_axis: bool) -> Floats:
    """Half a unit of the last digit that the column's format prints.

    A short value such as 0.5 among long ones has only dropped its zeros. So the format is taken to
    have as many significant digits as the longest value, and as many decimals as the finest.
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
    if is_axis:  # short or round times and depths were chosen, not rounded
        size = np.abs(np.where(known, value, 0))
        is_whole = (size % 1 == 0) & ((size < 1000) | (size % 10 == 0))
        rounding[is_whole | (rounding > 5.001e-3 * size)] = 0
    return rounding
