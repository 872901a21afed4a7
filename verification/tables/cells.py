"""What a cell holds: a number, a number with a unit, a failed calculation, or text."""

import functools
import re
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from tdd import InputError
from tdd.reading.numerals import split_number
from tdd.reading.units import parse_unit

# Fortran writes D for E, and drops the letter from an exponent of three digits.
PLAIN_NUMBER = re.compile(
    r"(?P<digits>[+-]?(?=\.?\d)\d*(?P<point>\.(?P<decimals>\d*))?)"
    r"(?P<power>[eEdD][+-]?\d{1,3}|(?(point)[+-]\d{3}|))?",
    re.ASCII,
)
_FAILED = re.compile(
    r"[+-]?(?:nan(?:\(\w*\))?|na|n/a|1\.#(?:qnan|ind)\d*|err:\d+|#(?:n/?[avd]|[\w/¡¿]+[!?]))",
    re.IGNORECASE,
)
_INFINITE = ("inf", "infinity", "1.#inf")
_COMMENT = ("#", "%", "!", "//")


class Uncalculated(str):
    """A formula that the workbook holds no value for. The text is the cell's address."""

    @property
    def complaint(self) -> str:
        return (
            f"cell {self} holds a formula with no stored value. Open the workbook in a spreadsheet "
            "program and save it, which calculates it."
        )


class Line(NamedTuple):
    number: int  # in the file or the sheet, from 1
    cells: list[str]

    @property
    def is_comment(self) -> bool:
        return self.cells[0].startswith(_COMMENT) and not is_failed(self.cells[0])

    @property
    def width(self) -> int:
        return max(index for index, cell in enumerate(self.cells, 1) if cell)

    @property
    def text(self) -> str:
        return " ".join(filter(None, self.cells))


def is_failed(cell: str) -> bool:
    """NaN, or a spreadsheet's error in any language."""
    return len(cell) < 20 and _FAILED.fullmatch(cell) is not None


def is_infinite(cell: str) -> bool:
    return cell.casefold().lstrip("+-") in _INFINITE


def is_value(cell: str) -> bool:
    """A number, with or without a unit, or what stands in for one."""
    if not cell:
        return False
    return isinstance(cell, Uncalculated) or bool(PLAIN_NUMBER.fullmatch(cell)) or _is_spelt(cell)


def split_cell(cell: str, mark: str | None) -> tuple[Fraction, Fraction, str]:
    """`split_number`, with Fortran's exponents too. Elsewhere `2d-1` is two per day."""
    if (match := PLAIN_NUMBER.fullmatch(cell)) and match["power"]:
        cell = f"{match['digits']}e{match['power'].lstrip('eEdD')}"
    return split_number(cell, mark)


def count_values(lines: Iterable[Line]) -> int:
    return sum(sum(map(is_value, line.cells)) for line in lines)


def is_unit(text: str) -> bool:
    try:
        parse_unit(text.replace("%", "1", 1) if text.startswith("%") and "v" not in text else text)
    except InputError:
        return False
    return bool(text.strip())


@functools.lru_cache(maxsize=4096)
def _is_spelt(cell: str) -> bool:
    if is_failed(cell) or is_infinite(cell) or cell.casefold() == "perfect":
        return True
    for mark in ",.":
        try:
            rest = split_number(cell, mark)[2]
        except InputError:
            continue
        return not rest or (not rest[0].isdigit() and is_unit(rest))
    return False
