"""Reading options hold what the user says about a file, beyond what the file itself says."""

import dataclasses
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from tdd import Case, InputError
from tdd.base.errors import located, quoted, suggestion
from tdd.model.depths import tops
from tdd.model.parameters import listed, read_times
from tdd.reading.lists import si_if_bare, split_assignment, split_list
from verification.data.meanings import target
from verification.data.tables.choices import IGNORE, row_range
from verification.data.tables.refusal import Mend
from verification.results.flags import flag

RTOL = 1e-2
_MATRIX = "time[h],depth[um],free"

Pairs = Mapping[str, Any] | Iterable[str] | str  # a dict, or texts such as "Time=time[h]"
Sheets = str | int | Iterable[str | int]


@dataclass(frozen=True)
class ReadingOptions:
    """These are the flags of `check`, `fit` and `sweep` that affect how a file is read.

    `where` has the values to pick in each column, and `matrix` holds ROWS, COLUMNS and CELLS. Two
    values at one time and depth count as equal if they differ by less than `rtol` times the peak.
    `is_measured` marks a laboratory's data, which keep their rows at t = 0 and may have marks and
    repeats.
    """

    maps: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    times: tuple[float, ...] = ()
    bare_times: tuple[float, ...] = ()  # the `times`, if none of them had a unit
    origin: str | None = None
    matrix: tuple[str, ...] = ()
    rows: range | None = None
    sheets: tuple[str, ...] = ()
    encoding: str | None = None
    rtol: float = RTOL
    is_measured: bool = False

    def given(
        self,
        *,
        map: Pairs | None = None,
        where: Pairs | None = None,
        sheet: Sheets | None = None,
        **single: str | None,
    ) -> "ReadingOptions":
        """Return the options with these flags added, as a command or a Python call gives them."""
        sheets = [] if sheet is None else listed(sheet)
        return self.plus(
            (
                *(("--map", text) for text in _assignments(map)),
                *(("--where", text) for text in _assignments(where)),
                *(("--sheet", str(name)) for name in sheets),
                *((f"--{name}", text) for name, text in single.items() if text is not None),
            )
        )

    def checked(self, case: Case) -> "ReadingOptions":
        """Return the options, but refuse an origin or a quantity that the case does not have."""
        self.offset(case)
        for key, text in self.maps.items():
            if text.casefold() != IGNORE:
                with located(flag("--map", f"{key}={text}")):
                    target(text, case)
        return self

    def plus(self, typed: Mend) -> "ReadingOptions":
        """Return the options with these flags added, as if they came later on the command line."""
        options = self
        for name, text in typed:
            with located(flag(name, text)):
                options = dataclasses.replace(options, **_changes(options, name, text))
        return options

    def by_sheet(self) -> list["ReadingOptions"]:
        return [dataclasses.replace(self, sheets=(name,)) for name in self.sheets] or [self]

    @property
    def sheet(self) -> str | None:
        """This is the chosen sheet, or None. The options must name at most one."""
        (name,) = self.sheets or (None,)
        return name

    def offset(self, case: Case) -> float:
        """Return the depth at which the file's x is 0."""
        if self.origin is None:
            return 0.0
        names = [name.casefold() for name in case.layer_names]
        if self.origin.casefold() not in names:
            hint = suggestion(self.origin, case.layer_names)
            raise InputError(f"{flag('--origin')}: {quoted(self.origin)} is not a layer. {hint}")
        return tops(case)[names.index(self.origin.casefold())]


def _assignments(given: Pairs | None) -> list[str]:
    if isinstance(given, Mapping):
        return [f"{key}={value}" for key, values in given.items() for value in listed(values)]
    return [given] if isinstance(given, str) else list(given or ())


def _changes(options: ReadingOptions, name: str, text: str) -> dict[str, Any]:
    if name == "--map":
        key, meaning = split_assignment(text, "Receptor=cleared[ug/cm^2]")
        return {"maps": {k: v for k, v in options.maps.items() if k != key} | {key: meaning}}
    if name == "--where":
        key, value = split_assignment(text, "Ksc=12")
        key = next((known for known in options.where if known.casefold() == key.casefold()), key)
        values = dict.fromkeys([*options.where.get(key, ()), value])
        return {"where": {**options.where, key: tuple(values)}}
    if name == "--sheet":
        return {"sheets": tuple(dict.fromkeys([*options.sheets, text]))}
    if name == "--time":
        # A lone time may have a decimal comma, which in a list would be ambiguous.
        is_lone = re.fullmatch(r"\s*\d+,\d{1,2}\s*[^\W\d]+\s*", text)
        items = [text] if is_lone else split_list(text)
        given = [*map(si_if_bare, items)]
        times = read_times(given, bare_is_si=True)
        are_bare = all(isinstance(item, float) for item in given)
        return {"times": times, "bare_times": times if are_bare else ()}
    if name == "--matrix":
        parts = tuple(part.strip() for part in re.split(r",(?![^\[]*\])", text))
        if len(parts) != 3 or not all(parts):
            raise InputError(f"expected ROWS,COLUMNS,CELLS, such as '{_MATRIX}'.")
        return {"matrix": parts}
    return {name.removeprefix("--"): row_range(text) if name == "--rows" else text}
