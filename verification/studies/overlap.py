"""Values that two experiments share. Data that a fit has seen cannot test it, nor count twice."""

import itertools
import os
from collections.abc import Collection, Mapping

import numpy as np

from tdd import InputError
from tdd.base.errors import quoted
from verification.fitting.data.series import Series
from verification.fitting.replicates.cells import alike
from verification.fitting.replicates.summaries import is_mean
from verification.results.comparison import Samples
from verification.studies.study_file import Experiment

_FEWEST_VALUES = 3  # different ones, all equal in both, are no coincidence


def refuse_shared_values(
    series: Mapping[Experiment, list[Series]], held_out: Collection[Experiment]
) -> None:
    """Two experiments that are both held out may share values, as when two cases are compared."""
    for one, other in itertools.combinations(sorted(series, key=lambda e: e in held_out), 2):
        if one in held_out:
            continue
        if name := _shared_column(series[one], series[other], _have_a_file_in_common(one, other)):
            what = (
                "is held out, but the fit would see its values. Hold out only data that are not "
                "fitted: pick them with map, where or rows"
                if other in held_out
                else "would be fitted twice. Give its values only once"
            )
            raise InputError(
                f"{other.place} has the same values as {one.place}: column {quoted(name)} {what}."
            )


def _have_a_file_in_common(one: Experiment, other: Experiment) -> bool:
    ours, theirs = (
        {os.path.realpath(item) for item in own.data if not hasattr(item, "keys")}
        for own in (one, other)
    )
    return bool(ours & theirs)


def _shared_column(ours: list[Series], theirs: list[Series], is_one_file: bool) -> str | None:
    for one, other in itertools.product(ours, theirs):
        a, b = one.samples, other.samples
        if (is_one_file and _share_a_cell(a, b)) or _is_copy(a, b):
            return b.name or b.kind
    for means, replicates in ((theirs, ours), (ours, theirs)):
        for mean, group in itertools.product(means, alike(replicates)):
            if is_mean(_later(mean.samples), [_later(series.samples) for series in group]):
                return (mean if means is theirs else group[0]).samples.name
    return None


def _later(samples: Samples) -> Samples:
    return samples.where(samples.time > 0)


def _share_a_cell(one: Samples, other: Samples) -> bool:
    """Of one file: the same number in the same row of the same column, after the start."""
    cells = [
        {
            (row, f"{value / own.unit[1]:.9g}")
            for row, value in zip(own.row, own.value, strict=True)
            if value
        }
        for own in (_later(one), _later(other))
    ]
    return one.name == other.name and bool(cells[0] & cells[1])


def _is_copy(one: Samples, other: Samples) -> bool:
    """Equal wherever both have a value: in SI, or as the numbers that were typed."""
    one, other = _later(one), _later(other)
    keys = [
        [f"{place.real:.6g} {place.imag:.6g}" for place in own.places.tolist()]
        for own in (one, other)
    ]
    _, here, there = np.intersect1d(keys[0], keys[1], return_indices=True)
    a, b = one.where(here), other.where(there)
    if len(np.unique(a.value)) < _FEWEST_VALUES:
        return False
    for size_a, size_b in ((1.0, 1.0), (a.unit[1], b.unit[1])):
        ours, theirs = a.value / size_a, b.value / size_b
        blur = np.abs(a.rounding / size_a - b.rounding / size_b)  # one may have fewer digits
        if (np.abs(ours - theirs) <= 1.2 * blur + 1e-9 * np.abs(ours)).all():
            return True
    return False
