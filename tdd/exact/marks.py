"""The peaks, steady flux and lag time of many cases at once, as `Solution` finds them for one."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tdd.answer.courses import PER_DECADE, courses_of
from tdd.answer.landmarks import scan_decades
from tdd.answer.peaks import Peak
from tdd.answer.settling import lag_time, settled
from tdd.base.arrays import Floats
from tdd.exact.many import with_errors
from tdd.model.case import Case
from tdd.model.cases import Cases
from tdd.model.quantities import declared

_BLOCK = 80_000  # cases x quantities x times at once


class Marks(NamedTuple):
    peaks: dict[str, Peak]  # of the quantities that have one
    steady_flux: float | None
    lag_time: float | None


def marks_of(cases: Sequence[Case]) -> list[Marks]:
    """Of cases with the same layers. Each is scanned over whole decades, with those like it."""
    alike: dict[tuple[int, int], list[int]] = {}
    for index, case in enumerate(cases):
        first, last = scan_decades(case)
        alike.setdefault((math.floor(first), math.ceil(last)), []).append(index)
    found: dict[int, Marks] = {}
    for (first, last), members in alike.items():
        # Not the first decade's start, which would need a contour of its own.
        times = 10 ** (np.arange(PER_DECADE * first + 1, PER_DECADE * last + 1) / PER_DECADE)
        size = max(1, _BLOCK // (len(times) * len(cases[0].quantities)))
        for start in range(0, len(members), size):
            block = members[start : start + size]
            found.update(zip(block, _scan([cases[i] for i in block], times), strict=True))
    return [found[index] for index in range(len(cases))]


def _scan(cases: list[Case], times: Floats) -> Iterator[Marks]:
    names = cases[0].quantities
    values, errors = with_errors(Cases.listed(cases), times)
    courses = courses_of(times, [declared(case) for case in cases], values, errors)
    fluxes = lags = [None] * len(cases)
    if cases[0].donor is not None:
        out, cleared = names.index("flux_out"), names.index("cleared")
        flux = settled(values[:, out], errors[:, out])
        lag = lag_time(times, values[:, cleared], errors[:, cleared], flux)
        fluxes = flux.value.tolist()
        lags = np.where(lag.is_reported, lag.value.astype(object), np.array(None)).tolist()
    columns = (array.tolist() for array in (courses.has_peak, courses.time, courses.highest))
    for steady_flux, lag_value, *rows in zip(fluxes, lags, *columns, strict=True):
        own = zip(names, *rows, strict=True)
        peaks = {name: Peak(time, value) for name, has_peak, time, value in own if has_peak}
        yield Marks(peaks, steady_flux, lag_value)
