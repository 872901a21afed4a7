"""A file can split into lines and cells in several ways: by sheet, or by each separator."""

import csv
import functools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from tdd import InputError
from tdd.base import limits
from tdd.reading.encodings import decode
from tdd.reading.files import read_bytes
from verification.data.tables.cells import Line
from verification.results.flags import flag

MOST_BYTES = 100_000_000
MOST_CELLS = 5_000_000
MOST_COLUMNS = 16_384
WHITESPACE = " "
_SEPARATORS = ("\t", ";", ",", "|", WHITESPACE)
_ALIGNED_CELL = re.compile(r'"[^"]*"|\S+')


@dataclass(frozen=True)
class TableSource:
    """A table source is one sheet, or a text file split at one separator.

    `lines` yields the lines that are not empty. A text file also keeps its `raw` lines, so that its
    headings can be split in other ways.
    """

    lines: Callable[[], Iterator[Line]]
    separator: str | None = None
    raw: list[str] | None = None
    sheet: str | None = None
    is_hidden: bool = False
    notes: tuple[str, ...] = ()


def text_sources(data: bytes, encoding: str | None) -> list[TableSource]:
    text, guess = decode(data, encoding)
    limits.at_most(text.count("\n"), MOST_CELLS, "lines")
    raw, start = text.split("\n"), text[:200_000]
    notes = (f"{guess} If that is wrong, give {flag('--encoding')}.",) if guess else ()
    return [
        TableSource(functools.partial(_lines, raw, separator), separator, raw, notes=notes)
        for separator in _SEPARATORS
        if separator in start or separator == WHITESPACE
    ]


def content_of(path: Path) -> bytes:
    data = read_bytes(path, MOST_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or locked Excel file. Save it as .xlsx or .csv, unlocked.")
    return data


def _lines(raw: list[str], separator: str) -> Iterator[Line]:
    if separator == WHITESPACE:
        for number, text in enumerate(raw, 1):
            if any(cells := [cell.strip('"') for cell in _ALIGNED_CELL.findall(text)]):
                yield Line(number, cells)
        return
    reader = csv.reader((f"{text}\n" for text in raw), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for found in reader:
            if any(cells := [cell.strip() for cell in found]):
                yield Line(number, cells)
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {number}: {error}. Look for a quote that is not closed.") from None
