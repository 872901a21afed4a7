"""A check may need something of a case. Without it, the check says that it does not apply."""

from collections.abc import Callable
from typing import NamedTuple

from tdd import Case
from verification.results.result import Check, CheckKind, Verdict
from verification.solving.readout import Readout

Examination = Callable[[Readout], Check]


class Need(NamedTuple):
    is_met: Callable[[Case], bool]
    otherwise: str


def needing(need: Need, name: str, kind: CheckKind) -> Callable[[Examination], Examination]:
    """Return a decorator that runs a check only on cases that meet the `need`."""

    def declared(examine: Examination) -> Examination:
        def guarded(found: Readout) -> Check:
            if need.is_met(found.solution.case):
                return examine(found)
            return not_applicable(name, kind, (found.method,), need.otherwise)

        return guarded

    return declared


def not_applicable(name: str, kind: CheckKind, methods: tuple[str, ...], reason: str) -> Check:
    return Check(
        name,
        Verdict.PASS,
        measured=None,
        limit=None,
        reason=reason,
        methods=methods,
        applies=False,
        kind=kind,
    )
