"""This module reads lists and NAME=VALUE assignments as people type them on a command line."""

import re

from tdd.base.errors import InputError, quoted
from tdd.reading.numerals import split_number


def split_list(text: str) -> list[str]:
    """Split a list such as `1,2,4 h` or `30 min, 2 h` into its items.

    If only the last number has a unit, that unit applies to all. If semicolons separate the items,
    commas are decimal marks: `0,5; 1,5 h`.
    """
    separator = ";" if ";" in text else ","
    items = [item.strip().strip('"') for item in text.strip("[] ").split(separator)]
    if len(items) > 1 and (
        word := re.fullmatch(r"(perfect|stirred|inf)\s+(\S.*)", items[-1], re.I)
    ):
        numbers = [f"{item} {word[2]}" if _unit(item) == "" else item for item in items[:-1]]
        return [*numbers, word[1]]
    units = {index: unit for index, item in enumerate(items) if (unit := _unit(item)) is not None}
    *bare, last = [*units] or [0]
    if not bare or not units[last] or any(units[index] for index in bare):
        return items
    # "0,5 mm" and "1,500 um" are one number to some people and two to others.
    one_number = re.fullmatch(r"\s*(0,\d+|\d{1,3},\d{3})\s*[^\d.,][^,]*", text)
    if separator == "," and (one_number or any(re.match(r"0\d", item) for item in items)):
        raise InputError(
            f"{quoted(text)} is ambiguous: a comma could separate values or digits. "
            "Put a space after each comma that separates values, and use a decimal point."
        )
    return [f"{item} {units[last]}" if index in bare else item for index, item in enumerate(items)]


def _unit(item: str) -> str | None:
    try:
        return split_number(item, ",")[2]
    except InputError:
        return None  # a word, such as "perfect"


def split_assignment(text: str, example: str) -> tuple[str, str]:
    name, equals, value = text.rpartition("=")
    if not (equals and name.strip() and value.strip()):
        raise InputError(f"expected NAME=VALUE, such as '{example}'.")
    return name.strip(), value.strip().strip('"')


def si_if_bare(item: str) -> float | str:
    """Return a plain number as a float, which counts as SI. Other text is returned unchanged."""
    try:
        return float(item)
    except ValueError:
        return item
