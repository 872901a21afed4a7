"""The unit that a column's heading states. A heading is read whole, or refused."""

import re
from typing import NamedTuple

from tdd import Case, InputError
from tdd.base.errors import quoted
from verification.data import scaling
from verification.data.meanings import Meaning, Sort
from verification.data.tables.cells import is_unit
from verification.data.tables.headings import bracketed, looks_like_unit, tails, unit_factor

# Words by which a heading says that its numbers are not the quantity itself.
_TRANSFORMED = re.compile(
    r"√|(?<![a-z])(?:(?:log|ln|lg)(?:10|2|e)?|sqrt|root|squared|inverse|reciprocal|normali[sz]ed"
    r"|[dc]pm|k?bq|m?au|a\.u|counts|cps|ppm|ppb|absorbance)(?![a-z])",
    re.IGNORECASE,
)
# Arithmetic on the quantity, in what stands outside the brackets, and in a line of its own.
_SCALED = re.compile(
    r"[\^×*÷].*|\bx\s*\d.*|(?:/\s*|\bper\s+)(?!(?:unit )?area|cent|\s)[^(].*", re.I
)
_SCALED_IN_CAPTION = re.compile(
    r"(?:^|\s)[x×]\s*10(?:0*|\^\S+|[⁻⁰¹²³⁴-⁹]+)\W*$|\bper\s+(?!(?:unit )?area|cent|cell)"
    r"|\b(?:hundred|thousand|million)s\b|\b(?:multiplied|divided|scaled) by\b",
    re.IGNORECASE,
)


class Stated(NamedTuple):
    """A heading's `unit`, and any `remark` in it that could not be read."""

    unit: str
    remark: str = ""


def stated_unit(heading: str, meaning: Meaning, case: Case, *, rest: str | None = None) -> Stated:
    """`rest` is what follows the name, in a heading that names its own quantity.

    All of that must be the unit. In any other heading the name is the user's to choose. Its unit is
    in brackets, or else after a comma or a slash, or else a last word that fits.
    """
    if heading.isupper() and case.concentration != "molar":
        heading, rest = heading.lower(), rest and rest.lower()  # set in capitals, M is a metre
    if rest is not None and (not rest or _fits(rest, meaning, case)):
        return Stated(rest)
    if transform := _TRANSFORMED.search(heading):
        raise scaling.UnreadableUnit(
            f"{quoted(transform[0])} in its heading is no unit of {meaning.kind}."
        )
    groups = list(bracketed(heading))
    if unit := next((text for text in groups if _fits(text, meaning, case)), None):
        outside = re.sub(r"[(\[].*[)\]]", "()", heading)
        if rest is not None and (scaled := _SCALED.search(outside)):
            part = quoted(scaled[0].replace("()", "").strip())
            raise scaling.UnreadableUnit(f"{part} in its heading changes what its numbers mean.")
        others = [text for text in groups if text != unit]
        return Stated(unit, others[0] if others and rest is not None else "")
    if rest is not None:
        return Stated(rest)  # which is then refused as not fitting
    ends = [(tail, is_set_off) for tail, is_set_off in tails(heading) if _is_whole(tail, heading)]
    if unit := next((tail for tail, _ in ends if _fits(tail, meaning, case)), None):
        return Stated(unit)
    set_off = [tail for tail, is_set_off in ends if is_set_off or not tail.isalpha()]
    if unit := next(filter(_is_meant_as_unit, [*groups, *set_off]), None):
        return Stated(unit)
    return Stated("", groups[0] if groups else "")


def qualifying(captions: list[str]) -> str | None:
    """A line above or below a heading that says its numbers are not the quantity itself."""
    return next(
        (text for text in captions if _TRANSFORMED.search(text) or _SCALED_IN_CAPTION.search(text)),
        None,
    )


def scaling_title(texts: list[str]) -> str | None:
    """A line above the table that gives its numbers a factor."""
    return next((t for t in texts if _SCALED_IN_CAPTION.search(t) and " per " not in t), None)


def overridden(heading: str, meaning: Meaning, case: Case) -> str:
    """What the heading says of its unit, if that is not the unit of `meaning`."""
    if transform := _TRANSFORMED.search(heading):
        return transform[0]
    try:
        own = stated_unit(heading, meaning, case).unit
        own, given = (unit_factor(unit)[1] for unit in (own, meaning.unit))
    except InputError:
        return ""
    return "" if not own or scaling.is_same_unit(own, given, meaning, case) else own


def _fits(text: str, meaning: Meaning, case: Case) -> bool:
    is_concentration = meaning.sort is Sort.AMOUNT and scaling.is_concentration(text)
    return is_concentration or scaling.fits(text, meaning, case)


def _is_meant_as_unit(text: str) -> bool:
    is_known = is_unit(text) and not text.isdigit()
    return is_known or looks_like_unit(text) or unit_factor(text)[0] != 1


def _is_whole(tail: str, heading: str) -> bool:
    """Not the end of a bracket, nor of a unit that cannot be read, as cm is of ug/sq cm."""
    if tail == "1" or sum(map(tail.count, "([")) < sum(map(tail.count, ")]")):
        return False
    longer = (other for other, _ in tails(heading) if other.endswith(tail) and other != tail)
    return not any(
        is_unit(re.split(r"[\s/]", other)[0]) and looks_like_unit(other) and not is_unit(other)
        for other in longer
    )
