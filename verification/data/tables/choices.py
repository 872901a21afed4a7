"""This module reads the flags that choose a file's rows, and finds the columns that a key names."""

import fnmatch
import glob
import re
from collections.abc import Iterable, Mapping, Sequence

from tdd import InputError
from tdd.base.errors import quoted, suggestion
from verification.data.tables.cells import is_unit
from verification.data.tables.header import Header
from verification.data.tables.headings import plain_heading, readings, with_settings
from verification.data.tables.refusal import Unneeded

IGNORE = "ignore"


def row_range(text: str) -> range:
    """Read a range of rows such as `5-40` or `5-`, numbered as in the file."""
    match = re.fullmatch(r"\s*(\d{1,9})\s*(?:-|\.\.|:)\s*(\d{0,9})\s*", text)
    if match is None or not 0 < int(match[1]) <= int(match[2] or match[1]):
        raise InputError("expected the first and the last row, such as 5-40.")
    return range(int(match[1]), int(match[2] or 10**9) + 1)


def position_of(key: str) -> int | None:
    """Return the column number, from 1, in a key such as `#3` or `3`.

    A bare `3` names a position only if no heading is `3`, which `columns_named` decides.
    """
    match = re.fullmatch(r"#?([1-9]\d{0,4})", key.strip())
    return int(match[1]) if match else None


def positions_in(keys: Iterable[str]) -> frozenset[int]:
    return frozenset(filter(None, map(position_of, keys)))


def closeness(key: str, heading: str, captions: Sequence[str] = ()) -> int:
    """Score how well `key` matches a column's heading or a part of it. 0 means no match.

    If nothing else matches, a * in the key stands for any text.
    """
    text = with_settings(heading).text or ("c" if heading else "")
    bare = [name for name, unit in readings(text)[1:] if text.endswith((")", "]")) and unit][:1]
    bare += [
        text[: m.start()] for m in re.finditer(r"\s*[,/]\s*", text) if is_unit(text[m.end() :])
    ]
    joined = [f"{c} {n}" for c in captions for n in (text, *bare)]
    joined += [f"{n} {c}" for c in captions for n in (text, *bare)]
    tiers = [[heading], joined, [text], bare, captions]
    wanted = " ".join(plain_heading(key).split())
    for rank, spellings in enumerate(tiers):
        spelt = [" ".join(spelling.split()) for spelling in spellings]
        if wanted.casefold() in map(str.casefold, spelt):
            return 2 * (len(tiers) - rank) - (wanted not in spelt)  # odd if letter case differs
    pattern = "*".join(map(glob.escape, wanted.casefold().split("*")))
    is_pattern = "*" in wanted and wanted != "*"
    matches = is_pattern and any(fnmatch.fnmatchcase(s.casefold(), pattern) for s in (text, *bare))
    return 2 if matches else 0


def columns_named(key: str, header: Header) -> dict[int, int]:
    """Return the index of each column that `key` names, with the score of its match."""
    pairs = enumerate(zip(header.headings, header.captions, strict=True))
    found = {at: close for at, pair in pairs if (close := closeness(key, *pair))}
    if any(close % 2 == 0 for close in found.values()):  # prefer matches in the same letter case
        found = {at: close for at, close in found.items() if close % 2 == 0}
    position = position_of(key)
    if position and position <= len(header.headings) and (not found or "#" in key):
        return {position - 1: 100}
    return found


def keys_by_column(keys: Iterable[str], header: Header) -> dict[int, str]:
    """Return the key that matches each column best. Of two equal matches, the later key wins."""
    best: dict[int, tuple[int, str]] = {}
    for key in keys:
        for at, close in columns_named(key, header).items():
            if close >= best.get(at, (0, ""))[0]:
                best[at] = close, key
    return {at: key for at, (_, key) in best.items()}


def key_for(at: int, header: Header, mapped: Mapping[int, str]) -> str:
    """Return the key by which advice should name a column.

    The key must name no other column, and must take precedence over any `--map` already given.
    """
    if at in mapped and [*mapped.values()].count(mapped[at]) == 1:
        return mapped[at]
    heading = header.headings[at]
    text = with_settings(heading).text or ("c" if heading else "")
    alike = [header.headings[other] for other in columns_named(text, header)]
    is_plain = 0 < len(text) < 80 and text.isprintable() and position_of(text) is None
    return text if is_plain and len(set(alike)) == len(alike) else f"#{at + 1}"


def no_such_column(key: str, header: Header) -> InputError:
    names = [heading or f"#{at}" for at, heading in enumerate(header.headings, 1)]
    return Unneeded(f"no column is named {quoted(key)}. {suggestion(key, names)}", key)
