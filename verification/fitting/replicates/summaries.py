"""Leave out a mean, an extreme, a standard deviation or a copy that stands beside the replicates.

A name alone proves nothing: SD may be a subject, and std a formulation. So the values must also
agree with the statistic that is computed from the replicates.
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
                f"{quoted(_label(series))} is named like a summary statistic, but its values do "
                "not match that statistic of the other cells. It is read as one more cell."
                for series in rest
                if len(rest) > 1 and _is_named(series)
            ]
    for series, what in dropped.items():
        data.leave_out(series, len(series.samples.time), f"in {quoted(_label(series))}, {what}")
        data.sources[series.file].account.has_spreads |= bool(SPREAD.search(_label(series)))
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
        if len(cells) < 2:
            # Without cells to compare with, a spread is recognised by the mean beside it.
            is_summary = has_mean and not is_centre
        else:
            slack = (0.03 if is_centre else 0.25) * np.linalg.norm(own.value)
            known = _centres(own, cells) if is_centre else _spreads(own, cells)
            # Where no cell has a value, the whole value of this series counts as a difference.
            gaps = (np.linalg.norm(own.value - np.nan_to_num(one)) for one in known)
            is_summary = min(gaps) <= slack + np.linalg.norm(own.rounding)
        if is_summary:
            yield series, "a summary of the other cells" if is_centre else "a spread"


def _at_its_places(own: Samples, cells: list[Samples]) -> np.ma.MaskedArray:
    """Return a row for each cell with its values at the points of `own`, masked where missing."""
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
    """Return the standard deviation, the standard error and the coefficient of variation in %."""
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
    tolerance = np.minimum(one.rounding + other.rounding, 1e-3 * np.ptp(one.value))
    is_same = np.abs(one.value - other.value) <= tolerance + 1e-9 * np.abs(one.value)
    return bool(np.ptp(one.value) and is_same.all())


def is_mean(own: Samples, others: list[Samples]) -> bool:
    """Return whether `own` is the mean of the `others` to its last digit, as no real cell is."""
    if len(others) < 2 or len(own.time) < _FEWEST_VALUES:
        return False
    if not all(np.array_equal(own.time, other.time) for other in others):
        return False
    values = np.array([other.value for other in others])
    tolerance = (
        own.rounding + np.mean([o.rounding for o in others], axis=0) + 1e-9 * np.abs(own.value)
    )
    matches = (np.abs(values.mean(axis=0) - own.value) <= tolerance).all()
    return bool(matches and (np.ptp(values, axis=0) > 10 * tolerance).any())
