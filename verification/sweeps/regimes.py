"""The regimes of a sweep: a base case, and a row of parameter values for each."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tdd import Case, InputError, parameters
from tdd.arrays import Floats
from tdd.case import Draft, full_name
from tdd.errors import quoted
from tdd.units import Kind

MOST_REGIMES = 1_000_000


@dataclass(frozen=True, eq=False)
class Regimes:
    """`values` are in SI, a row per regime and a column per name. `labels` may be empty."""

    base: Case
    names: list[str]
    values: Floats
    labels: Sequence[str] = ()
    notes: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.values)

    def label(self, index: int) -> str:
        return self.labels[index] if self.labels else ""

    def case(self, index: int) -> Case:
        return self.base.replace(dict(zip(self.names, self.values[index].tolist(), strict=True)))

    def digest(self) -> str:
        """The same for the same values and labels, on any machine."""
        digest = hashlib.sha256(np.ascontiguousarray(self.values, dtype="<f8").data)
        for label in self.labels:
            digest.update(label.encode(errors="replace") + b"\0")
        return digest.hexdigest()

    def first_impossible(self) -> tuple[int, str] | None:
        """A regime whose values are each allowed but that is no case, and why.

        Only zeros can combine so, which leaves few patterns to try.
        """
        for index in sorted(np.unique(self.values == 0, axis=0, return_index=True)[1].tolist()):
            try:
                self.case(index)
            except InputError as error:
                return index, str(error)
        return None


class Column:
    """Reads one parameter's values, and remembers a typical one with its unit."""

    def __init__(self, name: str, case: Case) -> None:
        self.full_name = full_name(name, case.layer_names)
        self.name = parameters.symbol_named(name) or self.full_name
        self.typical: object = None
        self._key = self.full_name.rpartition(".")[2]
        self._kind: Kind | None = None

    def read(self, raw: object, *, bare_is_si: bool = False) -> float:
        found = parameters.read_value(self._key, raw, bare_is_si=bare_is_si)
        if found.value and found.kind:
            if self._kind not in (None, found.kind):
                raise InputError(
                    f"{quoted(raw)} is {found.kind.noun}, unlike {quoted(self.typical)} before it. "
                    "Use one kind of concentration throughout."
                )
            if self._kind is None:
                self._kind, self.typical = found.kind, raw
        return found.value


def regimes_of(
    case: Case,
    columns: list[Column],
    values: Floats,
    labels: Sequence[str] = (),
    notes: Sequence[str] = (),
) -> Regimes:
    """Regimes whose base case has taken on the columns' units, and their donor if they have one."""
    draft, seen = Draft.of(case), set()
    for column, largest in zip(columns, values.max(axis=0).tolist(), strict=True):
        if column.full_name in seen:
            raise InputError(f"{column.full_name} is varied twice. Keep one.")
        seen.add(column.full_name)
        draft.assign(column.name, column.typical or largest, bare_is_si=True)
    return Regimes(draft.build(), [column.name for column in columns], values, labels, notes)
