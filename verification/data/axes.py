"""This module finds the time and the depth of each value, wherever the file keeps them."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tdd import Case, InputError
from tdd.base.arrays import Flags as Mask
from tdd.base.arrays import Floats, Integers
from tdd.base.errors import quoted
from tdd.model.depths import locate, tops
from tdd.reading import units
from tdd.reading.numerals import split_number
from verification.data import heading_units, meanings, scaling
from verification.data.columns import ACROSS, Column
from verification.data.guesses import Guess
from verification.data.meanings import Meaning, Sort
from verification.data.options import ReadingOptions
from verification.data.printed import Numbers, read_cells
from verification.data.tables.cells import Line
from verification.data.tables.refusal import Mend, Unneeded, Unread
from verification.results import display
from verification.results.flags import flag


class Axis(NamedTuple):
    """An axis holds a time or a depth for each row, in SI units."""

    value: Floats
    rounding: Floats
    present: Mask
    half_digit: Floats | float = 0.0


@dataclass(eq=False)
class Sheet:
    """A sheet holds the columns, their numbers and all else that is known about a table.

    `notes` say what was assumed. `block_times` are the times in comments above the rows.
    `time_unit` applies to those and to times in headings, and `length_unit` to depths, if they
    state no unit of their own.
    """

    case: Case
    options: ReadingOptions
    columns: list[Column]
    numbers: dict[int, Numbers]
    rows: Integers
    block_times: list[str] = field(default_factory=list)
    time_unit: str = ""
    length_unit: str = ""
    notes: dict[str, None] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)
    guesses: list[Guess] = field(default_factory=list)
    _by_sort: dict[Sort, list[Column]] = field(default_factory=dict)

    def note(self, text: str) -> None:
        self.notes[text] = None

    def holding(self, sort: Sort) -> list[Column]:
        if sort not in self._by_sort:
            self._by_sort[sort] = [column for column in self.columns if column.holds(sort)]
        return self._by_sort[sort]

    def constant(self, value: float, rounding: float = 0.0) -> Axis:
        return Axis(*(np.full(len(self.rows), each) for each in (value, rounding, True)))

    def axis_column(self, sort: Sort, beside: Column) -> Column | None:
        """Return the time or depth column for `beside`: the nearest on its left, if several."""
        found = self.holding(sort)
        if len(found) < 2:
            return found[0] if found else None
        results = [column.at for column in self.columns if column.is_result]
        first = self.in_si(found[0])
        for before, column in itertools.pairwise(found):
            other = self.in_si(column)
            tolerance = first.rounding + other.rounding + 1e-6 * np.abs(first.value)
            is_same = not (np.abs(first.value - other.value) > tolerance).any()
            if not is_same and not any(before.at < at < column.at for at in results):
                raise Unread(
                    f"{quoted(before.name)} and {quoted(column.name)} both give the {sort.value}, "
                    "but they differ.",
                    f"Drop one, as in {column.flag('ignore')}.",
                    [column.mapped("ignore"), before.mapped("ignore")],
                )
        return next((column for column in reversed(found) if column.at < beside.at), found[0])

    def in_si(self, column: Column) -> Axis:
        assert column.meaning is not None
        numbers = self.numbers[column.at]
        numbers.refuse_faults(numbers.present)
        unit = numbers.unit or (self.length_unit if column.holds(Sort.DEPTH) else "")
        size = scaling.scale_of(unit, column.meaning, self.case).size
        return Axis(
            numbers.value * size,
            numbers.rounding * size,
            numbers.present,
            numbers.half_digit * size,
        )

    def maps_to_try(self, *kinds: str) -> Iterator[Mend]:
        """Yield a `--map` from each unknown column of numbers to each kind, in each likely unit."""
        is_axis = meanings.target(kinds[0], self.case).is_axis
        for column in self.columns if is_axis else reversed(self.columns):  # the likeliest first
            if column.meaning is not None or column.is_asked or column.at not in self.numbers:
                continue
            for kind in kinds:
                meaning = meanings.target(kind, self.case)
                try:
                    unit = heading_units.stated_unit(column.name, meaning, self.case).unit
                except InputError:
                    continue
                unit = unit or self.numbers[column.at].unit
                if unit or (meaning.sort is Sort.DEPTH and self.length_unit):
                    if scaling.fits(unit, meaning, self.case):
                        yield column.mapped(kind)
                else:
                    yield from column.with_each_unit(meaning, self.case)


def times_of(sheet: Sheet, column: Column, depth: Axis | None) -> Axis:
    options, axis = sheet.options, sheet.axis_column(Sort.TIME, column)
    across = _matrix_axis(sheet, column, Sort.TIME)
    if options.times and (column.time or axis or across):
        raise Unneeded(f"it has its own times, so {flag('--time')} does not apply. Drop it.")
    if across is not None:
        return across
    if column.time:
        return sheet.constant(*_stated_time(sheet, column.time))
    if axis is not None:
        return sheet.in_si(axis)
    labels = set(sheet.block_times) - {""}
    if len(labels) > 1 and len(options.times) == 1:
        raise Unneeded(f"comments give its times, so {flag('--time')} does not apply. Drop it.")
    if options.times:
        return (
            _times_of_stacked_profiles(sheet, depth)
            if len(options.times) > 1
            else sheet.constant(options.times[0])
        )
    if labels and all(sheet.block_times):
        sheet.note("The times are taken from the comments above the rows.")
        known = {label: _stated_time(sheet, label) for label in labels}
        value, rounding = np.array([known[label] for label in sheet.block_times]).T
        return Axis(value, rounding, np.ones(len(value), dtype=bool))
    if sheet.case.times and len(sheet.case.times) == 1 and not labels:
        only = display.duration(sheet.case.times[0], sheet.case)
        sheet.note(f"The file gives no time, so the case's is used: {only}.")
        return sheet.constant(sheet.case.times[0])
    raise Unread(
        "no time is given.",
        f"Name the column of times, as in {flag('--map', 'COLUMN=time[UNIT]')}; or for "
        f"profiles give {flag('--time')}, with a time for each.",
        [*sheet.maps_to_try("time"), *(_case_times(sheet.case) if depth else ())],
    )


def depths_of(sheet: Sheet, column: Column, meaning: Meaning) -> tuple[Axis, int | None]:
    """Return a column's depths, and its layer if it is at a named face or in a stirred layer."""
    case = sheet.case
    if meaning.place.casefold().endswith((".top", ".bottom")):
        face = locate(case, meaning.place)
        return sheet.constant(face.metres(case)[0]), int(face.layer[0])
    if meaning.place:
        place = (
            meaning.place if meaning.place[-1].isalpha() else f"{meaning.place} {sheet.length_unit}"
        )
        return sheet.constant(
            _measure("the depth", place, units.LENGTH) + sheet.options.offset(case)
        ), None
    axis, found = sheet.axis_column(Sort.DEPTH, column), _matrix_axis(sheet, column, Sort.DEPTH)
    if found is not None:
        direction = meanings.target(sheet.options.matrix[1], case)
    elif axis is not None and axis.meaning is not None:
        found, direction = sheet.in_si(axis), axis.meaning
    elif len(meaning.layers) == 1 and case.layers[meaning.layers[0]].is_stirred:
        return sheet.constant(tops(case)[meaning.layers[0]]), meaning.layers[0]
    else:
        places = [f"{meaning.kind}@{name}" for name in case.layer_names]
        means, offered = map(column.mapped, places), ", ".join(places[:12])
        raise Unread(
            "a concentration needs a depth.",
            f"Name the column of depths, as in {flag('--map', 'COLUMN=depth[UNIT]')}; or give "
            "one depth or layer, as in "
            f"{column.flag(f'{meaning.kind}@PLACE')}. This case offers {offered}.",
            [*sheet.maps_to_try("depth", "height"), *means],
        )
    start = tops(case)[-1] if direction.is_height else sheet.options.offset(case)
    return found._replace(value=start + (-1 if direction.is_upward else 1) * found.value), None


