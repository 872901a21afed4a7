"""This module reads one parameter's values as users type them in a column, a list or a range."""

from tdd import Case, InputError
from tdd.base.errors import quoted
from tdd.model import parameters
from tdd.model.case import full_name
from tdd.reading.units import Kind


class ParameterValues:
    """This class reads one parameter's values, and remembers a typical one with its unit."""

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
