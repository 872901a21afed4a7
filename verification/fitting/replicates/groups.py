"""Test whether labels that were ignored split the data into groups that differ.

Each value is compared with the typical cell's curve. Groups differ if their early or their late
values are further apart than the tolerated misfit, and than the cells within a group are.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy import stats

from tdd.base.arrays import Floats
from verification.data.dataset import Grouping
from verification.fitting import constants
from verification.fitting.data.series import Series


class _Points(NamedTuple):
    label: Floats
    cell: Floats  # the index of each point's series
    time: Floats
    measured: Floats
    typical: Floats


def difference_between(grouping: Grouping, curves: Mapping[Series, Floats]) -> float | None:
    """Return the largest clear difference between the groups, as a share of the typical curve.

    `curves` has the typical cell's values for each series of the file.
    """
    by_quantity: dict[str, list[Series]] = {}
    for series in curves:
        by_quantity.setdefault(series.samples.kind, []).append(series)
    found = [
        difference
        for alike in by_quantity.values()
        for difference in _differences(_points(alike, grouping, curves), grouping.is_treatment)
    ]
    return max(found, default=None)


def _points(alike: list[Series], grouping: Grouping, curves: Mapping[Series, Floats]) -> _Points:
    return _Points(
        label=np.array([label for series in alike for label in grouping.labels_of(series.samples)]),
        cell=np.repeat(np.arange(len(alike)), [len(series.samples.row) for series in alike]),
        time=np.concatenate([series.samples.time for series in alike]),
        measured=np.concatenate([series.samples.value for series in alike]),
        typical=np.concatenate([curves[series] for series in alike]),
    )


def _differences(points: _Points, is_treatment: bool) -> Iterator[float]:
    spans = [points.time[points.label == label] for label in np.unique(points.label)]
    if len(spans) < 2 or max(map(np.min, spans)) > min(map(np.max, spans)):
        return  # groups that follow one another, such as days, are parts of one curve
    is_early = points.time <= np.median(points.time)
    for part in (is_early, ~is_early):
        groups = _levels(_Points(*(array[part] for array in points)), np.abs(points.typical).max())
        if len(groups) < 2:
            continue
        difference = float(np.ptp([group.mean() for group in groups]))
        if difference > constants.TOLERATED_MISFIT and (is_treatment or _is_significant(groups)):
            yield difference


def _levels(points: _Points, peak: float) -> list[Floats]:
    """Return, for each group, its cells' mean relative deviations from the typical curve.

    With only one cell, the deviations of the single values are returned. The divisor is at least a
    fixed share of the `peak`, since otherwise the noise in very small values would decide.
    """
    if not len(points.time):
        return []
    size = max(float(np.abs(points.typical).mean()), constants.TOLERATED_MISFIT * peak)
    excess, has_cells = (points.measured - points.typical) / size, np.ptp(points.cell) > 0
    groups = []
    for label in np.unique(points.label):
        own, cells = excess[points.label == label], points.cell[points.label == label]
        by_cell = [own[cells == cell].mean() for cell in np.unique(cells)]
        groups.append(np.array(by_cell) if has_cells else own)
    return groups


def _is_significant(groups: list[Floats]) -> bool:
    """Run a one-way analysis of variance. The level is halved, for the early and the late test."""
    if sum(map(len, groups)) == len(groups):
        return False
    if not any(np.ptp(group) for group in groups):
        return True
    return bool(stats.f_oneway(*groups).pvalue < constants.GROUPS_LEVEL / 2)
