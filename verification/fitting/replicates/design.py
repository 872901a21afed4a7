"""Decide which series are fitted together, and which are fitted cell by cell."""

from dataclasses import dataclass

from tdd import InputError
from tdd.base import limits
from tdd.base.errors import quoted
from verification.fitting.data.series import NOT_COMPARABLE, Measurements, Series, is_whole_amount
from verification.fitting.model.parameters import FreeParameter
from verification.fitting.replicates.cells import Cell, alike, cells_of
from verification.fitting.replicates.summaries import without_summaries
from verification.results.flags import flag


@dataclass(frozen=True, eq=False)
class Design:
    """A design lists the cells that are fitted.

    With one cell there is a single fit, in which a parameter of `--each` has one unknown for each
    of `files`. Several cells are replicates, each fitted alone, and `files` then only group them.
    """

    cells: list[Cell]
    series: list[Series]
    files: list[int]

    @property
    def has_replicates(self) -> bool:
        return bool(self.files) or any(len(group) > 1 for group in alike(self.series))


def design_of(data: Measurements, free: list[FreeParameter], *, pool: bool) -> Design:
    data.series = series = without_summaries(data)
    refuse_a_free_area(series)
    has_each = any(parameter.is_each for parameter in free)
    files = list(range(len(data.sources))) if has_each else []
    if len(files) == 1:
        raise InputError(
            f"{flag('--each')} needs two or more files, but there is one. Split the data into "
            f"files, or use {flag('--free')}: the replicates in one file are fitted one by one "
            "anyway."
        )
    parts = [[s for s in series if s.file == file] for file in files] or [series]
    if not pool:
        cells = [cell for part in parts for cell in _named(cells_of(part, data.notes), has_each)]
        if len(cells) > len(parts) and (kept := _long_enough(cells, len(free), data, has_each)):
            used = [s for s in series if any(s in cell.series for cell in kept)]
            return Design(kept, used, files)
    if any(len(group) > 1 for part in parts for group in alike(part)):
        data.notes.append(
            "The replicates are pooled into one fit. Its intervals include the variation between "
            "cells only if that variation appears in the residuals."
        )
    whole = Cell("all", series)
    unknowns = sum(len(files) if parameter.is_each else 1 for parameter in free)
    limits.at_most(unknowns, limits.FREE_PARAMETERS, "unknowns (shared and per file)")
    if whole.count <= unknowns:
        raise InputError(
            f"{', '.join(source.name for source in data.sources)}: the free parameters and the "
            f"size of the errors need more than {unknowns} values, and the data have "
            f"{whole.count}. Free fewer parameters, or add data."
        )
    return Design([whole], series, files)


def _named(cells: list[Cell], by_file: bool) -> list[Cell]:
    if not by_file or len(cells) == 1:
        return cells
    return [Cell(f"{c.series[0].source}, {c.name}", c.series, c.shares) for c in cells]


def _long_enough(
    cells: list[Cell], unknowns: int, data: Measurements, has_each: bool
) -> list[Cell]:
    """Return the cells with enough values to be fitted alone, or none if too few cells have."""
    kept = [cell for cell in cells if cell.count > unknowns]
    files, all_files = ({s.file for cell in some for s in cell.series} for some in (kept, cells))
    if len(kept) < 2 or 2 * len(kept) <= len(cells) or (has_each and files != all_files):
        short = len(cells) - len(kept)
        data.notes.append(
            f"{short} of the {len(cells)} cells cannot be fitted alone: too few values. "
            + NOT_COMPARABLE
        )
        return []
    if len(kept) < len(cells):
        data.notes.append(f"Cells with too few values are left out. {NOT_COMPARABLE}")
    for cell in cells:
        for series in cell.series if cell not in kept else ():
            if not any(series in other.series for other in kept):
                reason = f"of {quoted(cell.name)}, which has too few values to be fitted"
                data.leave_out(series, len(series.samples.time), reason)
    return kept


def refuse_a_free_area(series: list[Series]) -> None:
    for one in series:
        if "area" in one.setup.names and is_whole_amount(one.samples):
            raise InputError(
                f"{one.source}: column {quoted(one.samples.name)} is converted with the area, so "
                f"the area cannot be free. Measure the area, and give it with {flag('--set')}."
            )
