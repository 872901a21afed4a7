"""This module splits a line of text into as many headings as there are columns.

Headings may hold spaces and commas without any quotes, as in `c (kg/m^3) @ t=3600, K=12`.
"""

import csv
import re
from collections.abc import Iterator

from verification.data.tables.cells import Line
from verification.data.tables.sources import WHITESPACE, TableSource

_TOKEN = re.compile(r'"[^"]*"|\S+')
_LEAD = re.compile(r"^\s*(?:[#%!]+|//)?\s*(?:variables\s*=\s*|\(labels\s+(?=\"))?", re.IGNORECASE)
_SETTING = re.compile(r"\s*\w+\s*=")
_LONGEST = 1_000_000


def headings_in(source: TableSource, line: Line, columns: int) -> list[str]:
    """Return the line's headings, split into as many as `columns` if any splitting gives that."""
    plain = [_LEAD.sub("", line.cells[0]), *line.cells[1:]]
    if source.raw is None:
        return plain
    raw = source.raw[line.number - 1][:_LONGEST]
    if source.separator == WHITESPACE:
        splits = list(_aligned(raw))
        if line.is_comment and re.search("[,;]", raw) and not re.search(r"@|\S\s\s+\S", raw):
            listed = re.split(r"[,;](?![^(\[]*[)\]])", _LEAD.sub("", raw))
            splits.insert(1, [name.strip() for name in listed])
        return next((split for split in splits if len(split) == columns), splits[-1])
    if line.is_comment and len(plain) == 1:
        return next((split for split in _aligned(raw) if len(split) == columns), plain)
    if source.separator in (",", ";") and sum(map(bool, plain)) > columns:
        splits = list(_rejoined(_LEAD.sub("", raw), source.separator))
        return next((split for split in splits if len(split) == columns), plain)
    return plain


def _rejoined(raw: str, separator: str) -> Iterator[list[str]]:
    """Yield the headings with wrong cuts undone.

    The first try undoes cuts inside brackets and among COMSOL's settings. The second also undoes
    cuts that a space follows.
    """
    pieces = next(csv.reader([raw], delimiter=separator), [])
    for joins_spaces in (False, True):
        headings: list[str] = []
        for piece in pieces:
            last = headings[-1] if headings else ""
            is_setting = "@" in last and _SETTING.match(piece)
            if last and (_is_open(last) or is_setting or (joins_spaces and piece[:1] == " ")):
                headings[-1] += separator + piece
            else:
                headings.append(piece)
        yield [heading.strip() for heading in headings]


def _aligned(raw: str) -> Iterator[list[str]]:
    """Yield ways to split aligned text, the most cautious first.

    The first cuts only at wide gaps, the next also after a finished heading, and the last at every
    gap that could separate two headings.
    """
    text = _LEAD.sub("", raw).strip()
    if text.startswith('("') or (text.startswith('"') and text.endswith('")')):
        text = text.removeprefix("(").removesuffix(")")  # as Fluent writes it
    yield [cell.strip().strip('"') for cell in re.split(r"\s{2,}|\t", text)]
    yield _cut(text, between_words=False)
    if text.startswith("(") and text.endswith(")") and not _is_open(text[1:-1], strictly=True):
        yield _cut(text[1:-1], between_words=True)
    yield [token.strip('"') for token in _TOKEN.findall(text)]
    yield _cut(text, between_words=True)


def _cut(text: str, *, between_words: bool) -> list[str]:
    headings: list[str] = []
    end = 0
    for match in _TOKEN.finditer(text):
        token, gap, last = match[0], text[end : match.start()], headings[-1] if headings else ""
        end = match.end()
        if token == ",":
            continue
        if not last or gap != " " or token.startswith('"') or last.endswith('"'):
            headings.append(token)
        elif _continues(last, token) or not (between_words or _is_finished(last)):
            headings[-1] += f" {token}"
        else:
            headings.append(token)
    return [heading.strip('"') for heading in headings]


def _continues(heading: str, token: str) -> bool:
    if _is_open(heading) or heading.endswith((",", ":", "@", "=")) or token[0] in "([@=":
        return True
    is_time_unit = token.rstrip(",") in ("s", "min", "h", "hr", "d")
    return bool(re.search(r"=\s?[\d.eE+-]+$", heading)) and (is_time_unit or "/" in token)


def _is_finished(heading: str) -> bool:
    """Return whether a heading ends in a bracket, or in the value of a setting or `Point:`."""
    return bool(re.search(r"(?:[)\]]|[=:]\s?[\d.eE+-]+(?: ?[\w/^]+)?)$", heading))


def _is_open(text: str, *, strictly: bool = False) -> bool:
    """Return whether a bracket is left open or, with `strictly`, is closed without being opened."""
    depth = 0
    for char in text:
        depth += (char in "([") - (char in ")]")
        if strictly and depth < 0:
            return True
    return depth > 0
