"""What each column holds, from its heading, a `--map` or `--matrix`."""

import dataclasses
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from tdd import Case, InputError
from tdd.base.errors import flag, located, quoted
from tdd.reading import units
from verification.data import heading_units, meanings, scaling
from verification.data.guesses import Doubt
from verification.data.meanings import Meaning, Sort
from verification.data.options import ReadingOptions
from verification.data.synonyms import synonym
from verification.data.tables import choices
from verification.data.tables.cells import is_value
from verification.data.tables.header import Header
from verification.data.tables.headings import (
    bracketed,
    check_name_factor,
    name_factor,
    with_factor_of,
    with_settings,
    without_statistics,
)
from verification.data.tables.refusal import Mend, Unread, typed

ACROSS = "the heading of a matrix"  # the setting that holds its value on the axis

_SPREAD = re.compile(
    r"±? ?(?:s\.?d|s\.?e\.?m?|std\.? ?(?:dev|err)\w*|stdev|cv|rsd|n|error)\.?(?: ?\(?%\)?)?", re.I
)
_TEMPERATURE = re.compile(r"T\s*[(\[/,_]\s*(?:K|[°º]\s*[CF]|deg ?[CF]|[CF℃])\s*[)\]]?")


@dataclass(frozen=True)
class Column:
    """Without a `meaning` it is left out. `key` is what a `--map` should call it.

    `time` is the heading's own, and `settings` the other parameters that follow it. `is_asked`
    says that the user gave the meaning. `guess` completes a sentence on how it is read, if that
    could be otherwise; `doubt` and `remedy` go with it.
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

    def holds(self, sort: Sort) -> bool:
        return self.meaning is not None and self.meaning.sort is sort

    @property
    def is_result(self) -> bool:
        return self.meaning is not None and not self.meaning.is_axis

    def mapped(self, target: str, unit: str = "") -> Mend:
        return (("--map", f"{self.key}={target}" + (f"[{unit}]" if unit else "")),)

    def flag(self, target: str, unit: str = "") -> str:
        """The `--map` for this column, as it is typed."""
        return typed(self.mapped(target, unit))

    def with_each_unit(self, meaning: Meaning, case: Case) -> Iterator[Mend]:
        spelt = spelling(meaning, case)
        return (self.mapped(spelt, unit) for unit in scaling.usual_units(meaning, case))


def spelling(meaning: Meaning, case: Case) -> str:
    """The meaning as a target of `--map`."""
    if meaning.is_upward:
        return "height" if meaning.is_height else "-depth"
    if meaning.place:
        return f"{meaning.kind}@{meaning.place}"
    phases = meaning.kind.split("+")
    names = [case.layers[layer].amount(phase) for layer in meaning.layers for phase in phases]
    return "+".join(names) or meaning.kind


def recognises(heading: str, case: Case, options: ReadingOptions) -> bool:
    if any(choices.closeness(key, heading) for key in (*options.maps, *options.where)):
        return True
    text, settings = with_settings(name_factor(heading)[1])
    text = without_statistics(text)
    found = meanings.heading_meaning(text or "c", case) if text or settings else None
    return found[0].sort is not Sort.RUN if found else synonym(text, case) is not None


def columns_of(header: Header, case: Case, options: ReadingOptions) -> list[Column]:
    if options.matrix:
        return _matrix_columns(header, case, options)
    keys = choices.keys_by_column(options.maps, header)
    columns = _readable(header, keys, case, options, with_synonyms=False)
    # A laboratory's words count only where nothing else is a result, so they never double one.
    if not any(column.is_result for column in columns):
        columns = _readable(header, keys, case, options, with_synonyms=True)
    # An axis that a --map names outranks one that merely looks like it.
    taken = {c.meaning.sort for c in columns if c.meaning and c.is_asked} & {Sort.TIME, Sort.DEPTH}
    columns = [
        dataclasses.replace(c, meaning=None) if not c.is_asked and any(map(c.holds, taken)) else c
        for c in columns
    ]
    has_times, has_depths = (any(c.holds(s) for c in columns) for s in (Sort.TIME, Sort.DEPTH))
    if has_depths and not has_times:
        columns = [_with_caption_time(column, header, case) for column in columns]
    if not has_depths:
        columns = [_with_caption_place(column, header) for column in columns]
    return _told_apart(columns)


def _readable(
    header: Header,
    keys: dict[int, str],
    case: Case,
    options: ReadingOptions,
    *,
    with_synonyms: bool,
) -> list[Column]:
    """A column whose unit cannot be read is refused, unless another one makes it spare."""
    columns, refused = [], []
    for at in range(len(header.headings)):
        column, text, place = _named(at, header, keys)
        found = _meaning(column, text, options.maps.get(keys.get(at, "")), case, with_synonyms)
        is_spread = any(_SPREAD.fullmatch(caption) for caption in header.captions[at])
        if found and not (
            is_spread and not found.meaning.is_axis and column.key not in options.maps
        ):
            try:
                with located(f"column {quoted(column.name)}"):
                    column = _with_meaning(found, text, place, header, keys, case)
            except InputError as error:
                if column.is_asked:
                    raise
                refused.append((found.meaning, error))
        columns.append(column)
    kinds = {column.meaning.kind for column in columns if column.meaning}
    has_results = options.is_measured and any(column.is_result for column in columns)
    for meaning, refusal in refused:
        if meaning.kind not in kinds and (meaning.is_axis or not has_results):
            raise refusal
    return columns


def _named(at: int, header: Header, keys: dict[int, str]) -> tuple[Column, str, str]:
    """The column without a meaning yet; its heading less the settings; and any place among them."""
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
    column = Column(at, name, key, None, at in keys, time, settings, guess)
    return column, without_statistics(text), place


class _Understood(NamedTuple):
    """`rest` follows the name in a heading that gave the meaning. A `--map` may give a unit."""

    column: Column
    meaning: Meaning
    rest: str | None = None
    has_mapped_unit: bool = False


def _meaning(
    column: Column, text: str, target: str | None, case: Case, with_synonyms: bool
) -> _Understood | None:
    if column.is_asked and target is not None:
        if target.casefold() == choices.IGNORE:
            return None
        return _Understood(column, meanings.target(target, case), None, target.endswith((")", "]")))
    plain = name_factor(text)[1]
    if _TEMPERATURE.fullmatch(plain):
        return None
    if plain and (found := meanings.heading_meaning(plain, case)):
        return _Understood(column, *found)
    if not with_synonyms or (word := synonym(plain, case)) is None:
        return None
    guess, doubt = f"is read as {word.quantity}", Doubt.NONE
    if word.is_ambiguous:
        guess, doubt = f"{guess}, which includes the drug in the skin", Doubt.UNLESS_CONFIRMED
    column = dataclasses.replace(column, guess=guess, doubt=doubt)
    return _Understood(column, meanings.target(word.quantity, case), word.rest)


def _with_meaning(
    found: _Understood, text: str, place: str, header: Header, keys: dict[int, str], case: Case
) -> Column:
    column, meaning = found.column, found.meaning
    if place and meaning.sort is Sort.PROFILE and not meaning.place:
        meaning = dataclasses.replace(meaning, place=place)
    caption = heading_units.qualifying(header.captions[column.at])
    if caption and meaning.sort is not Sort.RUN and (not column.is_asked or "*" in keys[column.at]):
        guess = f"has {quoted(caption)} in its header, and is read without it"
        remedy = f"Convert the numbers, or if they are plain give {column.flag(meaning.kind)}."
        column = dataclasses.replace(
            column, guess=guess, doubt=Doubt.UNLESS_CONFIRMED, remedy=remedy
        )
    if not found.has_mapped_unit:
        if header.is_discarded:
            column = dataclasses.replace(column, guess="is read as SI, without its heading")
        return _with_unit(column, meaning, text, case, found.rest)
    meaning = dataclasses.replace(meaning, unit=with_factor_of(text, meaning.unit))
    if meaning.sort is not Sort.RUN and (own := heading_units.overridden(text, meaning, case)):
        # A key that names this column alone shows that the user has looked at its heading.
        key = keys[column.at]
        is_unseen = "*" in key or len(choices.columns_named(key, header)) > 1
        column = dataclasses.replace(
            column,
            guess=f"says {quoted(own)}, but is read in {meaning.unit} as --map {key} says",
            doubt=Doubt.ALWAYS if is_unseen else Doubt.NONE,
            remedy="Map the column by its own name, to a quantity or to ignore.",
        )
    return _with_unit(column, meaning, "", case)


def _time_key(settings: Mapping[str, str], heading: str) -> str | None:
    """T is a temperature, unless the whole heading is set in capitals."""
    return next(
        (
            k
            for k in settings
            if k == "t" or k.casefold() == "time" or (k == "T" and heading.isupper())
        ),
        None,
    )


def _with_unit(
    column: Column, meaning: Meaning, heading: str, case: Case, rest: str | None = None
) -> Column:
    try:
        if heading and meaning.sort is not Sort.RUN:
            check_name_factor(heading)
            factor, heading = name_factor(heading)
            unit, remark = heading_units.stated_unit(heading, meaning, case, rest=rest)
            unit = unit or meaning.unit
            if remark:
                guess = f"has no unit in {quoted(f'({remark})')}, and is read in {unit or 'SI'}"
                column = dataclasses.replace(column, guess=guess, doubt=Doubt.UNLESS_CONFIRMED)
            if factor != 1:
                unit = f"1e-{len(str(factor.denominator)) - 1} {unit or 'SI'}"
                guess = f"has a factor that authors use both ways, and is read in {unit}"
                column = dataclasses.replace(column, guess=guess, doubt=Doubt.UNLESS_CONFIRMED)
            meaning = dataclasses.replace(meaning, unit=unit)
        if meaning.sort is Sort.AMOUNT and scaling.is_concentration(meaning.unit):
            meaning = meanings.as_profile(meaning, case) or meaning
        scaling.scale_of(meaning.unit, meaning, case)
    except scaling.UnreadableUnit as error:
        advice = f"Give its unit, as in {column.flag(spelling(meaning, case), 'UNIT')}; or convert "
        advice += "the numbers to one."
        raise Unread(str(error), advice, [*column.with_each_unit(meaning, case)]) from None
    return dataclasses.replace(column, meaning=meaning)


def _with_caption_time(column: Column, header: Header, case: Case) -> Column:
    """Beside a depth, `2 h` as a heading or above or below one is that column's time."""
    if column.time:
        return column
    if column.is_result:
        times = filter(None, map(_as_time, header.captions[column.at]))
        return dataclasses.replace(column, time=next(times, ""))
    unit = next(filter(scaling.is_concentration, bracketed(column.name)), "")
    time = _as_time(re.sub(r"\s*[(\[].*", "", column.name) if unit else column.name)
    if column.is_asked or column.meaning is not None or not time:
        return column
    meaning = meanings.target(f"free[{unit}]" if unit else "free", case)
    guess = "names no quantity, and is read as free drug"
    return Column(column.at, "c", f"#{column.at + 1}", meaning, False, time, guess=guess)


