"""Making regimes from columns of values as users type them."""

from collections.abc import Sequence

from tdd import Case, InputError
from tdd.base.arrays import Floats
from tdd.base.errors import quoted
from tdd.model import parameters
from tdd.model.case import full_name
from tdd.reading.units import Kind
from verification.results.regimes import Regimes

MOST_REGIMES = 1_000_000


class Column:
    """Reads one parameter's values, and remembers a typical one with its unit."""

    def __init__(self, name: str, case: Case) -> None:
        self.full_name = full_name(name, case.layer_names)
        self.name = parameters.symbol_named(name) or self.full_name
        self.typical: object = None
        self._key = parameters.resolve(name, case.layer_names)[1]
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
    draft, seen = case.draft(), set()
    for column, largest in zip(columns, values.max(axis=0).tolist(), strict=True):
        if column.full_name in seen:
            raise InputError(f"{column.full_name} is varied twice. Keep one.")
        seen.add(column.full_name)
        draft.assign(column.name, column.typical or largest, bare_is_si=True)
    return Regimes(Case.of(draft), [column.name for column in columns], values, labels, notes)
