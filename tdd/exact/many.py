"""The exact solution of many parameter sets at once: `solve_exact`'s transform, over arrays."""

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

_BLOCK = 8_000  # parameter sets x contour points per block, few enough to stay in the cache
_SCHEDULED_BLOCK = 12_000  # the same, with events


@dataclass(frozen=True, eq=False)
class Solutions:
    """The quantities of many parameter sets, as `solve_many` returns them.

    `many["cleared"]` has a row per parameter set and a column per time, in SI. `len(many)` is the
    number of parameter sets. There are no profiles, error estimates or peaks.

    Attributes:
        time: The times in seconds, in the order in which they were asked for.
        values: Each quantity by name, with a row per parameter set and a column per time.
    """

    time: Floats
    values: Mapping[str, Floats] = field(repr=False)
    _loads: Floats = field(repr=False)
    # Groups the rows in which a sum such as `released` has the same terms.
    _alike: Callable[[], list[tuple[Case, Integers]]] = field(repr=False)

    def __len__(self) -> int:
        return len(self._loads)

    def __getitem__(self, name: str) -> Floats:
        """Return a quantity, or a sum of quantities, for all parameter sets.

        Args:
            name: A quantity, a layer (for its total), "released", or a sum such as
                "sc.free+cleared".

        Returns:
            An array in SI, with a row per parameter set and a column per time.

        Raises:
            KeyError: The case has no such quantity or sum.
        """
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
        """Each parameter set's starting amount plus the most that was supplied and applied."""
        entered = (self.values[name] for name in ("supplied", "applied") if name in self.values)
        return self._loads + sum(array.max(axis=1, initial=0.0) for array in entered)

    def fraction(self, name: str) -> Floats:
        """Return a quantity as a fraction of each parameter set's dose.

        Args:
            name: Any name that `many[name]` accepts.

        Returns:
            `many[name]` with each row divided by its dose. A row whose dose is 0 is unchanged.

        Raises:
            KeyError: The case has no such quantity or sum.
        """
        return self[name] / np.where(self.dose > 0, self.dose, 1.0)[:, None]


def solve_many(case: Case, changes: Mapping[str, object], times: object = None) -> Solutions:
    """Solve many parameter sets of one case exactly, without profiles or error estimates.

    Stirring, a body, rotation, samples of a stirred layer, steps of the donor and one removal are
    solved for all sets at once. Other events, and sets that differ in an event's numbers, are
    solved one by one, and so no faster than by `solve_exact`.

    Args:
        case: The `Case` that gives every parameter that `changes` does not.
        changes: A mapping from parameter names, such as "skin.partition", to flat arrays of plain
            numbers in SI. The arrays have one length, with an entry per parameter set.
        times: The output times, as for `solve_exact`. By default all sets get those of `case`.

    Returns:
        `Solutions`, whose arrays have a row per parameter set and a column per time.

    Raises:
        InputError: An argument or a parameter set is invalid, the answer would exceed the size
            limit, or the case saturates.
    """
    check_linear(case, "solve_many")
    request = Request.of(case, times, None)
    given = read_columns(case, changes)
    if can_solve_together(case, given, request.time):
        return solve_cases(Cases.varied(case, given), request.time)
    return _one_by_one(case, given, request.time)


def can_solve_together(case: Case, given: Mapping[str, Floats], time: Floats) -> bool:
    """Return whether `solve_cases` can solve the `given` parameter values in one batch."""
    if not fits_in_columns(case, given):
        return False
    count = len(time) * (case.rotation.sites if case.rotation else 1)
    return superposition.covers(case, count, (full_name(name, case.layer_names) for name in given))


def _one_by_one(case: Case, given: dict[str, Floats], time: Floats) -> Solutions:
    def one(row: int) -> Case:
        with located(f"the parameter set at index {row}"):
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
        count * len(time) * len(names), limits.MANY_VALUES, "parameter sets x times x quantities"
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
    """Group the cases by which layers have loads and losses, since that defines `released`."""
    each = np.zeros((cases.count, 1))
    parts = (
        x
        for a in cases.layers
        for x in (a.initial_free + a.initial_bound, a.metabolism, a.perfusion, a.evaporation)
    )
    is_present = np.hstack([each + part for part in parts]) > 0
    kinds = np.unique(is_present, axis=0, return_inverse=True)[1].ravel()
    groups = [np.flatnonzero(kinds == kind) for kind in np.unique(kinds)]
    return [(cases.one(rows[0]), rows) for rows in groups]


def with_errors(cases: Cases, instants: Floats) -> tuple[Floats, Floats]:
    """Return values and their estimated errors, with the axes case, quantity and time."""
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
    """Return the transforms at the path's points, with the axes case, quantity and point."""
    points, names = path.points, cases.typical.quantities
    with np.errstate(under="ignore"):
        transformed = transform.transform(cases, NOWHERE, points).values
    samples = np.empty((cases.count, len(names), len(points)), dtype=complex)
    for index, name in enumerate(names):
        samples[:, index] = transformed[name]
    return samples
