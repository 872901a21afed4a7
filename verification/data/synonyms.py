"""This module reads a laboratory's headings, such as `% released` or `Amount permeated`."""

import math
import re
from typing import NamedTuple

from tdd import Case
from tdd.model.combinations import has_cumulative, named_sums
from tdd.model.roles import parts_of
from verification.data.tables.headings import readings

_SHARE = r"(?:%|per ?cent(?:age)?|fraction(?:al)?)"
_HEADING = re.compile(
    rf"(?:(?:{_SHARE}|cumulative|cum\.?|mean|total|amount|mass|drug|dose|of|the)[ _]*)*"
    r"(?P<verb>released?|dissolved|dissolution|cdr|permeated|permeation)"
    rf"(?:[ _]*(?:{_SHARE}|amount|drug))*",
    re.IGNORECASE,
)


class Synonym(NamedTuple):
    """A synonym gives the `quantity` that a heading means. The `rest` of the heading is its unit.

    The heading `is_ambiguous` if it could also mean only the drug that has passed through the skin.
    """

    quantity: str
    rest: str
    is_ambiguous: bool


def synonym(heading: str, case: Case) -> Synonym | None:
    for name, rest in readings(heading):
        if (match := _HEADING.fullmatch(name)) and (quantity := _quantity(match["verb"], case)):
            share = re.search(_SHARE, name, re.IGNORECASE)
            unit = rest or (("fraction" if share[0][0] in "fF" else "%") if share else "")
            _, skin, receptor = (case.layers[part] for part in parts_of(case))
            is_collected = bool(skin and (receptor or case.clearance == math.inf))
            return Synonym(quantity, unit, quantity == "released" and is_collected)
    return None


def _quantity(verb: str, case: Case) -> str | None:
    if not verb.casefold().startswith("permeat"):
        return "released" if "released" in named_sums(case) else None
    if has_cumulative(case):
        return "cumulative"
    return "cleared" if not case.is_sealed and not case.layers[parts_of(case).receptor] else None
