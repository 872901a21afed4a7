"""A mean, an extreme, a deviation or a copy beside the replicates, which is not one more of them.

A name alone proves nothing: SD may be a subject, and std a formulation. The values must agree.
"""

import re
from collections.abc import Iterator

import numpy as np

from tdd.base.arrays import Floats
from tdd.base.errors import quoted
from verification.fitting.data.series import Measurements, Series
from verification.fitting.replicates.cells import alike
from verification.results.comparison import Samples

_WORD = r"(?<![a-z])(?:{})(?![a-z])"
SPREAD = re.compile(_WORD.format(r"s\.?d|std\w*|sem?|cv|rsd|deviation"), re.IGNORECASE)
CENTRE = re.compile(
    _WORD.format("mean|average|avg|median|geomean|min(?:imum)?|max(?:imum)?"), re.IGNORECASE
)
_FEWEST_VALUES = 4


def without_summaries(data: Measurements) -> list[Series]:
    dropped: dict[Series, str] = {}
    for file in range(len(data.sources)):
        for group in alike([series for series in data.series if series.file == file]):
            rest = group
            for finder in (_copies, _by_name, _unnamed_mean):
                dropped |= dict(finder(rest))
                rest = [series for series in rest if series not in dropped]
            data.notes += [
                f"{quoted(_label(series))} is no summary of the cells beside it, so it is a cell."
                for series in rest
                if len(rest) > 1 and _is_named(series)
            ]
    for series, what in dropped.items():
        data.leave_out(series, len(series.samples.time), f"in {quoted(_label(series))}, {what}")
    return [series for series in data.series if series not in dropped]


def _label(series: Series) -> str:
    return series.run or series.samples.name


def _is_named(series: Series) -> bool:
    return bool(SPREAD.search(_label(series)) or CENTRE.search(_label(series)))


def _by_name(group: list[Series]) -> Iterator[tuple[Series, str]]:
    cells = [series.samples for series in group if not _is_named(series)]
    has_mean = any(CENTRE.search(_label(series)) for series in group)
    for series in filter(_is_named, group):
        is_centre, own = bool(CENTRE.search(_label(series))), series.samples
        if len(cells) < 2:  # nothing to hold it against, but a mean comes with its spread
            is_summary = has_mean and not is_centre
        else:
            slack = (0.03 if is_centre else 0.25) * np.linalg.norm(own.value)
            known = _centres(own, cells) if is_centre else _spreads(own, cells)
            # A value where no cell has one speaks against a summary, with all its size.
            gaps = (np.linalg.norm(own.value - np.nan_to_num(one)) for one in known)
            is_summary = min(gaps) <= slack + np.linalg.norm(own.rounding)
        if is_summary:
            yield series, "a summary of the other cells" if is_centre else "a spread"


def _at_its_places(own: Samples, cells: list[Samples]) -> np.ma.MaskedArray:
    """A row per cell, masked where that has no value."""
    tables = [dict(zip(c.places.tolist(), c.value.tolist(), strict=True)) for c in cells]
    wanted = own.places.tolist()
    return np.ma.masked_invalid(
        [[table.get(place, np.nan) for place in wanted] for table in tables]
    )


def _centres(own: Samples, cells: list[Samples]) -> list[Floats]:
    values = _at_its_places(own, cells)
    median = np.ma.median(values, axis=0)  # type: ignore[no-untyped-call]
    extremes = values.min(axis=0), values.max(axis=0)
    return [found.filled(np.nan) for found in (values.mean(axis=0), median, *extremes)]


def _spreads(own: Samples, cells: list[Samples]) -> list[Floats]:
    """The deviation, the error of the mean, and in percent the deviation over the mean."""
    values = _at_its_places(own, cells)
    deviation = values.std(axis=0, ddof=1)
    share = 100 * own.unit[1] * deviation / values.mean(axis=0)
    return [found.filled(np.nan) for found in (deviation, deviation / len(cells) ** 0.5, share)]


def _copies(group: list[Series]) -> Iterator[tuple[Series, str]]:
    group = sorted(group, key=_is_named)  # a minimum may equal a cell, and is then the copy
    for at, series in enumerate(group):
        if any(_is_copy(series.samples, earlier.samples) for earlier in group[:at]):
            yield series, "a copy of another cell"


def _unnamed_mean(group: list[Series]) -> Iterator[tuple[Series, str]]:
    for series in reversed(group):
        if is_mean(series.samples, [other.samples for other in group if other is not series]):
            yield series, "the mean of the other cells"
            return


def _is_copy(one: Samples, other: Samples) -> bool:
    if len(one.time) < _FEWEST_VALUES or not np.array_equal(one.time, other.time):
        return False
    blur = np.minimum(one.rounding + other.rounding, 1e-3 * np.ptp(one.value))
    is_same = np.abs(one.value - other.value) <= blur + 1e-9 * np.abs(one.value)
    return bool(np.ptp(one.value) and is_same.all())


def is_mean(own: Samples, others: list[Samples]) -> bool:
    """To its last digit, which no cell is by chance."""
    if len(others) < 2 or len(own.time) < _FEWEST_VALUES:
        return False
    if not all(np.array_equal(own.time, other.time) for other in others):
        return False
    values = np.array([other.value for other in others])
    blur = own.rounding + np.mean([o.rounding for o in others], axis=0) + 1e-9 * np.abs(own.value)
    matches = (np.abs(values.mean(axis=0) - own.value) <= blur).all()
    return bool(matches and (np.ptp(values, axis=0) > 10 * blur).any())
