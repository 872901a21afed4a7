"""The peaks of many cases that share a dosing schedule, as `Solution` finds them for one."""

from collections.abc import Sequence

import numpy as np

from tdd.answer.piece_curves import courses_through, cut
from tdd.answer.pieces import Reach, Scan
from tdd.answer.request import Request
from tdd.base.arrays import Floats
from tdd.exact import superposition
from tdd.exact.estimate import error_beside
from tdd.exact.marks import Marks
from tdd.model.case import Case
from tdd.model.cases import Cases
from tdd.model.quantities import Quantity, Role, declared, dose_in

_BLOCK = 50_000  # cases x ages at once


def marks_with_events(cases: Cases, each: Sequence[Case]) -> Marks:
    """Find the peaks of `cases` whose dosing schedule `superposition` covers.

    `each` lists the same cases one by one. Each case is scanned over whole decades, in one batch
    with the cases that need the same decades.
    """
    alike: dict[Reach, list[int]] = {}
    for index, case in enumerate(each):
        alike.setdefault(Reach.of(case).in_whole_decades(), []).append(index)
    can_fall = [quantity for quantity in declared(cases.typical) if not quantity.accumulates]
    quantities = [quantity for quantity in can_fall if not quantity.is_always_zero]
    quantities += [q for q in declared(cases.typical) if q.name == "supplied"]  # for the dose
    found, request = np.empty((2, cases.count, len(quantities))), Request.of(each[0], [1.0], None)
    for reach, members in alike.items():
        scan = Scan(request, reach)
        blocks = min(len(members), 1 + len(members) * len(scan.sites.ages) // _BLOCK)
        for rows in np.array_split(members, blocks):
            found[:, rows] = _peaks(cases.part(rows), [each[at] for at in rows], scan, quantities)
    nothing, names = np.full(cases.count, np.nan), [quantity.name for quantity in quantities]
    values, times = (
        {q.name: nothing if q.is_always_zero else own[:, names.index(q.name)] for q in can_fall}
        for own in found
    )
    return Marks(values, times, nothing, nothing)


def _peaks(cases: Cases, each: list[Case], scan: Scan, quantities: list[Quantity]) -> Floats:
    """Return the peaks' values and times, each with a row per case and a column per quantity."""
    sites, given, zero = scan.sites, cases.start(), np.zeros((cases.count, 1))
    with np.errstate(under="ignore"):
        both = (superposition.site_values(cases, sites.ages, is_coarse=c) for c in (False, True))
        fine, coarse = (np.stack([site[q.name] for q in quantities], axis=1) for site in both)
        errors = error_beside(fine, coarse)
    starts = np.hstack([zero + given.get(quantity.name, 0.0) for quantity in quantities])
    after = sites.summed(_just_after(fine, scan, quantities), starts)
    curves = (a.reshape(starts.size, -1) for a in (after, sites.summed(fine), sites.summed(errors)))
    entered = fine[:, [q.role is Role.ENTERED for q in quantities]].max(axis=(1, 2), initial=0.0)

    def doses_at(times: Floats) -> Floats:
        by_case = zip(each, entered, times.reshape(starts.shape).tolist(), strict=True)
        return np.array(
            [
                dose_in(quantity, case, case.initial_amount + more, time)
                for case, more, own in by_case
                for quantity, time in zip(quantities, own, strict=True)
            ]
        )

    pieces = cut(scan.pieces, starts.ravel(), *curves)
    courses = courses_through(pieces, quantities, starts.ravel(), doses_at)
    found = np.where(courses.has_peak, [courses.highest, courses.time], np.nan)
    return found.reshape(2, *starts.shape)


def _just_after(values: Floats, scan: Scan, quantities: list[Quantity]) -> Floats:
    """Return `values` with the value at each event replaced by that just after it.

    These events only take drug away, so each leaves a share of an amount or of the outflow.
    """
    after, ages = values.copy(), scan.sites.ages
    layers = [-1 if quantity.unit.is_rate else quantity.layer for quantity in quantities]
    for stage in scan.whole.stages[1:]:
        kept = np.array([1.0 if layer is None else stage.kept[layer] for layer in layers])
        after[..., ages == stage.start] *= kept[:, None]
    return after
