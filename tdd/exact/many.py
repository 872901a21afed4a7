"""The exact solution of many regimes at once: `solve_exact`'s transform, over arrays."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from tdd.answer.request import Request
from tdd.answer.sites import Sites
from tdd.base import limits
from tdd.base.arrays import Floats, Integers, keep_freed_memory
from tdd.base.errors import located, suggestion
from tdd.exact import contour, solve_exact, superposition, transform
from tdd.model.case import Case, check_linear, full_name
from tdd.model.cases import Cases, fits_in_columns, read_columns
from tdd.model.combinations import named_sums, terms_of
from tdd.model.depths import NOWHERE

_BLOCK = 8_000  # regimes x points of the contour at once: a layer's arrays stay in the cache
_SCHEDULED_BLOCK = 12_000  # the same, with events


@dataclass(frozen=True, eq=False)
class Solutions:
    """`many["cleared"]` has a row per regime and a column for each of `time`, in SI."""

    time: Floats
    values: Mapping[str, Floats] = field(repr=False)
    _loads: Floats = field(repr=False)
    _alike: Callable[[], list[tuple[Case, Integers]]] = field(repr=False)  # in what their sums mean

    def __len__(self) -> int:
        return len(self._loads)

    def __getitem__(self, name: str) -> Floats:
        """A quantity, a layer's total, `released`, or a sum such as `sc.free+cleared`."""
        if name in self.values:
            return self.values[name]
        total = np.empty((len(self), len(self.time)))
        for case, rows in self._alike():
            terms = terms_of(case, name) if isinstance(name, str) else None
            if terms is None:
                raise KeyError(
                    f"{name} is not a quantity. {suggestion(str(name), named_sums(case))}"
                )
            total[rows] = sum(factor * self.values[part][rows] for factor, part in terms)
        return total

    @functools.cached_property
    def dose(self) -> Floats:
        """Each regime's starting amount plus the most that was supplied and applied."""
        entered = (self.values[name] for name in ("supplied", "applied") if name in self.values)
        return self._loads + sum(array.max(axis=1, initial=0.0) for array in entered)

    def fraction(self, name: str) -> Floats:
        return self[name] / np.where(self.dose > 0, self.dose, 1.0)[:, None]


def solve_many(case: Case, changes: Mapping[str, object], times: object = None) -> Solutions:
    """`solve_exact` for each row of `changes`: parameters' names, with SI arrays of one length.

    There are no profiles and no error estimates.
    """
    check_linear(case, "solve_many")
    request = Request.of(case, times, None)
    given = read_columns(case, changes)
    if can_solve_together(case, given, request.time):
        return solve_cases(Cases.varied(case, given), request.time)
    return _one_by_one(case, given, request.time)


def can_solve_together(case: Case, given: Mapping[str, Floats], time: Floats) -> bool:
    """Whether `solve_cases` takes these values of the case's parameters."""
    if not fits_in_columns(case, given):
        return False
    count = len(time) * (case.rotation.sites if case.rotation else 1)
    return superposition.covers(case, count, (full_name(name, case.layer_names) for name in given))


def _one_by_one(case: Case, given: dict[str, Floats], time: Floats) -> Solutions:
    def one(row: int) -> Case:
        with located(f"regime {row}"):
            return case.replace({name: float(array[row]) for name, array in given.items()})

    count = len(next(iter(given.values())))
    _check_size(count, time, case.quantities)
    cases = [one(row) for row in range(count)]
    names = dict.fromkeys(name for each in (cases or [case]) for name in each.quantities)
    values = {name: np.zeros((count, len(time))) for name in names}
    for row, each in enumerate(cases):
        for name, curve in solve_exact(each, time).values.items():
            values[name][row] = curve
    groups = [(each, np.array([row])) for row, each in enumerate(cases)]
    return Solutions(time, values, np.array([each.initial_amount for each in cases]), groups.copy)


def _check_size(count: int, time: Floats, names: Sequence[str]) -> None:
    limits.at_most(
        count * len(time) * len(names), limits.MANY_VALUES, "regimes x times x quantities"
    )