def anchor_of(sheet: Sheet, column: Column, meaning: Meaning) -> int:
    """Return the face from which `depths_of` measures depth. Faces are numbered from the top."""
    case = sheet.case
    if meaning.place.casefold().endswith((".top", ".bottom")):
        face = locate(case, meaning.place)
        return int(face.layer[0] + face.fraction[0])
    origin = tops(case).index(sheet.options.offset(case))
    if meaning.place:
        return origin
    axis = sheet.axis_column(Sort.DEPTH, column)
    direction = axis and axis.meaning
    if _matrix_axis(sheet, column, Sort.DEPTH) is not None:
        direction = meanings.target(sheet.options.matrix[1], case)
    return len(case.layers) if direction and direction.is_height else origin


def blocks_of(depth: Floats) -> Integers:
    """Return the index of each row's profile. A new one starts where the depths start again."""
    for length in range(2, len(depth) // 2 + 1):
        if len(depth) % length == 0 and depth[length] == depth[0]:
            if (depth.reshape(-1, length) == depth[:length]).all():
                return np.arange(len(depth)) // length
            break
    steps = np.sign(np.diff(depth))
    usual = np.sign(np.nansum(steps)) or 1
    return np.concatenate([[0], np.cumsum(steps == -usual)]).astype(int)


def _times_of_stacked_profiles(sheet: Sheet, depth: Axis | None) -> Axis:
    times = sheet.options.times
    varies = depth is not None and np.ptp(depth.value[depth.present]) > 0
    blocks = blocks_of(depth.value) if depth is not None and varies else np.arange(len(sheet.rows))
    if blocks[-1] + 1 != len(times):
        raise InputError(
            f"{flag('--time')} lists {len(times)} times, but the file has {blocks[-1] + 1} "
            f"{'profiles' if varies else 'rows'}. Give a time for each."
        )
    return sheet.constant(0.0)._replace(value=np.array(times)[blocks])


def _case_times(case: Case) -> Iterator[Mend]:
    times = [display.duration(time, case) for time in case.times or ()]
    yield from ((("--time", text),) for text in [", ".join(times), *times[:12]] if text)


def _matrix_axis(sheet: Sheet, column: Column, sort: Sort) -> Axis | None:
    """Return the time or depth that heads a column of a matrix, or None if it has none."""
    if ACROSS not in column.settings:
        return None
    meaning, text = meanings.target(sheet.options.matrix[1], sheet.case), column.settings[ACROSS]
    if meaning.sort is not sort:
        return None
    if not meaning.unit and not text[-1].isalpha():
        sheet.note(f"The {sort.value}s in the header row have no unit, and are read as SI.")
    numbers = read_cells(
        [text],
        None,
        meaning.unit,
        lambda unit: scaling.scale_of(unit, meaning, sheet.case),
        lambda _: f"the heading of column {column.at + 1}",
        is_axis=True,
    )
    numbers.refuse_faults(numbers.present)
    size = scaling.scale_of(numbers.unit, meaning, sheet.case).size
    found = sheet.constant(numbers.value[0] * size, numbers.rounding[0] * size)
    return found._replace(half_digit=numbers.half_digit * size)


def _stated_time(sheet: Sheet, text: str) -> tuple[float, float]:
    """Return a time from a heading or a comment in seconds, and its largest rounding error."""
    if not text[-1].isalpha():
        text = f"{text} {sheet.time_unit or 's'}"
    seconds = _measure("the time", text, units.TIME)
    number, last_digit, _ = split_number(text)
    # A time such as 1.23e+04 was rounded in printing, but 12300 and 7.2e3 are taken as exact.
    is_rounded = number and last_digit / number <= 0.01 and re.search(r"\.\d", text)
    return seconds, seconds * float(last_digit / number) / 2 if is_rounded else 0.0


def _measure(what: str, text: str, kind: units.Kind) -> float:
    try:
        return units.measure(text, kind).value
    except InputError as error:
        raise InputError(f"{what} is {quoted(text)}, {error}") from None
