"""Making regimes from columns of values as users type them."""

from collections.abc import Sequence

from tdd import Case, InputError
from tdd.base.arrays import Floats
from verification.data.parameter_values import ParameterValues
from verification.results.regimes import Regimes

MOST_REGIMES = 1_000_000


def regimes_of(
    case: Case,
    columns: list[ParameterValues],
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
