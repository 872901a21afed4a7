"""Another solver's output, from a file or from the arrays that a function returned."""

import dataclasses
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tdd import Case, InputError, Solution
from tdd.base.errors import located, printable, quoted, suggestion
from verification.external import meanings
from verification.external.meanings import Meaning
from verification.external.printed import Numbers, read_column
from verification.external.samples import Frame, gather
from verification.results.comparison import Samples
from verification.tables.table import read_table

_LENGTH_UNIT = re.compile(r"%\s*Length unit\W+(\S+)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Output:
    source: str
    samples: list[Samples]
    ignored: list[str]
    notes: list[str]


def from_file(case: Case, path: Path, maps: Mapping[str, str], frame: Frame) -> Output:
    targets = {k: meanings.target(k, v, case) for k, v in maps.items() if v.casefold() != "ignore"}
    with located(printable(str(path))):
        table = read_table(
            path, lambda h: bool(meanings.mapped_key(h, maps) or meanings.meaning_of(h, case, {}))
        )
        found = _meanings(table.header, case, maps)
        used = {meanings.mapped_key(heading, maps) for heading in table.header}
        for key in [key for key in maps if key not in used]:
            if (
                key in targets
                and targets[key].kind == "time"
                and any(m.time for m in found.values())
            ):
                frame = dataclasses.replace(frame, heading_time_unit=targets[key].unit)
            else:
                raise InputError(
                    f"no column is named {quoted(key)}. {suggestion(key, table.header)}"
                )
        stated = next(filter(None, map(_LENGTH_UNIT.match, table.preamble)), None)
        mark, columns = table.decimal_mark(list(found)), []
        for at, meaning in found.items():
            if meaning.kind == "depth" and stated and not meaning.unit:
                meaning = dataclasses.replace(meaning, unit=stated[1])
            columns.append((meaning, read_column(table, at, mark, meaning)))
        samples, notes = gather(case, columns, np.array([row for row, _ in table.rows]), frame)
    return Output(str(path), samples, _ignored(table.header, found), notes)


def from_arrays(case: Case, source: str, returned: Any) -> Output:
    """From a mapping (or a data frame) of headings to arrays, or from a `Solution`."""
    if isinstance(returned, Solution):
        returned = {"time": returned.time, **returned.values}
    with located(source):
        if not hasattr(returned, "keys"):
            raise InputError(
                f"it returned {type(returned).__name__}. Expected a dict of arrays, such as "
                '{"time": times, "cleared": amounts}.'
            )
        arrays = {str(heading): returned[heading] for heading in returned}
        found = _meanings(list(arrays), case, {})
        if case.times and not any(m.kind == "time" or m.time for m in found.values()):
            arrays["time"] = case.times
            found = _meanings(list(arrays), case, {})
        try:
            values = [np.asarray(list(arrays.values())[at], dtype=float) for at in found]
        except (TypeError, ValueError) as error:
            raise InputError(f"its values are not all arrays of numbers ({error}).") from None
        if len({array.shape for array in values}) > 1 or values[0].ndim != 1:
            shapes = ", ".join(
                f"{m.name} {a.shape}" for m, a in zip(found.values(), values, strict=True)
            )
            raise InputError(
                f"its arrays have the shapes {shapes}. Make them flat and equally long."
            )
        columns = list(zip(found.values(), map(Numbers.unrounded, values), strict=True))
        samples, notes = gather(case, columns, np.arange(1, len(values[0]) + 1), Frame())
    return Output(source, samples, _ignored(list(arrays), found), notes)


def _meanings(header: list[str], case: Case, maps: Mapping[str, str]) -> dict[int, Meaning]:
    found = {
        at: m
        for at, heading in enumerate(header)
        if (m := meanings.meaning_of(heading, case, maps))
    }
    # An axis that a --map names outranks one that merely looks like it.
    mapped = {at for at in found if meanings.mapped_key(header[at], maps)}
    taken = {found[at].kind for at in mapped} & {"time", "depth"}
    found = {at: m for at, m in found.items() if at in mapped or m.kind not in taken}
    if all(meaning.is_axis for meaning in found.values()):
        unknown = _ignored(header, found)
        raise InputError(
            f"there is nothing to compare: no column is a known quantity "
            f"({', '.join(map(quoted, unknown[:8]))}). Name one, as in "
            f"--map '{(unknown or ['COLUMN'])[-1][:60]}=cleared[%]'."
        )
    return found


def _ignored(header: list[str], found: Mapping[int, Meaning]) -> list[str]:
    names = (meanings.split_time(h)[0] for at, h in enumerate(header) if h and at not in found)
    return list(dict.fromkeys(names))
