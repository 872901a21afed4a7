"""This module splits a column's heading into its name, its unit and the settings that follow."""

import math
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from tdd import InputError
from tdd.base.errors import quoted
from tdd.reading.numerals import plain_characters
from verification.data.tables.cells import is_unit
from verification.data.tables.refusal import Unread
from verification.results.flags import flag

_BRACKETED = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\))")
_JOINED = re.compile(r"(.+?)(?:\s+in\s+|\s*[,/]\s*|\s+)(\S.*)")
_POWER = (
    r"(?:10\s*(?:\^|\*\*|(?=-))\s*[({]?|1e)(?P<power>[+-]?\d{1,2})(?![\d.])(?:(?<=[({].{2})[)}])?"
)
_FACTOR_OF_UNIT = re.compile(rf"(?P<times>[x×*·]\s*)?{_POWER}\s*[x×*·]?\s*(?P<unit>.*)", re.I)
_FACTOR_OF_NAME = re.compile(rf"(?P<name>.+?)\s*(?:[×*·]|\sx)\s*{_POWER}(?P<rest>.*)", re.I)
_SUFFIX = re.compile(r"(.*?)\s*@\s*(?:\d+:\s*)?(\w+\s*=.*)")
_NUMBER = r"[+-]?[\d.,]*\d\.?(?:[eE][+-]?\d+)?"
_INLINE = re.compile(rf"(?<![^\W_])(t|[Tt]ime|x|[Dd]epth)\s*=\s*({_NUMBER}(?:\s?[^\W\d_]+)?)")
_LONGEST = 300
_FULL_WIDTH = str.maketrans("（）［］【】％／，", "()[][]%/,")
_STATISTICS = re.compile(
    r"[,;]?\s*(?:(?:mean|average)?\s*(?:±|\+/-)\s*(?:s\.?d|s\.?e\.?m?)\b\.?|\bn\s*=\s*\d+)", re.I
)


class Heading(NamedTuple):
    """`c (mM) @ t=3600, K=12` is the `text` "c (mM)" with the `settings` t and K."""

    text: str
    settings: dict[str, str]


def plain_heading(heading: str) -> str:
    """Replace the full-width brackets and signs of East Asian keyboards with ordinary ones."""
    return heading.translate(_FULL_WIDTH)


def without_statistics(heading: str) -> str:
    """Remove remarks such as `mean ± SD` and `n = 6`, which say nothing about the unit."""
    shorter = _STATISTICS.sub("", heading)
    return re.sub(r"\s*(?:\(\s*\)|\[\s*\])", "", shorter).strip() if shorter != heading else heading


def with_settings(heading: str) -> Heading:
    heading = " ".join(heading[:_LONGEST].removeprefix("'").split())
    if match := _SUFFIX.fullmatch(heading):
        pairs = (item.partition("=") for item in re.split(r"[,;]\s*(?=\w+\s*=)", match[2]))
        return Heading(match[1], {name.strip(): value.strip() for name, _, value in pairs})
    if match := _INLINE.search(heading):
        rest = f"{heading[: match.start()].rstrip(' _,')} {heading[match.end() :].lstrip(' ,')}"
        rest = re.sub(r"\(\s*\)|\[\s*\]", "", rest)
        return Heading(" ".join(rest.split()), {match[1]: match[2]})
    return Heading(heading, {})


def readings(heading: str) -> list[tuple[str, str]]:
    """List the ways to read a heading as a name and a unit, the most literal first.

    They cover `l0`, `l0 (µm)`, `D1 [cm2/s]`, `l0 / µm`, `l0, µm` and `l0 in µm`.
    """
    heading = " ".join(heading[:_LONGEST].removeprefix("'").split())
    found = [(heading, "")]
    if heading.endswith("]") and "[" in heading:
        name, _, unit = heading[:-1].rpartition("[")
        found.append((name.strip(), unit.strip()))
    if match := _BRACKETED.fullmatch(heading):
        found.append((match[1], (match[2] or match[3] or "").strip()))
    if match := _JOINED.fullmatch(heading):
        found.append((match[1], match[2]))
    return [(name, "1" if unit == "-" else unit) for name, unit in dict.fromkeys(found)]


def bracketed(heading: str) -> Iterator[str]:
    """Yield the text in each outermost pair of brackets, the last pair first."""
    found, depth, start = [], 0, 0
    for at, char in enumerate(heading):
        if char in "([":
            start, depth = at + 1 if depth == 0 else start, depth + 1
        elif char in ")]" and depth:
            depth -= 1
            if depth == 0:
                found.append(heading[start:at].strip())
    return ("1" if text == "-" else text for text in reversed(found) if text)


def tails(heading: str) -> Iterator[tuple[str, bool]]:
    """Yield each ending of a heading that could be a unit, the longest first.

    The flag says whether a comma, a slash or the word `in` comes before that ending.
    """
    for match in re.finditer(r"\s+in\s+|\s*[,/]\s*|[\s_]+", heading):
        tail = heading[match.end() :].replace("_per_", "/").replace("_", " ")
        if match.start() and tail:
            yield re.sub(r"(?i)^(percent|pct)", "%", tail), bool(match[0].strip(" _"))


def looks_like_unit(text: str) -> bool:
    """Return whether text that is not a known unit was meant as one, as `ug/sq cm` is."""
    text = plain_characters(text)
    has_signs = re.search(r"[/^%μ]|[a-z]-?[23]\b", text)
    return bool(has_signs) and ("%" in text or any(map(is_unit, re.findall(r"[^\W\d_]+", text))))


def unit_factor(unit: str) -> tuple[Fraction, str]:
    """Split a unit such as `10^-8 cm2/s` into its factor and the plain unit."""
    match = _FACTOR_OF_UNIT.fullmatch(plain_characters(unit))
    if match is None:
        return Fraction(1), unit
    if match["times"] and int(match["power"]) > 0:
        raise _ambiguous(unit, -int(match["power"]))
    return Fraction(10) ** int(match["power"]), match["unit"] or "1"


def name_factor(heading: str) -> tuple[Fraction, str]:
    """Return the factor that converts a column's numbers, and the heading without its factor.

    A column headed `D × 10^8 (cm2/s)` holds D times 1e8, so its factor is 1e-8.
    """
    match = _FACTOR_OF_NAME.fullmatch(plain_characters(heading[:_LONGEST]))
    if match is None or re.search(r"[(\[][^)\]]*$", match["name"]):  # the factor is the unit's
        return Fraction(1), heading
    return Fraction(10) ** -int(match["power"]), match["name"] + match["rest"]


def check_name_factor(heading: str) -> None:
    """Refuse a heading such as `D × 10^-8`, whose authors nearly always mean the opposite."""
    if (factor := name_factor(heading)[0]) > 1:
        raise _ambiguous(heading, 1 - len(str(factor)))


def with_factor_of(heading: str, unit: str) -> str:
    """Multiply the user's `unit` by any factor in the heading, unless it has its own factor."""
    if unit_factor(unit)[1] != unit:
        return unit
    check_name_factor(heading)
    factor = name_factor(heading)[0] * unit_factor(next(bracketed(heading), ""))[0]
    return unit if factor == 1 else f"1e{round(math.log10(factor))} {unit}"


def _ambiguous(text: str, power: int) -> InputError:
    return Unread(
        f"in the heading, {quoted(text)} could multiply or divide the numbers.",
        f"Put the factor into the unit, as in {flag('--map', f'COLUMN=NAME[1e{power} UNIT]')}.",
    )
