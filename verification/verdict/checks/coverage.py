"""This check asks whether there is anything to verify at the case's times."""

from collections.abc import Iterator

from tdd import Case
from tdd.base.arrays import Floats
from verification.results import display
from verification.results.result import Check, CheckKind, Verdict
from verification.verdict.history import History


def drug_has_entered(case: Case, times: Floats) -> Iterator[Check]:
    """Yield an INCONCLUSIVE check if no drug has entered by the last time, and else nothing.

    Methods that agree on an empty stack have shown nothing.
    """
    history, last = History(case), float(times.max())
    arrival = next((at for at, surface in enumerate(history.surfaces) if surface.donor), None)
    if case.initial_amount or (arrival is not None and arrival <= history.passed(last)):
        return
    reason = f"no drug has entered by the last time, {display.duration(last, case)}"
    if arrival is None:
        reason += ", and none ever does: no donor touches the stack"
    else:
        reason += f": the donor arrives at {display.duration(history.times[arrival - 1], case)}"
    yield Check(
        "drug has entered", Verdict.INCONCLUSIVE, None, None, reason, kind=CheckKind.COVERAGE
    )
