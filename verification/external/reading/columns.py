"""What each column holds, from its heading, a `--map` or `--matrix`."""

import dataclasses
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from tdd import Case, InputError
from tdd.base.errors import located, quoted
from tdd.reading import units
from verification.external.reading import scaling, targets
from verification.external.reading.flags import Flags
from verification.external.reading.targets import Meaning, Sort
from verification.tables import choices
from verification.tables.cells import is_value
from verification.tables.header import Header
from verification.tables.headings import (
    bracketed,
    check_name_factor,
    name_factor,
    with_factor_of,
    with_settings,
)
from verification.tables.refusal import Mend, Unread

ACROSS = "the heading of a matrix"  # the setting that holds its value on the axis

_SPREAD = re.compile(
    r"±? ?(?:s\.?d|s\.?e\.?m?|std\.? ?(?:dev|err)\w*|stdev|cv|rsd|n|error)\.?(?: ?\(?%\)?)?", re.I
)


@dataclass(frozen=True)
class Column:
    """Without a `meaning` it is left out. `key` is what a `--map` should call it.

    `time` is the heading's own, and `settings` the other parameters that follow it. `is_asked`
    says that the user gave the meaning. `guess` is set if its reading could be another.
    """

    at: int
    name: str
    key: str
    meaning: Meaning | None
    is_asked: bool = False
    time: str = ""
    settings: Mapping[str, str] = field(default_factory=dict)
    guess: str = ""

    def holds(self, sort: Sort) -> bool:
        return self.meaning is not None and self.meaning.sort is sort

    @property
    def is_result(self) -> bool:
        return self.meaning is not None and not self.meaning.is_axis

    def mapped(self, target: str, unit: str = "") -> Mend:
        return (("--map", f"{self.key}={target}" + (f"[{unit}]" if unit else "")),)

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


def recognises(heading: str, case: Case, flags: Flags) -> bool:
    if any(choices.closeness(key, heading) for key in (*flags.maps, *flags.where)):
        return True
    text, settings = with_settings(name_factor(heading)[1])
    found = targets.heading_meaning(text or "c", case) if text or settings else None
    return found is not None and found.sort is not Sort.RUN


def columns_of(header: Header, case: Case, flags: Flags) -> list[Column]:
    if flags.matrix:
        return _matrix_columns(header, case, flags)
    keys = choices.keys_by_column(flags.maps, header)
    columns = [_column(at, header, keys, case, flags) for at in range(len(header.headings))]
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


def _column(at: int, header: Header, keys: dict[int, str], case: Case, flags: Flags) -> Column:
    heading = header.headings[at]
    text, settings = with_settings(heading)
    is_nameless = bool(settings) and not re.match(r"[^(\[]", text)
    text = f"c {text}".strip() if is_nameless else text
    time_key = _time_key(settings, heading)
    time = settings.pop(time_key) if time_key else ""
    place = next((settings.pop(k) for k in list(settings) if k.casefold() in ("x", "depth")), "")
    name = f"{text} @ {place}" if place else text or ("" if at not in keys else str(at + 1))
    key = choices.key_for(at, header, keys) if len(header.headings) < 300 else f"#{at + 1}"
    column = Column(at, name, key, None, at in keys, time, settings)
    if at in keys and flags.maps[keys[at]].casefold() == choices.IGNORE:
        return column
    if at in keys:
        meaning: Meaning | None = targets.target(flags.maps[keys[at]], case)
    else:
        meaning = targets.heading_meaning(name_factor(text)[1], case) if text else None
    is_spread = any(_SPREAD.fullmatch(caption) for caption in header.captions[at])
    if meaning is None or (is_spread and not meaning.is_axis and key not in flags.maps):
        return column
    if place and meaning.sort is Sort.PROFILE and not meaning.place:
        meaning = dataclasses.replace(meaning, place=place)
    if is_nameless and at not in keys:
        column = dataclasses.replace(column, guess="names no quantity, and is read as free drug")
    has_own_unit = at in keys and flags.maps[keys[at]].endswith((")", "]"))
    if header.is_discarded and not has_own_unit:
        column = dataclasses.replace(column, guess="is read as SI, without its heading")
    with located(f"column {quoted(name)}"):
        if has_own_unit:
            meaning = dataclasses.replace(meaning, unit=with_factor_of(text, meaning.unit))
        return _with_unit(column, meaning, "" if has_own_unit else text, case)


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