def _with_caption_place(column: Column, header: Header) -> Column:
    """Without a column of depths, `7 um` above or below a concentration is where it is."""
    place, meaning = next(filter(_is_length, header.captions[column.at]), ""), column.meaning
    if not place or meaning is None or meaning.sort is not Sort.PROFILE or meaning.place:
        return column
    meaning = dataclasses.replace(meaning, place=place)
    return dataclasses.replace(column, name=f"{column.name} @ {place}", meaning=meaning)


def _as_time(text: str) -> str:
    text = re.sub(r"(?i)^t(ime)?\s*=\s*", "", text)
    try:
        return text if units.measure(text, units.TIME).kind else ""
    except InputError:
        return ""


def _is_length(text: str) -> bool:
    try:
        return units.measure(text, units.LENGTH).kind is not None
    except InputError:
        return False


def _told_apart(columns: list[Column]) -> list[Column]:
    """Columns of one name are one result if their times differ; otherwise each gets its number."""
    results = [column for column in columns if column.is_result]
    alike = Counter((c.name, c.time, tuple(c.settings.items())) for c in results)
    meanings = Counter(name for name, _ in {(c.name, c.meaning) for c in results})
    return [
        dataclasses.replace(c, name=f"{c.name} #{c.at + 1}")
        if c.is_result
        and (alike[c.name, c.time, tuple(c.settings.items())] > 1 or meanings[c.name] > 1)
        else c
        for c in columns
    ]


