"""This module gives every column of a header its meaning, in view of the other columns."""

import dataclasses
import re
from collections import Counter

from tdd import Case, InputError
from tdd.base.errors import located, quoted
from tdd.reading import units
from verification.data import meanings, scaling
from verification.data.columns import (
    Column,
    bare_column,
    find_meaning,
    with_meaning,
)
from verification.data.matrix import matrix_columns
from verification.data.meanings import Sort
from verification.data.options import ReadingOptions
from verification.data.synonyms import synonym
from verification.data.tables import choices
from verification.data.tables.header import Header
from verification.data.tables.headings import (
    bracketed,
    name_factor,
    with_settings,
    without_statistics,
)

_SPREAD = re.compile(
    r"±? ?(?:s\.?d|s\.?e\.?m?|std\.? ?(?:dev|err)\w*|stdev|cv|rsd|n|error)\.?(?: ?\(?%\)?)?", re.I
)


def recognises(heading: str, case: Case, options: ReadingOptions) -> bool:
    if any(choices.closeness(key, heading) for key in (*options.maps, *options.where)):
        return True
    text, settings = with_settings(name_factor(heading)[1])
    text = without_statistics(text)
    found = meanings.heading_meaning(text or "c", case) if text or settings else None
    return found[0].sort is not Sort.RUN if found else synonym(text, case) is not None


def columns_of(header: Header, case: Case, options: ReadingOptions) -> list[Column]:
    if options.matrix:
        return matrix_columns(header, case, options)
    keys = choices.keys_by_column(options.maps, header)
    columns = _read_headings(header, keys, case, options, with_synonyms=False)
    # Synonyms are tried only if no other column is a result, so that none is read twice.
    if not any(column.is_result for column in columns):
        columns = _read_headings(header, keys, case, options, with_synonyms=True)
    # A time or depth column that a --map names replaces one that is known only by its heading.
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
    return _with_distinct_names(columns)


def _read_headings(
    header: Header,
    keys: dict[int, str],
    case: Case,
    options: ReadingOptions,
    *,
    with_synonyms: bool,
) -> list[Column]:
    """Return a column for each heading.

    A column whose unit cannot be read is refused, unless another column can take its place.
    """
    columns, refused = [], []
    for at in range(len(header.headings)):
        column, text, place = bare_column(at, header, keys)
        found = find_meaning(column, text, options.maps.get(keys.get(at, "")), case, with_synonyms)
        is_spread = any(_SPREAD.fullmatch(caption) for caption in header.captions[at])
        if found and not (
            is_spread and not found.meaning.is_axis and column.key not in options.maps
        ):
            try:
                with located(f"column {quoted(column.name)}"):
                    column = with_meaning(found, text, place, header, keys, case)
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


def _with_caption_time(column: Column, header: Header, case: Case) -> Column:
    """In a table with depths, `2 h` in, above or below a heading is the time of that column."""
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
    return Column(column.at, "c", f"#{column.at + 1}", meaning, time=time, guess=guess)


def _with_caption_place(column: Column, header: Header) -> Column:
    """In a table without depths, `7 um` above or below a concentration's heading is its depth."""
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


def _with_distinct_names(columns: list[Column]) -> list[Column]:
    """Add the column's number to result names that would otherwise clash.

    Columns with one name and different times are one result, so they keep their name.
    """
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