def _with_unit(column: Column, meaning: Meaning, heading: str, case: Case) -> Column:
    if heading and meaning.sort is not Sort.RUN:
        check_name_factor(heading)
        factor, heading = name_factor(heading)
        if not column.is_asked:
            heading = re.sub(r"@[^(\[,]*", "", heading)  # a probe's place is no unit
        unit, no_unit = scaling.stated_unit(heading, meaning, case)
        unit = unit or meaning.unit
        if factor != 1:
            unit = f"1e-{len(str(factor.denominator)) - 1} {unit or 'SI'}"
        meaning = dataclasses.replace(meaning, unit=unit)
        if no_unit:
            guess = f"has no unit in {quoted(f'({no_unit})')}, and is read as SI"
            column = dataclasses.replace(column, guess=guess)
    if meaning.sort is Sort.AMOUNT and scaling.is_concentration(meaning.unit):
        meaning = targets.as_profile(meaning, case) or meaning
    try:
        scaling.scale_of(meaning.unit, meaning, case)
    except InputError as error:
        advice = f"Give its unit, as in --map '{column.key}={spelling(meaning, case)}[UNIT]'."
        mends = [*column.with_each_unit(meaning, case)]
        is_unreadable = "cannot be read" in str(error) or "unknown unit" in str(error)
        raise Unread(str(error), advice * is_unreadable, mends * is_unreadable) from None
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
    meaning = targets.target(f"free[{unit}]" if unit else "free", case)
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


def _matrix_columns(header: Header, case: Case, flags: Flags) -> list[Column]:
    with located("--matrix"):
        if not header.row:
            raise InputError("no row holds the values of COLUMNS. Add one above the others.")
        down, across, cells = (targets.target(text, case) for text in flags.matrix)
        if not (down.is_axis and across.is_axis) or cells.is_axis or down.sort is across.sort:
            raise InputError(
                "ROWS and COLUMNS must be two of time, depth and run, and CELLS a quantity."
            )
        if cells.sort is Sort.AMOUNT and Sort.DEPTH in (down.sort, across.sort):
            cells = targets.as_profile(cells, case) or cells
        for meaning in (down, across, cells):
            scaling.scale_of(meaning.unit, meaning, case)
    keys = choices.keys_by_column(flags.maps, header)
    columns = [
        _with_unit(Column(0, down.kind, "#1", None, True), down, _corner(header, down), case)
    ]
    if down.sort is Sort.RUN and is_value(header.headings[0]):  # the rows have no labels
        columns.clear()
    for at, heading in list(enumerate(header.headings))[len(columns) :]:
        value, column = heading.rpartition("=")[2].strip(), Column(at, heading, f"#{at + 1}", None)
        if at in keys:
            column = _column(at, header, keys, case, flags)
        elif across.sort is Sort.RUN and heading:
            column = Column(at, f"{cells.kind}, {heading}", column.key, cells, True)
        elif is_value(value):
            column = Column(at, cells.kind, column.key, cells, True, settings={ACROSS: value})
        elif re.search(r"\d", heading):
            raise InputError(
                f"row {header.row}, column {at + 1}: {quoted(heading)} is not a {across.kind}. "
                f"Correct it, or leave the column out with --map '#{at + 1}=ignore'."
            )
        columns.append(column)
    return columns


def _corner(header: Header, down: Meaning) -> str:
    """The corner may state the unit of the first column, or be a number or both axes' names."""
    corner = header.headings[0]
    is_plain = len(list(bracketed(corner))) == 1 and not re.search(r"[\\/|]", corner)
    return corner if is_plain and not down.unit else ""
