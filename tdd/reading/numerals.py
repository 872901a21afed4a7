"""This module reads numbers as people type them.

Examples are `5e-7`, `5·10⁻⁷`, `5 × 10−7`, `10^-6.3`, `0,5` and `1 500`. Its error messages continue
the sentence "<name> is <text>, ...".
"""

import re
import unicodedata
from fractions import Fraction

from tdd.base.errors import InputError, quoted

_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_DASHES = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013", "-") | {"\u2019": "'"})
_POWER_OF_TEN = r"10\s*(?:\^|\*\*)\s*[({]?\s*(?P<%s>[+-]?\d{1,3}(?:[.,]\d+)?)(?!\d)(?:\s*[)}])?"
_LOST_SUPERSCRIPT = r"10\s?(?P<copied>-\s?\d{1,2})(?![\d.,])"  # as text copied from a PDF has it
_NUMBER = re.compile(
    rf"""(?P<sign>[+-]?)\s*
    (?: {_POWER_OF_TEN % "bare"}
      | (?P<digits>\d{{1,3}}(?:[ ']\d{{3}})+(?!\d)(?:[.,]\d+)? | \d[\d.,]* | [.,]\d+)
        (?: [eE](?P<e>[+-]?\d{{1,3}})(?!\d) | \s*[xX×*·⋅]\s*
            (?: {_POWER_OF_TEN % "times"} | {_LOST_SUPERSCRIPT} ) )? )""",
    re.VERBOSE | re.ASCII,
)
_LONGEST = 200
MIXED_MARKS = "?"  # as a `decimal_mark`: the file uses both points and commas


class AmbiguousNumber(InputError):
    """A mark could separate thousands or decimals. The message already says what to write."""


def plain_characters(text: str) -> str:
    """Turn superscripts, typographic minus signs and odd spaces into what a keyboard types."""
    text = _SUPERSCRIPTS.sub(lambda match: "^" + match[0], text)
    return unicodedata.normalize("NFKC", text).translate(_DASHES).strip()


def could_be_thousands(digits: str, mark: str) -> bool:
    """Tell whether `mark` could be a thousands separator, as in 1,500 but not 0,500 or 1,5."""
    return re.fullmatch(rf"[1-9]\d{{0,2}}(?:{re.escape(mark)}\d{{3}})+", digits) is not None


def split_number(text: str, decimal_mark: str | None = None) -> tuple[Fraction, Fraction, str]:
    """Split `text` into its leading number, the place value of its last digit, and the rest.

    `decimal_mark` settles `1,500` where the surrounding file shows which mark it uses. With
    `MIXED_MARKS` even `1.500` is refused.
    """
    text = plain_characters(text)
    match = _NUMBER.match(text) if len(text) <= _LONGEST else None
    if match is None:
        raise InputError("which does not start with a number")
    whole, _, decimals = _with_decimal_point(match["digits"] or "1", decimal_mark).partition(".")
    power = match["e"] or match["times"] or match["bare"] or match["copied"] or "0"
    exponent, fraction = divmod(Fraction(power.replace(",", ".").replace(" ", "")), 1)
    last_digit = Fraction(10) ** (exponent - len(decimals)) * Fraction(10 ** float(fraction))
    value = int(match["sign"] + whole + decimals) * last_digit
    return value, last_digit, text[match.end() :].strip()


def to_float(value: Fraction) -> float:
    if value and not 1e-320 < abs(value) < 1e308:
        raise InputError("which is too large or too small to compute with")
    return float(value)


def _with_decimal_point(digits: str, decimal_mark: str | None) -> str:
    digits = digits.replace(" ", "").replace("'", "")
    marks = [char for char in digits if char in ".,"]
    if not marks:
        return digits
    last = marks[-1]
    if len(marks) == 1:
        if not could_be_thousands(digits, last) or last == (decimal_mark or "."):
            return digits.replace(last, ".")
        if decimal_mark not in (".", ","):
            grouped, decimal = digits.replace(last, ""), digits.replace(last, ".")
            if last == ".":
                decimal += "0"  # 1.5000 cannot be read as thousands
            raise AmbiguousNumber(
                f"which is ambiguous: the {'comma' if last == ',' else 'point'} could mark "
                f"thousands or decimals. Write {quoted(grouped)} or {quoted(decimal)}"
            )
    if could_be_thousands(digits, last):
        return digits.replace(last, "")
    whole, _, decimals = digits.rpartition(last)
    if marks[0] != last and could_be_thousands(whole, marks[0]):
        return whole.replace(marks[0], "") + "." + decimals
    raise InputError("whose points and commas do not form a number")
