"""This module handles extra columns: unreadable times, and replicates without a heading."""

import dataclasses
import itertools

import numpy as np

from tdd.base.errors import quoted
from verification.data.columns import Column
from verification.data.meanings import Sort
from verification.data.tables.cells import Line, is_clock, is_value, rough_number

_LIKE_SIZE = 1.5  # replicates lie within this factor of each other, unlike an SD or a count


def without_unreadable_times(
    columns: list[Column], lines: list[Line], notes: dict[str, None]
) -> list[Column]:
    """Dates and times of day are ignored, if another column has the elapsed times."""
    times = [column for column in columns if column.holds(Sort.TIME)]

    def is_elapsed(column: Column) -> bool:
        cells = [cell for line in lines[:200] for cell in line.cells[column.at :][:1] if cell]
        return 2 * sum(is_value(cell) and not is_clock(cell) for cell in cells) > len(cells)

    spare = [column for column in times if not (column.is_asked or is_elapsed(column))]
    if len(spare) in (0, len(times)):
        return columns
    for column in spare:
        notes[f"{quoted(column.name)} holds no elapsed times, and is ignored."] = None
    return [dataclasses.replace(c, meaning=None) if c in spare else c for c in columns]


def with_subcolumns(
    columns: list[Column], lines: list[Line], notes: dict[str, None]
) -> list[Column]:
    """Name the replicate columns of a Prism table, where only a group's first has a heading."""
    if not _all_have_subcolumns(columns):
        return columns
    found, first = [], None
    for column in columns:
        if column.name or column.is_asked:
            first = column if column.is_result else None
        elif first is not None and _are_alike(first, column, lines):
            notes[
                f"The columns without a heading after {quoted(first.name)} are its replicates."
            ] = None
            name = f"{first.name} #{column.at + 1}"
            column = dataclasses.replace(first, at=column.at, name=name, key=column.key)
        else:
            first = None
        found.append(column)
    return found


def _all_have_subcolumns(columns: list[Column]) -> bool:
    """Return whether every named result is followed by a column without a heading.

    If only the last of several diffusion cells has such a column, that column could hold anything.
    """
    widths = {
        len([*itertools.takewhile(lambda other: not other.name, columns[index + 1 :])])
        for index, column in enumerate(columns)
        if column.is_result and column.name
    }
    return 0 not in widths


def _are_alike(first: Column, other: Column, lines: list[Line]) -> bool:
    values = np.array([[rough_number(ln.cells[c.at]) for c in (first, other)] for ln in lines])
    theirs, own = np.abs(values[np.isfinite(values).all(axis=1)]).T
    if len(own) < 2 or not np.ptp(own):
        return False
    return bool(theirs.sum() / _LIKE_SIZE < own.sum() < theirs.sum() * _LIKE_SIZE)
