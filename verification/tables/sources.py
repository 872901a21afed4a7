"""The ways a file might split into rows and cells: its sheets, or its possible separators."""

import csv
import datetime
import functools
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tdd import InputError
from tdd.base import limits
from tdd.reading.files import decode, read_bytes

MOST_BYTES = 100_000_000
MOST_CELLS = 5_000_000
MOST_COLUMNS = 16_384
WHITESPACE = " "
_SEPARATORS = ("\t", ";", ",", "|", WHITESPACE)
_ALIGNED_CELL = re.compile(r'"[^"]*"|\S+')
# A name, then perhaps a unit in brackets, then perhaps COMSOL's "@ t=3600".
_ALIGNED_HEADING = re.compile(r'"[^"]*"|\S+(?: ?[(\[][^@]*?[)\]](?!\S))?(?: ?@ ?t ?= ?\S+)?')

Row = tuple[int, list[str]]  # the row's number in the file, and its cells


@dataclass(frozen=True)
class Source:
    rows: Callable[[], Iterator[Row]]
    separator: str | None = None
    sheet: str | None = None
    lines: list[str] | None = None

    def realigned(self, number: int, width: int) -> list[str] | None:
        """In aligned text a heading may hold spaces: the split of a line into `width` headings."""
        if self.separator != WHITESPACE or self.lines is None:
            return None
        line = self.lines[number - 1].strip().lstrip("%#").strip()[:1_000_000]
        splits = re.split(r"\s{2,}|\t", line), _ALIGNED_HEADING.findall(line)
        return next(([cell.strip('"') for cell in s] for s in splits if len(s) == width), None)


def sources(path: Path) -> list[Source]:
    data = read_bytes(path, MOST_BYTES)
    if data.startswith(b"PK\x03\x04"):
        return _sheets(data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or locked Excel file. Save it as .xlsx or .csv, unlocked.")
    text = decode(data)
    limits.at_most(text.count("\n"), MOST_CELLS, "lines")
    lines = text.split("\n")
    start = text[:200_000]
    return [
        Source(functools.partial(_text_rows, lines, separator), separator, lines=lines)
        for separator in _SEPARATORS
        if separator in start or separator == WHITESPACE
    ]


def _text_rows(lines: list[str], separator: str) -> Iterator[Row]:
    if separator == WHITESPACE:
        for number, line in enumerate(lines, 1):
            yield number, [cell.strip('"') for cell in _ALIGNED_CELL.findall(line)]
        return
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            yield number, [cell.strip() for cell in cells]
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {number}: {error}. Look for a quote that is not closed.") from None


def _sheets(data: bytes) -> list[Source]:
    import openpyxl

    try:
        unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
        limits.at_most(unpacked, 3 * MOST_BYTES, "bytes in the unpacked workbook")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no exception of its own for a damaged file
        raise _damaged(error) from None
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return [Source(functools.partial(_sheet_rows, sheet), sheet=sheet.title) for sheet in visible]


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs declare a wrong size
    try:
        for number, row in enumerate(sheet.iter_rows(), 1):
            yield number, [_cell_text(cell) for cell in row]
    except Exception as error:  # as above: sheets are parsed as they are read
        raise _damaged(error) from None


def _cell_text(cell: Any) -> str:
    if isinstance(cell.value, int | float) and "%" in re.sub(
        r'"[^"]*"|\\.', "", cell.number_format
    ):
        return f"{100 * cell.value:.14e} %"  # as the sheet shows it
    if isinstance(cell.value, float):
        # With an exponent, a stored number cannot be taken for one with grouped thousands.
        text = repr(cell.value)
        return f"{text}e0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
    if isinstance(cell.value, datetime.date | datetime.time | datetime.timedelta):
        return f"the date or time {cell.value}"
    return "" if cell.value is None else str(cell.value).strip()


def _damaged(error: Exception) -> InputError:
    return InputError(f"is not a readable workbook ({error}). Save it again as .xlsx or .csv.")
