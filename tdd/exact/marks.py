"""The peaks, steady flux and lag time of many cases at once, as `Solution` finds them for one."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tdd.answer.courses import PER_DECADE, courses_of
from tdd.answer.landmarks import scan_decades
from tdd.answer.settling import lag_time, settled
from tdd.base.arrays import Floats
from tdd.exact.many import with_errors
from tdd.model.case import Case
from tdd.model.cases import Cases
from tdd.model.quantities import Role, declared

_BLOCK = 80_000  # cases x quantities x times at once


class Marks(NamedTuple):
    """The landmarks of many cases, with an entry per case that is NaN where it has none.

    Only quantities that can fall have peaks.
    """

    peaks: dict[str, Floats]
    peak_times: dict[str, Floats]
    steady_flux: Floats
    lag_time: Floats


def marks_of(cases: Cases, each: Sequence[Case] = ()) -> Marks:
    """Find the landmarks of cases without a dosing schedule.

    Each case is scanned over whole decades, in one batch with the cases that need the same decades.
    With a body, `each` must list the same cases one by one, to give their time scales.
    """
    alike: dict[tuple[int, int], list[int]] = {}
    for index, (first, last) in enumerate(map(scan_decades, each or cases.rows())):
        alike.setdefault((math.floor(first), math.ceil(last)), []).append(index)
    names = [quantity.name for quantity in declared(cases.typical) if not quantity.accumulates]
    found = np.full((2 * len(names) + 2, cases.count), np.nan)
    for (first, last), members in alike.items():
        # Not the first decade's start, which would need a contour of its own.
        times = 10 ** (np.arange(PER_DECADE * first + 1, PER_DECADE * last + 1) / PER_DECADE)
        blocks = min(len(members), 1 + len(members) * len(times) * len(names) // _BLOCK)
        for rows in np.array_split(members, blocks):
            found[:, rows] = _scan(cases.part(rows), times)
    peaks, peak_times = (dict(zip(names, a, strict=True)) for a in np.split(found[:-2], 2))
    return Marks(peaks, peak_times, *found[-2:])


def _scan(cases: Cases, times: Floats) -> Floats:
    """Return a row for each peak, each peak's time, the steady flux and the lag time, in order."""
    values, errors = with_errors(cases, times)
    names, quantities = cases.typical.quantities, declared(cases.typical)
    needed = [at for at, quantity in enumerate(quantities) if quantity.role is not Role.GONE]
    kinds, given, zero = (
        [quantities[at] for at in needed],
        cases.start(),
        np.zeros((cases.count, 1)),
    )
    start = np.hstack([zero + given.get(quantity.name, 0.0) for quantity in kinds])
    courses = courses_of(times, kinds, start, values[:, needed], errors[:, needed])
    peaked = [not quantity.accumulates for quantity in kinds]
    peaks = [
        np.where(courses.has_peak, a, np.nan).T[peaked] for a in (courses.highest, courses.time)
    ]
    steady = np.full((2, cases.count), np.nan)
    if cases.donor is not None:
        out, cleared = names.index("flux_out"), names.index("cleared")
        flux = settled(values[:, out], errors[:, out])
        lag = lag_time(times, values[:, cleared], errors[:, cleared], flux)
        steady[:] = flux.value, np.where(lag.is_reported, lag.value, np.nan)
    return np.vstack([*peaks, steady])
