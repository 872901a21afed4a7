"""A column takes its meaning and its unit from its own heading, or from a `--map`."""

import dataclasses
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from tdd import Case
from tdd.base.errors import quoted
from verification.data import heading_units, meanings, scaling
from verification.data.guesses import Doubt
from verification.data.meanings import Meaning, Sort
from verification.data.synonyms import synonym
from verification.data.tables import choices
from verification.data.tables.header import Header
from verification.data.tables.headings import (
    check_name_factor,
    name_factor,
    with_factor_of,
    with_settings,
    without_statistics,
)
from verification.data.tables.refusal import Mend, Unread, typed
from verification.results.flags import flag

# In a column of a matrix, the setting of this name holds the time or depth that heads it.
ACROSS = "the heading of a matrix"

_TEMPERATURE = re.compile(r"T\s*[(\[/,_]\s*(?:K|[°º]\s*[CF]|deg ?[CF]|[CF℃])\s*[)\]]?")


@dataclass(frozen=True)
class Column:
    """A column describes one column of the table. If it has no `meaning`, it is left out.

    `at` is its index, and `key` is what a `--map` should call it. `is_asked` says that the user
    gave the meaning. `time` is a time that the heading states, and `settings` are the heading's
    other parameters, as in `c @ t=3600, K=12`.

    If the column could be read in another way, `guess` says how it is read, in words that follow
    the column's name. `doubt` and `remedy` belong to that guess.
    """

    at: int
    name: str
    key: str
    meaning: Meaning | None
    is_asked: bool = False
    time: str = ""
    settings: Mapping[str, str] = field(default_factory=dict)
    guess: str = ""
    doubt: Doubt = Doubt.UNLESS_CONFIRMED
    remedy: str = ""
    mapped_by: str = ""  # the key or pattern of the `--map` that gave the meaning
    is_synonym: bool = False

    @property
    def has_standard_heading(self) -> bool:
        return not (self.is_asked or self.is_synonym)

    def holds(self, sort: Sort) -> bool:
        return self.meaning is not None and self.meaning.sort is sort

    @property
    def is_result(self) -> bool:
        return self.meaning is not None and not self.meaning.is_axis

    def mapped(self, target: str, unit: str = "") -> Mend:
        return (("--map", f"{self.key}={target}" + (f"[{unit}]" if unit else "")),)

    def flag(self, target: str, unit: str = "") -> str:
        """Return the `--map` for this column as it is typed on the command line."""
        return typed(self.mapped(target, unit))

    def with_each_unit(self, meaning: Meaning, case: Case) -> Iterator[Mend]:
        spelt = spelling(meaning, case)
        return (self.mapped(spelt, unit) for unit in scaling.usual_units(meaning, case))


def spelling(meaning: Meaning, case: Case) -> str:
    """Return the meaning as it is written on the right-hand side of a `--map`."""
    if meaning.is_upward:
        return "height" if meaning.is_height else "-depth"
    if meaning.place:
        return f"{meaning.kind}@{meaning.place}"
    phases = meaning.kind.split("+")
    names = [case.layers[layer].amount(phase) for layer in meaning.layers for phase in phases]
    return "+".join(names) or meaning.kind


def bare_column(at: int, header: Header, keys: dict[int, str]) -> tuple[Column, str, str]:
    """Return the column with no meaning yet, its heading less the settings, and their depth."""
    heading = header.headings[at]
    text, settings = with_settings(heading)
    is_nameless = bool(settings) and not re.match(r"[^(\[]", text)
    text = f"c {text}".strip() if is_nameless else text
    time_key = _time_key(settings, heading)
    time = settings.pop(time_key) if time_key else ""
    place = next((settings.pop(k) for k in list(settings) if k.casefold() in ("x", "depth")), "")
    name = f"{text} @ {place}" if place else text or ("" if at not in keys else str(at + 1))
    key = choices.key_for(at, header, keys) if len(header.headings) < 300 else f"#{at + 1}"
    guess = "names no quantity, and is read as free drug" if is_nameless and at not in keys else ""
    column = Column(
        at,
        name,
        key,
        meaning=None,
        is_asked=at in keys,
        time=time,
        settings=settings,
        guess=guess,
        mapped_by=keys.get(at, ""),
    )
    return column, without_statistics(text), place


class FoundMeaning(NamedTuple):
    """A column's meaning was found either in its heading or in a `--map`.

    From a heading, `rest` is the text after the name. From a `--map`, `has_mapped_unit` says
    whether the flag gave a unit.
    """

    column: Column
    meaning: Meaning
    rest: str | None = None
    has_mapped_unit: bool = False


