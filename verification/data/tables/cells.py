"""A cell holds a number, a number with a unit, a failed calculation, or text."""

import functools
import math
import re
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from tdd import InputError
from tdd.reading.numerals import split_number
from tdd.reading.units import parse_unit

_MARK = re.compile(
    r"[-–—.]+|[<>≤≥].{1,20}|missing|lost|no sample|not (?:detected|measured|sampled|done)"
    r"|(?:n[./]? ?[acdqrst]\.?|b\.?[lq]\.?[lq]\.?|[ab]?[lu]?l[o.]?[qd]|b\.?d\.?l\.?)"
    r"(?: ?\(?[<>≤≥].{1,20})?",
    re.IGNORECASE,
)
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
_CLOCK = re.compile(r"\d{1,4}:[0-5]\d(?::[0-5]\d(?:\.\d+)?)?", re.ASCII)
_DATE = re.compile(
    r"the date or time |\d{1,4}([-/.])(?:\d{1,2}|[a-z]{3})\1\d{2,4}\b"
    r"|\d{4}-\d\d-\d\dT|\d+:\d\d\S* ?[ap]\.?m",
    re.IGNORECASE,
)
_DIGITS = r"[-+−]?[\d.,]*\d(?:[eE][+-]?\d+)?"
_WITH_SPREAD = re.compile(
    rf"(?P<mean>{_DIGITS})\s*(?P<unit>%?)\s*(?:(?:±|\+/?[-−])\s*{_DIGITS}|\(\s*±?\s*{_DIGITS}\s*\))"
    r"\s*(?P<last>[^\d\s(][^(]*)?"
)
_STARRED = re.compile(rf"{_DIGITS} ?\*")
_INFINITE = ("inf", "infinity", "1.#inf")
_COMMENT = ("#", "%", "!", "//")


class Uncalculated(str):
    """This cell is a formula with no stored value in the workbook. Its text is its address."""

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
    """Return whether the cell is NaN, or a spreadsheet's error code in any language."""
    return len(cell) < 20 and _FAILED.fullmatch(cell) is not None


def is_infinite(cell: str) -> bool:
    return cell.casefold().lstrip("+-") in _INFINITE


def is_clock(cell: str) -> bool:
    """Return whether the cell is a clock time, such as 1:30 or 01:30:00."""
    return ":" in cell and _CLOCK.fullmatch(cell) is not None


def is_date(cell: str) -> bool:
    return _DATE.match(cell) is not None and not is_value(cell)


def starred_number(cell: str) -> bool:
    """Return whether the cell is a number with a star, Prism's mark for an excluded value."""
    return cell.endswith("*") and _STARRED.fullmatch(cell) is not None


def split_spread(cell: str) -> str:
    """Return the mean in `15.4 ± 0.4` or `15.4 (0.4)` with its unit, or "" for any other cell."""
    match = None if PLAIN_NUMBER.fullmatch(cell) else _WITH_SPREAD.fullmatch(cell)
    return f"{match['mean']} {match['last'] or match['unit']}".strip() if match else ""


def rough_number(cell: str) -> float:
    """Return the number that starts a cell, or NaN. It serves only to judge a column's shape."""
    match = re.match(_DIGITS, cell.replace(":", "."))
    try:
        return float(match[0].replace(",", ".").replace("−", "-")) if match else math.nan
    except ValueError:
        return math.nan


class Continued(str):
    """This cell is a label copied down from the row above. It is not counted as a number again."""


def is_value(cell: str) -> bool:
    """Return whether the cell is a number, with or without a unit, or a stand-in such as NaN."""
    if not cell or isinstance(cell, Continued):
        return False
    return (
        isinstance(cell, Uncalculated)
        or bool(PLAIN_NUMBER.fullmatch(cell))
        or _is_other_value(cell)
    )


def is_mark(cell: str) -> bool:
    """Return whether the cell is a laboratory's mark for a missing value, such as BQL."""
    return bool(_MARK.fullmatch(cell))


def split_cell(cell: str, mark: str | None) -> tuple[Fraction, Fraction, str]:
    """Split a cell as `split_number` does, but accept Fortran's exponents too.

    Only cells are read so, because elsewhere `2d-1` means two per day.
    """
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
def _is_other_value(cell: str) -> bool:
    if is_failed(cell) or is_infinite(cell) or cell.casefold() == "perfect":
        return True
    if is_clock(cell) or starred_number(cell) or split_spread(cell):
        return True
    for mark in ",.":
        try:
            rest = split_number(cell, mark)[2]
        except InputError:
            continue
        return not rest or (not rest[0].isdigit() and is_unit(rest))
    return False
