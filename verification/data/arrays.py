"""This module reads a dataset from arrays that a solver returns or a Python call passes."""

from collections.abc import Collection
from typing import Any

import numpy as np

from tdd import Case, InputError, Solution
from tdd.base.errors import located
from verification.data.assumptions import guesses_about
from verification.data.axes import Sheet
from verification.data.columns import Column
from verification.data.dataset import Dataset, Grouping
from verification.data.groups import by_label
from verification.data.guesses import Reading
from verification.data.header_columns import columns_of
from verification.data.meanings import Sort
from verification.data.options import ReadingOptions
from verification.data.printed import Numbers
from verification.data.samples import gather
from verification.data.tables.header import Header
from verification.data.unknown_columns import require_results
from verification.data.unused_columns import ignored_names
from verification.results.account import Account


def from_arrays(case: Case, source: str, returned: Any, options: ReadingOptions) -> Reading:
    """Read a mapping of headings to arrays, a data frame, or a `Solution`."""
    if isinstance(returned, Solution):
        returned = {"time": returned.time, **returned.values}
    with located(source):
        if not hasattr(returned, "keys"):
            raise InputError(
                f"it returned {type(returned).__name__}. Expected a dict of arrays, such as "
                '{"time": times, "cleared": amounts}.'
            )
        arrays = {str(heading): returned[heading] for heading in returned}
        header = Header(1, list(arrays), [[] for _ in arrays])
        columns = columns_of(header, case, options)
        if case.times and not any(column.holds(Sort.TIME) or column.time for column in columns):
            return from_arrays(case, source, arrays | {"time": case.times}, options)
        numbers = _arrays(list(arrays.values()), columns)
        length = max((len(found.value) for found in numbers.values()), default=0)
        sheet = Sheet(case, options, columns, numbers, np.arange(1, length + 1))
        require_results(sheet)
        account = Account(length * len(numbers))
        account.axes = length * sum(
            not column.is_result for column in columns if column.at in numbers
        )
        runs = _run_labels(list(arrays.values()), columns, length)
        samples = gather(sheet, account, runs).samples
        if options.is_measured and sheet.holding(Sort.RUN) and not runs:
            raise InputError(f"run must have a label for each of the {length:,} rows.")
    guesses, ignored = guesses_about(sheet), ignored_names(sheet, header)
    groups = _groups(list(arrays.values()), columns, length)
    dataset = Dataset(
        source=source,
        samples=samples,
        ignored=ignored,
        notes=[*sheet.notes],
        account=account,
        runs=runs,
        groupings=groups,
    )
    return Reading(dataset, guesses)


def _groups(arrays: list[Any], columns: list[Column], length: int) -> list[Grouping]:
    ignored = {c.key: arrays[c.at] for c in columns if c.meaning is None and not c.is_asked}
    labels = {
        key: dict(enumerate(map(str, array), 1))
        for key, array in ignored.items()
        if isinstance(array, Collection) and getattr(array, "ndim", 1) == 1 and len(array) == length
    }
    return [found for key, own in labels.items() if (found := by_label(key, own))]


def _run_labels(arrays: list[Any], columns: list[Column], length: int) -> dict[int, str]:
    labels = [np.ravel(arrays[column.at]) for column in columns if column.holds(Sort.RUN)]
    if any(len(each) != length for each in labels):
        return {}
    return {row: " ".join(map(str, own)) for row, own in enumerate(zip(*labels, strict=True), 1)}


def _arrays(arrays: list[Any], columns: list[Column]) -> dict[int, Numbers]:
    used = [(c, c.meaning.unit) for c in columns if c.meaning is not None and not c.holds(Sort.RUN)]
    try:
        values = [np.asarray(arrays[column.at], dtype=float) for column, _ in used]
    except (TypeError, ValueError) as error:
        raise InputError(
            f"its values are not all arrays of numbers ({error}). Give one for each heading."
        ) from None
    if len({array.shape for array in values}) > 1 or any(array.ndim != 1 for array in values):
        shapes = ", ".join(f"{c.name} {a.shape}" for (c, _), a in zip(used, values, strict=True))
        raise InputError(f"its arrays have the shapes {shapes}. Make them flat and equally long.")
    return {c.at: Numbers.unrounded(a, unit) for (c, unit), a in zip(used, values, strict=True)}