def _matrix_columns(header: Header, case: Case, options: ReadingOptions) -> list[Column]:
    with located("--matrix"):
        if not header.row:
            raise InputError("no row holds the values of COLUMNS. Add one above the others.")
        down, across, cells = (meanings.target(text, case) for text in options.matrix)
        if not (down.is_axis and across.is_axis) or cells.is_axis or down.sort is across.sort:
            raise InputError(
                "ROWS and COLUMNS must be two of time, depth and run, and CELLS a quantity."
            )
        if cells.sort is Sort.AMOUNT and Sort.DEPTH in (down.sort, across.sort):
            cells = meanings.as_profile(cells, case) or cells
        for meaning in (down, across, cells):
            scaling.scale_of(meaning.unit, meaning, case)
    keys = choices.keys_by_column(options.maps, header)
    columns = [
        _with_unit(Column(0, down.kind, "#1", None, True), down, _corner(header, down), case)
    ]
    if down.sort is Sort.RUN and is_value(header.headings[0]):  # the rows have no labels
        columns.clear()
    for at, heading in list(enumerate(header.headings))[len(columns) :]:
        value, column = heading.rpartition("=")[2].strip(), Column(at, heading, f"#{at + 1}", None)
        if at in keys:
            column, text, place = _named(at, header, keys)
            if found := _meaning(column, text, options.maps[keys[at]], case, with_synonyms=False):
                with located(f"column {quoted(column.name)}"):
                    column = _with_meaning(found, text, place, header, keys, case)
        elif across.sort is Sort.RUN and heading:
            column = Column(at, f"{cells.kind}, {heading}", column.key, cells, True)
        elif is_value(value):
            column = Column(at, cells.kind, column.key, cells, True, settings={ACROSS: value})
        elif re.search(r"\d", heading):
            raise InputError(
                f"row {header.row}, column {at + 1}: {quoted(heading)} is not a {across.kind}. "
                f"Correct it, or leave the column out with {flag('--map', f'#{at + 1}=ignore')}."
            )
        columns.append(column)
    return columns


def _corner(header: Header, down: Meaning) -> str:
    """The corner may state the unit of the first column, or be a number or both axes' names."""
    corner = header.headings[0]
    is_plain = len(list(bracketed(corner))) == 1 and not re.search(r"[\\/|]", corner)
    return corner if is_plain and not down.unit else ""
