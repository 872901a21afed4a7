"""The exact solution of many regimes at once: `solve_exact`'s transform, over arrays."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from tdd.answer.request import Request
from tdd.base import limits
from tdd.base.arrays import Floats, Integers, keep_freed_memory
from tdd.base.errors import suggestion
from tdd.exact import contour, transform
from tdd.model.case import Case
from tdd.model.cases import Cases
from tdd.model.combinations import named_sums, terms_of
from tdd.model.depths import NOWHERE

_BLOCK = 8_000  # regimes x points of the contour at once: a layer's arrays stay in the cache


@dataclass(frozen=True, eq=False)
class Solutions:
    """`many["cleared"]` has a row per regime and a column for each of `time`, in SI."""

    time: Floats
    values: Mapping[str, Floats] = field(repr=False)
    _cases: Cases = field(repr=False)

    def __len__(self) -> int:
        return self._cases.count

    def __getitem__(self, name: str) -> Floats:
        """A quantity, a layer's total, `released`, or a sum such as `sc.free+cleared`."""
        if name in self.values:
            return self.values[name]
        total = np.empty((len(self), len(self.time)))
        for case, rows in self._by_loaded_layers:
            terms = terms_of(case, name) if isinstance(name, str) else None
            if terms is None:
                raise KeyError(
                    f"{name} is not a quantity. {suggestion(str(name), named_sums(case))}"
                )
            total[rows] = sum(factor * self.values[part][rows] for factor, part in terms)
        return total

    @functools.cached_property
    def dose(self) -> Floats:
        """Each regime's starting amount plus the most that was supplied."""
        dose = np.zeros((len(self), 1)) + self._cases.initial_amount
        if "supplied" in self.values:
            dose += self.values["supplied"].max(axis=1, initial=0.0, keepdims=True)
        return dose[:, 0]

    def fraction(self, name: str) -> Floats:
        return self[name] / np.where(self.dose > 0, self.dose, 1.0)[:, None]

    @functools.cached_property
    def _by_loaded_layers(self) -> list[tuple[Case, Integers]]:
        """What `released` sums depends on which layers are loaded."""
        each = np.zeros((len(self), 1))
        loads = np.hstack([each + a.initial_free + a.initial_bound for a in self._cases.layers])
        kinds = np.unique(loads > 0, axis=0, return_inverse=True)[1].ravel()
        groups = [np.flatnonzero(kinds == kind) for kind in np.unique(kinds)]
        return [(self._cases.one(rows[0]), rows) for rows in groups]


def solve_many(case: Case, changes: Mapping[str, object], times: object = None) -> Solutions:
    """`solve_exact` for each row of `changes`: parameters' names, with SI arrays of one length.

    There are no profiles and no error estimates.
    """
    request = Request.of(case, times, None)
    return solve_cases(Cases.varied(case, changes), request.time)


def solve_cases(cases: Cases, time: Floats) -> Solutions:
    names, instants = cases.typical.quantities, np.unique(time[time > 0])
    size = cases.count * len(time) * len(names)
    limits.at_most(size, limits.MANY_VALUES, "regimes x times x quantities")
    values = np.zeros((len(names), cases.count, len(time)))
    if len(instants):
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
    return Solutions(time, dict(zip(names, values, strict=True)), cases)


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
