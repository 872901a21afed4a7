"""This module reads the sheets of an XLSX workbook as lines of cells, with every stored digit."""

import datetime
import functools
import io
import posixpath
import re
import warnings
import zipfile
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

import openpyxl
from openpyxl.utils import get_column_letter, range_boundaries
from openpyxl.utils.cell import coordinate_to_tuple

from tdd import InputError
from tdd.base import host, limits
from verification.data.tables.cells import Line, Uncalculated, is_value
from verification.data.tables.sources import MOST_BYTES, MOST_CELLS, TableSource


@dataclass
class _Markup:
    """This holds the facts about a sheet that openpyxl's streaming reader does not give."""

    merged: list[str] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: int = 0
    formulas: dict[str, str | None] = field(default_factory=dict)  # stored values, by address


def sheets(data: bytes) -> list[TableSource]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        unpacked = sum(entry.file_size for entry in archive.infolist())
        limits.at_most(unpacked, 3 * MOST_BYTES, "bytes in the unpacked workbook")
        with host.GLOBAL_STATE, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # they concern unread parts
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            parts, is_stale = _parts(archive), _asks_to_be_calculated(archive)
            return [
                _source(sheet, _markup(archive, parts[sheet.title]), is_stale)
                for sheet in book.worksheets
            ]
    except InputError:
        raise
    except Exception as error:  # openpyxl has no exception of its own for a damaged file
        raise InputError(
            f"is not a readable workbook ({error}). Save it again as .xlsx or .csv."
        ) from None


def _source(sheet: Any, markup: _Markup, is_stale: bool) -> TableSource:
    sheet.reset_dimensions()  # some programs declare a wrong size
    rows: dict[int, list[str]] = {}
    count = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        limits.at_most(count := count + len(row), MOST_CELLS, "cells")
        if row:
            rows[number] = [_cell_text(cell) for cell in row]
    # Some writers store 0 for every formula, and leave the work to whoever opens the file.
    are_placeholders = is_stale and set(markup.formulas.values()) == {"0"}
    for address, stored in markup.formulas.items():
        if stored is None or are_placeholders:
            row_number, column = coordinate_to_tuple(address)
            _put(rows, row_number, column, Uncalculated(address))
    for merged in markup.merged:
        _fill_merged(rows, merged)
    width = max(map(len, rows.values()), default=0)
    limits.at_most(width * len(rows), MOST_CELLS, "cells")
    lines = [Line(n, c + [""] * (width - len(c))) for n, c in sorted(rows.items()) if any(c)]
    notes = []
    if hidden := sorted({line.number for line in lines}.intersection(markup.hidden_rows)):
        notes.append(f"Hidden rows ({len(hidden)}, from row {hidden[0]}) are read like the others.")
    if markup.hidden_columns:
        notes.append("Hidden columns are read like the others.")
    is_hidden = sheet.sheet_state != "visible"
    return TableSource(
        functools.partial(iter, lines), sheet=sheet.title, is_hidden=is_hidden, notes=tuple(notes)
    )


def _put(rows: dict[int, list[str]], row: int, column: int, cell: str) -> None:
    cells = rows.setdefault(row, [])
    cells += [""] * (column - len(cells))
    cells[column - 1] = cell


def _fill_merged(rows: dict[int, list[str]], merged: str) -> None:
    """Copy a merged cell into all its rows. Text is copied into all its columns too."""
    left, top, right, bottom = range_boundaries(merged)
    cell = (rows.get(top, []) + [""] * left)[left - 1]
    filled = [row for row in range(top, min(bottom, top + 100_000) + 1) if any(rows.get(row, ()))]
    is_title = len(filled) == 1 and sum(map(bool, rows[filled[0]])) == 1
    if not cell or is_title:
        return
    widest = max(len(rows[row]) for row in (*filled, bottom + 1) if row in rows)
    last = left if is_value(cell) and cell[-1].isdigit() else min(right, widest)
    for row in filled:
        for column in range(left, last + 1):
            _put(rows, row, column, cell)


def _book_part(archive: zipfile.ZipFile) -> str:
    return next(name for name in archive.namelist() if re.search(r"(^|/)workbook\d*\.xml$", name))


def _asks_to_be_calculated(archive: zipfile.ZipFile) -> bool:
    """Return whether the workbook is marked to be calculated when it is opened.

    Libraries that cannot calculate formulas set this mark. Spreadsheet programs do not.
    """
    settings = ElementTree.fromstring(archive.read(_book_part(archive))).find("{*}calcPr")
    return settings is not None and settings.get("fullCalcOnLoad") in ("1", "true")


def _parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Return the path of each sheet's file in the archive, by the sheet's name."""
    book = _book_part(archive)
    folder, file = posixpath.split(book)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{file}.rels")))
    targets = {link.get("Id"): posixpath.join(folder, link.get("Target", "")) for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read(book)).iterfind(".//{*}sheet"):
        link = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
        parts[sheet.attrib["name"]] = posixpath.normpath(targets[link]).lstrip("/")
    return parts


def _markup(archive: zipfile.ZipFile, part: str) -> _Markup:
    found, row = _Markup(), 0
    with archive.open(part) as file:
        for _, element in ElementTree.iterparse(file):
            tag, is_hidden = element.tag.rpartition("}")[2], element.get("hidden") in ("1", "true")
            if tag == "mergeCell":
                found.merged.append(element.attrib["ref"])
            elif tag == "col":
                found.hidden_columns += is_hidden
            elif tag == "row":
                row = int(element.get("r") or row + 1)
                if is_hidden:
                    found.hidden_rows.append(row)
                for column, cell in enumerate(element, 1):
                    if cell.find("{*}f") is not None:
                        address = cell.get("r") or f"{get_column_letter(column)}{row}"
                        is_text = cell.get("t") in ("str", "inlineStr")  # may be empty on purpose
                        found.formulas[address] = cell.findtext("{*}v") or ("" if is_text else None)
                element.clear()
    return found


def _cell_text(cell: Any) -> str:
    if isinstance(cell.value, int | float) and "%" in re.sub(
        r'"[^"]*"|\\.', "", cell.number_format
    ):
        return f"{100 * cell.value:.14e} %"  # as the sheet shows it
    if isinstance(cell.value, float):
        # With an exponent, a stored number cannot be taken for one with grouped thousands.
        text = repr(cell.value)
        return f"{text}e0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
    if isinstance(cell.value, datetime.timedelta):
        return f"{cell.value.total_seconds():.12e} s"
    if isinstance(cell.value, datetime.time):
        return cell.value.isoformat()
    if isinstance(cell.value, datetime.date):
        return f"the date or time {cell.value}"
    return "" if cell.value is None else str(cell.value).strip()
