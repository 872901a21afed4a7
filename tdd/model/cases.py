"""`Cases` holds many cases with the same layers as columns of numbers, with a row per case.

Its attributes are those of `Case` and `Layer`. A parameter that is the same in all cases stays a
plain number.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tdd.base.arrays import Floats, Integers
from tdd.base.errors import InputError, located, quoted
from tdd.model import parameters
from tdd.model.case import Case, full_name
from tdd.model.dosing import Body
from tdd.model.draft import Amount
from tdd.reading.units import VOLUME


class Layers(NamedTuple):
    """One layer in many cases. Each parameter is a column, or a number that all cases share."""

    name: str
    thickness: Any
    diffusivity: Any
    binding: Any
    unbinding: Any
    partition: Any
    contact: Any
    initial_free: Any
    initial_bound: Any
    metabolism: Any
    perfusion: Any
    evaporation: Any
    is_stirred: bool

    @property
    def loss(self) -> Any:
        return self.metabolism + self.perfusion

    def amount(self, phase: str) -> str:
        return f"{self.name}.{phase}"


@dataclass(frozen=True, eq=False)
class Cases:
    """Many cases, which differ only in the parameters in `columns`.

    The case `typical` supplies the layers, the quantities and all other parameters.
    """

    typical: Case
    columns: Mapping[str, Floats]  # by full name
    count: int
    layers: tuple[Layers, ...]
    clearance: Any
    donor: Any
    area: Any
    body: Body | None

    @classmethod
    def of(cls, typical: Case, columns: Mapping[str, Floats], count: int) -> "Cases":
        def values(name: str, shared: float | None) -> Any:
            return columns[name][:, None] if name in columns else shared

        keys = Layers._fields[1:-1]
        layers = tuple(
            Layers(a.name, *(values(f"{a.name}.{k}", getattr(a, k)) for k in keys), a.is_stirred)  # type: ignore[call-arg]
            for a in typical.layers
        )
        of_body = typical.body.parameters() if typical.body else {}
        body = Body.of({k: values(k, x) for k, x in of_body.items()}) if of_body else None
        return cls(
            typical=typical,
            columns=columns,
            count=count,
            layers=layers,
            clearance=values("clearance", typical.clearance),
            donor=values("donor", typical.donor),
            area=values("area", typical.area),
            body=body,
        )

    @classmethod
    def varied(
        cls, case: Case, changes: Mapping[str, object], *, as_given: bool = False
    ) -> "Cases":
        """Make a case from each row of the user's arrays, as `case.replace` would.

        With `as_given`, the numbers are read as `case.replace_as_given` reads them.
        """
        given = read_columns(case, changes)
        count = len(next(iter(given.values())))
        replace = case.replace_as_given if as_given else case.replace
        typical = replace({name: float(a.max()) for name, a in given.items() if count})
        columns = {full_name(name, case.layer_names): array for name, array in given.items()}
        cases = cls.spreading(typical, columns, count)
        later = max((event.donor or 0.0 for event in typical.events), default=0.0)
        is_supplied = np.greater(cases.layers[0].contact, 0) & (_or_zero(cases.donor) + later > 0)
        for row in np.flatnonzero(~is_supplied & np.equal(cases.initial_amount, 0))[:count][:1]:
            with located(f"the parameter set at index {row}"):
                cases.one(row)  # raises the error that explains why no drug can enter
        return cases

    @classmethod
    def spreading(cls, typical: Case, given: Mapping[str, Floats], count: int) -> "Cases":
        """Do as `of` does, after turning volumes into thicknesses and amounts into concentrations.

        Each case uses its own area and thickness for this. The values are not validated.
        """
        columns, amounts = dict(given), {amount.name: amount for amount in typical.amounts}
        for name in (f"{layer}.volume" for layer in typical.layer_names):
            if name in given:
                amounts[name] = Amount(name, 0.0, VOLUME)
        for amount in sorted(amounts.values(), key=lambda one: one.kind != VOLUME):
            layer, key = amount.target
            thickness = f"{layer}.thickness"
            if key == "thickness" and thickness in given:
                continue
            sizes: Any = [columns.get(name, typical[name]) for name in (thickness, "area")]
            value: Any = columns.pop(amount.name, amount.value)
            spread: Any = amount._replace(value=value).spread(*sizes)
            if np.ndim(spread):
                columns[f"{layer}.{key}"] = spread
        return cls.of(typical, columns, count)

    @property
    def conductances(self) -> list[Any]:
        top = self.layers[0].evaporation if self.donor is None else self.layers[0].contact
        return [top, *(layer.contact for layer in self.layers[1:]), self.clearance]

    @property
    def initial_amount(self) -> Any:
        return sum((a.initial_free + a.initial_bound) * a.thickness for a in self.layers)

    def start(self) -> dict[str, Any]:
        """Return the values at t = 0 of the quantities that need not start at 0."""
        last = self.layers[-1]
        clearance = np.where(np.greater(last.initial_free, 0), self.clearance, 0.0)
        found = {"flux_out": clearance * last.initial_free / last.partition}
        for layer in self.layers:
            found[layer.amount("free")] = layer.initial_free * layer.thickness
            found[layer.amount("bound")] = layer.initial_bound * layer.thickness
        return found

    def part(self, rows: slice | Integers) -> "Cases":
        columns = {name: array[rows] for name, array in self.columns.items()}
        return Cases.of(self.typical, columns, len(next(iter(columns.values()))))

    def rows(self) -> Iterator["Cases"]:
        """Yield each case with plain numbers and no body. This skips the checks of a `Case`."""

        def each(value: Any) -> Iterable[Any]:
            return value.ravel().tolist() if isinstance(value, np.ndarray) else [value] * self.count

        stacks = zip(*(map(Layers, *map(each, layer)) for layer in self.layers), strict=True)
        for parts in zip(stacks, each(self.clearance), each(self.donor), strict=True):
            yield Cases(self.typical, {}, 1, *parts, area=None, body=None)

    def one(self, row: int) -> Case:
        return self.typical.replace({name: float(a[row]) for name, a in self.columns.items()})


def fits_in_columns(case: Case, given: Mapping[str, Floats]) -> bool:
    """Tell whether `Cases` can hold these variations of the case.

    They must all be linear, and have the same events and the same stirred layers.
    """
    has_stirred = any(layer.is_stirred for layer in case.layers)
    if case.saturates:
        return False
    for name, array in given.items():
        index, key = parameters.resolve(name, case.layer_names)
        if key in parameters.SATURATION_LIMITS or (index is None and parameters.event_key(key)):
            return False
        if index is not None and key == "diffusivity":
            if case.layers[index].is_stirred or np.isinf(array).any():
                return False
        elif has_stirred and np.isinf(array).any():  # `Case` must check perfect contacts
            return False
    return True


def _or_zero(donor: Any) -> Any:
    return 0.0 if donor is None else donor


def read_columns(case: Case, changes: Mapping[str, object]) -> dict[str, Floats]:
    example = 'as in {"clearance": [1e-8, 1e-7]}'
    if not hasattr(changes, "items") or not len(pairs := list(changes.items())):
        raise InputError(f"nothing is varied. Give an array for each parameter, {example}.")
    given = {}
    for name, raw in pairs:
        key = parameters.resolve(str(name), case.layer_names)[1]
        given[name] = _read(name, key, raw, example)
    if len({len(array) for array in given.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(array):,}" for name, array in given.items())
        raise InputError(
            f"the arrays differ in length: {lengths}. Give each one value per parameter set."
        )
    return given


def _read(name: str, key: str, raw: Any, example: str) -> Floats:
    if hasattr(raw, "magnitude"):
        raise InputError(f"{name} has units. Give plain numbers in SI: to_base_units().magnitude.")
    try:
        array = np.asarray(raw)
    except (ValueError, TypeError):  # the rows differ in length, or items have units
        array = np.array(None)
    if array.ndim != 1 or array.dtype.kind not in "fiu":
        raise InputError(
            f"{name} is {quoted(raw)}. Expected a flat array of numbers in SI, {example}. "
            "Use case.replace for a value that all parameter sets share."
        )
    array = np.where(np.ma.getmaskarray(raw), math.nan, array.astype(float))
    # The allowed values are an interval, and perhaps 0 and infinity, so only extremes need a check.
    inner = np.flatnonzero((array != 0) & (array != math.inf))
    extremes = [inner[find(array[inner])] for find in (np.argmin, np.argmax) if len(inner)]
    special = [*np.flatnonzero(array == 0)[:1], *np.flatnonzero(array == math.inf)[:1]]
    for row in (*extremes, *special):
        with located(f"{name}[{row}]"):
            parameters.read_value(key, float(array[row]), bare_is_si=True)
    return array