def solve_cases(cases: Cases, time: Floats) -> Solutions:
    names, instants = cases.typical.quantities, np.unique(time[time > 0])
    _check_size(cases.count, time, names)
    values = np.zeros((len(names), cases.count, len(time)))
    if len(instants) and cases.typical.is_scheduled:
        _fill_through_events(cases, instants, np.searchsorted(instants, time), values)
    elif len(instants):
        path = contour.path_for(instants, with_estimate=False)
        kernels, columns = list(contour.kernels(path)), np.searchsorted(instants, time)
        is_in_order = np.array_equal(instants, time)
        for rows in _blocks(cases, path):
            part, samples = values[:, rows].swapaxes(0, 1), _transforms(cases.part(rows), path)
            found = part if is_in_order else np.empty((*part.shape[:2], len(instants)))
            contour.invert(path, kernels, samples, found, None)
            if not is_in_order:
                part[:] = found[..., np.minimum(columns, len(instants) - 1)]
    if not time.all():
        start = cases.start()
        for name, array in zip(names, values, strict=True):
            array[:, time == 0] = start.get(name, 0.0)
    loads = (np.zeros((cases.count, 1)) + cases.initial_amount)[:, 0]
    alike = functools.partial(_by_loads_and_losses, cases)
    return Solutions(time, dict(zip(names, values, strict=True)), loads, alike)


def _fill_through_events(cases: Cases, instants: Floats, columns: Integers, values: Floats) -> None:
    typical, columns = cases.typical, np.minimum(columns, len(instants) - 1)
    sites = Sites(typical, typical.moments.as_seen(instants))
    keep_freed_memory()
    size = max(1, _SCHEDULED_BLOCK // (100 + len(sites.ages) * len(typical.stages)))
    for rows in (slice(first, first + size) for first in range(0, cases.count, size)):
        part = cases.part(rows)
        with np.errstate(under="ignore"):
            site = superposition.site_values(part, sites.ages)
        for name, array in zip(typical.quantities, values, strict=True):
            whole = (
                sites.summed(site[name])
                if name in site
                else sites.later_sites * part.initial_amount
            )
            array[rows] = whole[..., columns]


def _by_loads_and_losses(cases: Cases) -> list[tuple[Case, Integers]]:
    """What `released` sums depends on which layers have them."""
    each = np.zeros((cases.count, 1))
    parts = (
        x
        for a in cases.layers
        for x in (a.initial_free + a.initial_bound, a.metabolism, a.perfusion, a.evaporation)
    )
    kinds = np.unique(np.hstack([each + part for part in parts]) > 0, axis=0, return_inverse=True)[
        1
    ].ravel()
    groups = [np.flatnonzero(kinds == kind) for kind in np.unique(kinds)]
    return [(cases.one(rows[0]), rows) for rows in groups]


def with_errors(cases: Cases, instants: Floats) -> tuple[Floats, Floats]:
    """Values and their estimated errors. The axes are case, quantity and increasing time."""
    path = contour.path_for(instants)
    kernels = list(contour.kernels(path))
    values, errors = np.empty((2, cases.count, len(cases.typical.quantities), len(instants)))
    for rows in _blocks(cases, path):
        samples = _transforms(cases.part(rows), path)
        contour.invert(path, kernels, samples, values[rows], errors[rows])
    return values, errors


def _blocks(cases: Cases, path: contour.Path) -> list[slice]:
    keep_freed_memory()
    size = max(1, _BLOCK // max(len(path.points), len(path.times) // 8))
    return [slice(first, first + size) for first in range(0, cases.count, size)]


def _transforms(cases: Cases, path: contour.Path) -> Floats:
    """The axes are case, quantity and point."""
    points, names = path.points, cases.typical.quantities
    with np.errstate(under="ignore"):
        transformed = transform.transform(cases, NOWHERE, points).values
    samples = np.empty((cases.count, len(names), len(points)), dtype=complex)
    for index, name in enumerate(names):
        samples[:, index] = transformed[name]
    return samples
