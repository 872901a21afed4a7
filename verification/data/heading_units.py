"""This module finds the unit in a column's heading. A heading is read whole, or is refused."""

import re
from typing import NamedTuple

from tdd import Case, InputError
from tdd.base.errors import quoted
from verification.data import scaling
from verification.data.meanings import Meaning, Sort
from verification.data.tables.cells import is_unit
from verification.data.tables.headings import bracketed, looks_like_unit, tails, unit_factor

# These words in a heading say that its numbers are not the quantity itself.
_TRANSFORMED = re.compile(
    r"√|(?<![a-z])(?:(?:log|ln|lg)(?:10|2|e)?|sqrt|root|squared|inverse|reciprocal|normali[sz]ed"
    r"|[dc]pm|k?bq|m?au|a\.u|counts|cps|ppm|ppb|absorbance)(?![a-z])",
    re.IGNORECASE,
)
# These match arithmetic on the quantity: outside a heading's brackets, and in a caption.
_SCALED = re.compile(
    r"[\^×*÷].*|\bx\s*\d.*|(?:/\s*|\bper\s+)(?!(?:unit )?area|cent|\s)[^(].*", re.I
)
_SCALED_IN_CAPTION = re.compile(
    r"(?:^|\s)[x×]\s*10(?:0*|\^\S+|[⁻⁰¹²³⁴-⁹]+)\W*$|\bper\s+(?!(?:unit )?area|cent|cell)"
    r"|\b(?:hundred|thousand|million)s\b|\b(?:multiplied|divided|scaled) by\b",
    re.IGNORECASE,
)


class Stated(NamedTuple):
    """A heading states a `unit`, and may hold a `remark` that could not be read."""

    unit: str
    remark: str = ""


def stated_unit(heading: str, meaning: Meaning, case: Case, *, rest: str | None = None) -> Stated:
    """Return the unit that a heading states.

    If the heading names a known quantity, `rest` is the text after that name, and all of it must be
    the unit. In any other heading, the user chose the name. The unit is then in brackets, or else
    after a comma or a slash, or else it is a last word that fits the quantity.
    """
    if heading.isupper() and case.concentration != "molar":
        heading, rest = heading.lower(), rest and rest.lower()  # in capitals, M is metre, not molar
    if rest is not None and (not rest or _fits(rest, meaning, case)):
        return Stated(rest)
    if transform := _TRANSFORMED.search(heading):
        raise scaling.UnreadableUnit(
            f"{quoted(transform[0])} in its heading is not a unit of {meaning.kind}."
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
        return Stated(rest)  # the caller refuses this unit, since it does not fit
    ends = [(tail, is_set_off) for tail, is_set_off in tails(heading) if _is_whole(tail, heading)]
    if unit := next((tail for tail, _ in ends if _fits(tail, meaning, case)), None):
        return Stated(unit)
    set_off = [tail for tail, is_set_off in ends if is_set_off or not tail.isalpha()]
    if unit := next(filter(_is_meant_as_unit, [*groups, *set_off]), None):
        return Stated(unit)
    return Stated("", groups[0] if groups else "")


def transforming_caption(captions: list[str]) -> str | None:
    """Return the first caption that says the numbers are transformed or scaled, such as `log10`."""
    return next(
        (text for text in captions if _TRANSFORMED.search(text) or _SCALED_IN_CAPTION.search(text)),
        None,
    )


def scaling_title(texts: list[str]) -> str | None:
    """Return the first line above the table that gives its numbers a factor."""
    return next((t for t in texts if _SCALED_IN_CAPTION.search(t) and " per " not in t), None)


def overridden_unit(heading: str, meaning: Meaning, case: Case) -> str:
    """Return the heading's own unit or transform if it contradicts `meaning.unit`, or else ""."""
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
    """Return whether `tail` could be a whole unit.

    It is not if it closes a bracket, or if it ends an unreadable unit, as `cm` ends `ug/sq cm`.
    """
    if tail == "1" or sum(map(tail.count, "([")) < sum(map(tail.count, ")]")):
        return False
    longer = (other for other, _ in tails(heading) if other.endswith(tail) and other != tail)
    return not any(
        is_unit(re.split(r"[\s/]", other)[0]) and looks_like_unit(other) and not is_unit(other)
        for other in longer
    )
