"""`read` is the one entry point for another solver's output and a laboratory's measurements."""

from pathlib import Path
from typing import Any, NamedTuple

from tdd import Case
from tdd.base.errors import located, printable
from verification.data.arrays import from_arrays
from verification.data.files import from_file
from verification.data.guesses import Reading
from verification.data.options import ReadingOptions


class Arrays(NamedTuple):
    """`columns` is a mapping of headings to arrays, a data frame or a `Solution`."""

    name: str
    columns: Any


def read(case: Case, source: Path | Arrays, options: ReadingOptions) -> list[Reading]:
    """Return one reading of the source, or one for each sheet that the options name."""
    if isinstance(source, Arrays):
        return [from_arrays(case, source.name, source.columns, options)]
    readings = []
    for own in options.by_sheet():
        name = f"{source}, sheet {own.sheet}" if len(options.sheets) > 1 else str(source)
        with located(printable(name)):
            readings.append(from_file(case, source, name, own))
    return readings
