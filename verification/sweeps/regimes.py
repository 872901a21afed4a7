"""This module makes a sweep's parameter sets from columns of the user's values."""

from collections.abc import Sequence

from tdd import Case, InputError
from tdd.base.arrays import Floats
from tdd.model.parameters import SATURATION_LIMITS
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
    """Make the parameter sets. Their base case takes the columns' units, and any donor or limit."""
    draft, seen = case.draft(), set()
    for column, own in zip(columns, values.T, strict=True):
        if column.full_name in seen:
            raise InputError(f"{column.full_name} is varied twice. Keep one.")
        seen.add(column.full_name)
        is_limit = column.full_name.rpartition(".")[2] in SATURATION_LIMITS
        strongest = float(own.min() if is_limit else own.max())
        draft.assign(column.name, column.typical or strongest, bare_is_si=True)
    return Regimes(Case.of(draft), [column.name for column in columns], values, labels, notes)
