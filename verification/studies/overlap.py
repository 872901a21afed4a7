"""Refuse values that two experiments share.

Data that were fitted cannot test the fit, and no data may be fitted twice.
"""

import dataclasses
import itertools
import os
from collections.abc import Collection, Mapping

import numpy as np

from tdd import InputError
from tdd.base.errors import quoted
from verification.fitting.data.series import Series
from verification.fitting.replicates.cells import alike
from verification.fitting.replicates.summaries import CENTRE, is_mean
from verification.results.comparison import Samples
from verification.studies.study_file import Experiment

_FEWEST_VALUES = 3  # so many distinct values cannot all be equal in two series by chance
_MOST_CELLS = 24  # with more cells, only the mean of all is tried, and not those of subsets
_FINE = 1e-3  # if values are rounded more finely than this share, one value fewer is enough


def refuse_shared_values(
    series: Mapping[Experiment, list[Series]], held_out: Collection[Experiment]
) -> None:
    """Raise an `InputError` if a fitted experiment shares values with another experiment.

    Two experiments that are both held out may share values, as when two cases are compared.
    """
    for one, other in itertools.combinations(sorted(series, key=lambda e: e in held_out), 2):
        if one in held_out:
            continue
        # A held-out mean may average cells from several fitted experiments.
        beside = [
            s for own in series if own not in held_out and own.case == one.case for s in series[own]
        ]
        name = _shared_column(series[one], series[other], _have_a_file_in_common(one, other))
        if not name and other in held_out:
            name = _summary(beside, series[other])
        if name:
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
        if (is_one_file and _share_a_cell(a, b)) or _is_copy(_as_amounts(one), _as_amounts(other)):
            return b.name or b.kind
        is_alike = one.setup.case == other.setup.case and a.terms == b.terms
        if is_one_file and is_alike and bool(CENTRE.search(a.name)) != bool(CENTRE.search(b.name)):
            return b.name  # one is a mean, and the other is a cell of the same table
    return None


def _summary(fitted: list[Series], held_out: list[Series]) -> str | None:
    """Return a held-out column's name if it averages fitted replicates, or the other way round."""
    for means, replicates in ((held_out, fitted), (fitted, held_out)):
        for mean, group in itertools.product(means, alike(replicates)):
            if _is_centre(_later(mean.samples), [_later(series.samples) for series in group]):
                return (mean if means is held_out else group[0]).samples.name
    return None


def _is_centre(own: Samples, cells: list[Samples]) -> bool:
    """Return whether `own` is the cells' median, or the mean of all or of some adjacent cells."""
    if len(cells) < 2 or not all(np.array_equal(own.time, cell.time) for cell in cells):
        return False
    median = dataclasses.replace(cells[0], value=np.median([c.value for c in cells], axis=0))
    tolerance = own.rounding + median.rounding + 1e-9 * np.abs(own.value)
    spread = np.ptp([cell.value for cell in cells], axis=0)
    if (spread > 10 * tolerance).any() and (np.abs(own.value - median.value) <= tolerance).all():
        return len(own.time) > _FEWEST_VALUES
    ends = range(len(cells) + 1) if len(cells) <= _MOST_CELLS else (0, len(cells))
    return any(is_mean(own, cells[a:b]) for a, b in itertools.combinations(ends, 2))


def _as_amounts(series: Series) -> Samples:
    """Convert shares of the dose to amounts. Dividing by the unit still gives the typed numbers."""
    own, dose = series.samples, series.setup.case.initial_amount
    if not (own.of_dose and dose):
        return own
    unit = own.unit[0], own.unit[1] * dose
    return dataclasses.replace(own, value=own.value * dose, rounding=own.rounding * dose, unit=unit)


def _later(samples: Samples) -> Samples:
    return samples.where(samples.time > 0)


def _share_a_cell(one: Samples, other: Samples) -> bool:
    """Return whether two series of one file have the same number, row and column after t = 0."""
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
    """Return whether two series are equal wherever both have a value, in SI or as typed."""
    one, other = _later(one), _later(other)
    keys = [
        [f"{place.real:.6g} {place.imag:.6g}" for place in own.places.tolist()]
        for own in (one, other)
    ]
    _, here, there = np.intersect1d(keys[0], keys[1], return_indices=True)
    a, b = one.where(here), other.where(there)
    for size_a, size_b in ((1.0, 1.0), (a.unit[1], b.unit[1])):
        ours, theirs = a.value / size_a, b.value / size_b
        digits = np.array([a.rounding / size_a, b.rounding / size_b])
        # The same number may be printed with other digits, or in another unit.
        tolerance = np.where(np.isclose(digits[0], digits[1], atol=0), 0.0, digits.sum(axis=0))
        is_equal = np.abs(ours - theirs) <= tolerance + 1e-9 * np.abs(ours)
        distinct = len(np.unique(ours[is_equal & (ours != 0)]))
        is_fine = (digits <= _FINE * np.abs(ours))[:, ours != 0].all()
        if is_equal.all() and distinct >= _FEWEST_VALUES - is_fine:
            return True
        if np.sum(~is_equal) == 1 and distinct >= 2 * _FEWEST_VALUES:  # one value was corrected
            return True
    return False