def find_meaning(
    column: Column, text: str, target: str | None, case: Case, with_synonyms: bool
) -> FoundMeaning | None:
    if column.is_asked and target is not None:
        if target.casefold() == choices.IGNORE:
            return None
        return FoundMeaning(
            column, meanings.target(target, case), None, target.endswith((")", "]"))
        )
    plain = name_factor(text)[1]
    if _TEMPERATURE.fullmatch(plain):
        return None
    if plain and (found := meanings.heading_meaning(plain, case)):
        return FoundMeaning(column, *found)
    if not with_synonyms or (word := synonym(plain, case)) is None:
        return None
    guess, doubt = f"is read as {word.quantity}", Doubt.NONE
    if word.is_ambiguous:
        guess, doubt = f"{guess}, which includes the drug in the skin", Doubt.UNLESS_CONFIRMED
    column = dataclasses.replace(column, guess=guess, doubt=doubt, is_synonym=True)
    return FoundMeaning(column, meanings.target(word.quantity, case), word.rest)


def with_meaning(
    found: FoundMeaning, text: str, place: str, header: Header, keys: dict[int, str], case: Case
) -> Column:
    column, meaning = found.column, found.meaning
    if place and meaning.sort is Sort.PROFILE and not meaning.place:
        meaning = dataclasses.replace(meaning, place=place)
    caption = heading_units.transforming_caption(header.captions[column.at])
    if caption and meaning.sort is not Sort.RUN and (not column.is_asked or "*" in keys[column.at]):
        guess = f"has {quoted(caption)} in its header, but its numbers are read unconverted"
        remedy = f"Convert the numbers; or if they are right, give {column.flag(meaning.kind)}."
        column = dataclasses.replace(
            column, guess=guess, doubt=Doubt.UNLESS_CONFIRMED, remedy=remedy
        )
    if not found.has_mapped_unit:
        if header.is_discarded:
            column = dataclasses.replace(column, guess="is read as SI, without its heading")
        return with_unit(column, meaning, text, case, found.rest)
    meaning = dataclasses.replace(meaning, unit=with_factor_of(text, meaning.unit))
    if meaning.sort is not Sort.RUN and (own := heading_units.overridden_unit(text, meaning, case)):
        # A key that names this column alone shows that the user has looked at its heading.
        key = keys[column.at]
        mapped = f"{flag('--map')} {key}"
        is_unseen = "*" in key or len(choices.columns_named(key, header)) > 1
        column = dataclasses.replace(
            column,
            guess=f"says {quoted(own)}, but is read in {meaning.unit} as {mapped} says",
            doubt=Doubt.ALWAYS if is_unseen else Doubt.NONE,
            remedy="Map the column by its own name, to a quantity or to ignore.",
        )
    return with_unit(column, meaning, "", case)


def _time_key(settings: Mapping[str, str], heading: str) -> str | None:
    """Return the time's setting. `T` is a temperature, unless the heading is in capitals."""
    return next(
        (
            k
            for k in settings
            if k == "t" or k.casefold() == "time" or (k == "T" and heading.isupper())
        ),
        None,
    )


def with_unit(
    column: Column, meaning: Meaning, heading: str, case: Case, rest: str | None = None
) -> Column:
    try:
        if heading and meaning.sort is not Sort.RUN:
            check_name_factor(heading)
            factor, heading = name_factor(heading)
            unit, remark = heading_units.stated_unit(heading, meaning, case, rest=rest)
            unit = unit or meaning.unit
            if remark:
                unread = quoted(f"({remark})")
                guess = f"has {unread}, which is not understood, and is read in {unit or 'SI'}"
                column = dataclasses.replace(column, guess=guess, doubt=Doubt.UNLESS_CONFIRMED)
            if factor != 1:
                unit = f"1e-{len(str(factor.denominator)) - 1} {unit or 'SI'}"
                guess = f"has a factor that could mean multiply or divide, and is read in {unit}"
                column = dataclasses.replace(column, guess=guess, doubt=Doubt.UNLESS_CONFIRMED)
            meaning = dataclasses.replace(meaning, unit=unit)
        if meaning.sort is Sort.AMOUNT and scaling.is_concentration(meaning.unit):
            meaning = meanings.as_profile(meaning, case) or meaning
        scaling.scale_of(meaning.unit, meaning, case)
    except scaling.UnreadableUnit as error:
        advice = f"Give its unit, as in {column.flag(spelling(meaning, case), 'UNIT')}; or convert "
        advice += "the numbers to a known unit."
        raise Unread(str(error), advice, [*column.with_each_unit(meaning, case)]) from None
    return dataclasses.replace(column, meaning=meaning)
