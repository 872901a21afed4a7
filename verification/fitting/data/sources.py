"""Read several different files with one set of flags. A flag acts on the files that it suits."""

import dataclasses
import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tdd import Case, InputError
from tdd.base.errors import printable, quoted
from verification.data.dataset import Dataset
from verification.data.guesses import Guess, never
from verification.data.options import ReadingOptions
from verification.data.reader import Arrays, read
from verification.data.tables.refusal import Unneeded

_Unused = dict[str | None, InputError]  # by a flag's column, or None for --time


class Settled(NamedTuple):
    """This pair holds a dataset and the reader's guesses about it that are still `doubtful`.

    A fit can absorb any misreading, so a good fit confirms none of the guesses.
    """

    dataset: Dataset
    doubtful: list[Guess]


def datasets_of(case: Case, given: Any, options: ReadingOptions) -> list[Settled]:
    is_one = isinstance(given, str | os.PathLike) or hasattr(given, "keys")
    items = [given] if is_one or not hasattr(given, "__iter__") else list(given)
    if not items:
        raise InputError("there are no data. Give a file, or a dict of arrays.")
    paths = _distinct_paths([item for item in items if not hasattr(item, "keys")])
    of_files = options.where, options.rows, options.sheets, options.matrix, options.encoding
    if len(paths) < len(items) and any(of_files):
        raise InputError(
            "where, rows, sheet, matrix and encoding are for files alone. Pick from the arrays "
            "before you pass them."
        )
    outputs, unused = [], []
    for number, item in enumerate(items, 1):
        if hasattr(item, "keys"):
            name = "data" if len(items) == 1 else f"data {number}"
            outputs.append(_from_arrays(case, name, item, options))
            continue
        dropped: _Unused = {}
        own = _for_one_file(options, Path(item), paths)
        sheets = _read(case, Path(item), own, dropped if len(items) > 1 else None)
        outputs += _distinct_sheets(sheets)
        unused.append(dropped)
    for key, error in unused[0].items() if len(unused) == len(items) else ():
        if all(key in dropped for dropped in unused):
            raise error
    return outputs


def _from_arrays(case: Case, name: str, given: Any, options: ReadingOptions) -> Settled:
    arrays = {}
    for heading in given:
        values = given[heading]
        if hasattr(values, "magnitude") or getattr(getattr(values, "dtype", None), "kind", "") in (
            "m",
            "M",
        ):
            raise InputError(
                f"{name}: {quoted(heading)} carries its own unit. Give plain numbers, with the "
                'unit in the heading, as in "time [h]".'
            )
        is_masked = isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values)
        arrays[heading] = values.astype(float).filled(np.nan) if is_masked else values
    (reading,) = read(case, Arrays(name, arrays), options)
    output, doubtful = reading.settle(never)
    for samples in output.samples if not output.runs else ():
        place = samples.places
        if len(np.unique(place)) <= np.count_nonzero(place[1:] != place[:-1]):
            raise InputError(
                f"{name}: {quoted(samples.name)} returns to an earlier time. Add an array "
                '"run" that labels the cells, or pass one dict for each.'
            )
    return Settled(output, doubtful)


def _distinct_sheets(sheets: list[Settled]) -> list[Settled]:
    """Refuse a sheet that is given twice, as by number and by name. It would count as two cells."""
    seen: dict[bytes, str] = {}
    for dataset, _ in sheets:
        values = b"".join(samples.value.tobytes() for samples in dataset.samples)
        if (first := seen.setdefault(values, dataset.source)) != dataset.source:
            raise InputError(
                printable(f"{dataset.source}: it has the same values as {first}. Give only one.")
            )
    return sheets


def _distinct_paths(items: list[Any]) -> list[Path]:
    seen = set()
    for item in items:
        if not isinstance(item, str | os.PathLike):
            raise InputError(
                f"the data are {type(item).__name__}. Expected a file's path or a dict of arrays, "
                'such as {"time [h]": times, "cleared [ug/cm^2]": amounts}, or a list of these.'
            )
        if (real := os.path.realpath(item)) in seen:
            raise InputError(f"{printable(str(item))}: it is given twice. Give it once.")
        seen.add(real)
    return [Path(item) for item in items]


def _for_one_file(options: ReadingOptions, path: Path, paths: list[Path]) -> ReadingOptions:
    """Return the options for one file. `--map 'a.csv:COLUMN=…'` applies only to a.csv."""

    def own(pairs: Any) -> dict[str, Any]:
        shared, named = {}, {}
        for key, value in pairs.items():
            file, _, column = key.rpartition(":")
            meant = [other for other in paths if file and Path(file) in (other, Path(other.name))]
            if not meant:
                shared[key] = value
            elif path in meant:
                named[column] = value
        return {k: v for k, v in shared.items() if k not in named} | named

    return dataclasses.replace(options, maps=own(options.maps), where=own(options.where))


def _read(
    case: Case, path: Path, options: ReadingOptions, dropped: _Unused | None
) -> list[Settled]:
    """Read one file, and record in `dropped` the flags that do not apply to it.

    If `dropped` is None, such a flag raises an error.
    """
    notes = []
    while True:
        try:
            readings = read(case, path, options)
        except Unneeded as error:
            if dropped is None or error.key in dropped:
                raise
            dropped[error.key] = error
            if error.key in options.where:
                notes.append(f"It has no column {quoted(error.key)}, so all its rows are read.")
            maps = {key: meaning for key, meaning in options.maps.items() if key != error.key}
            where = {key: values for key, values in options.where.items() if key != error.key}
            times = () if error.key is None else options.times
            options = dataclasses.replace(options, maps=maps, where=where, times=times)
        else:
            found = [Settled(*reading.settle(never)) for reading in readings]
            for dataset, _ in found:
                dataset.notes.extend(notes)
            return found
