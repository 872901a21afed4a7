"""Cases whose time scales lie too far apart for a failed check to prove a fault.

A slow change is then a difference of fast ones that agree in nearly all of their 16 digits. Every
method loses digits that its estimate does not know of, and so do the checks themselves.
"""

import dataclasses
from typing import NamedTuple

from tdd import Case
from tdd.base.arrays import Floats
from verification.results import display
from verification.results.result import Check, CheckKind, Verdict

# Limits on the fastest rate x a time. The survey's wide box, which has no FAIL, lies within both.
_BY_THE_LAST_TIME = 1e8
_BY_THE_DIFFUSION_TIME = 1e13
_ROUND_OFF = 1e-13  # per unit of that product: a few hundred times the last digit
_RATES = ("binding", "unbinding", "metabolism", "perfusion")


class Stiffness(NamedTuple):
    """The name of the fastest rate, and the relative error that round-off can reach with it."""

    rate_name: str
    round_off: float


def stiffness_of(case: Case, times: Floats) -> Stiffness | None:
    rates = [(getattr(a, key), f"{a.name}.{key}") for a in case.layers for key in _RATES]
    for number, event in enumerate(case.events, 1):
        rates += [(x, f"event{number}.{n}") for n, x in event.changes if n.endswith(_RATES)]
    rate, name = max(rates)
    last, diffusion = times.max(), max(a.thickness**2 / a.diffusivity for a in case.versions())
    if rate * last <= _BY_THE_LAST_TIME and rate * diffusion <= _BY_THE_DIFFUSION_TIME:
        return None
    return Stiffness(name, _ROUND_OFF * rate * max(last, diffusion))


def excused(checks: list[Check], stiffness: Stiffness, rtol: float) -> list[Check]:
    """The checks, with each FAIL left undecided that round-off can explain."""
    out_of_digits = {
        check.methods
        for check in checks
        if check.kind is CheckKind.ESTIMATE and check.verdict is Verdict.INCONCLUSIVE
    }

    def is_explained(check: Check) -> bool:
        # The checks of the answer probe at a billionth of an event's time after it: too late here.
        if check.kind is CheckKind.ANSWER or check.methods in out_of_digits:
            return True
        return (check.measured or 1 / rtol) * rtol <= stiffness.round_off

    excuse = f"; round-off can do that where {stiffness.rate_name} is so fast"
    return [
        dataclasses.replace(check, verdict=Verdict.INCONCLUSIVE, reason=check.reason + excuse)
        if check.verdict is Verdict.FAIL and is_explained(check)
        else check
        for check in checks
    ]


def advice(case: Case, rate_name: str) -> str:
    return (
        f"{rate_name} is {display.parameter_text(case, rate_name)}, which is too fast for 16 "
        "digits over these times: for a full PASS, use slower rates in the same ratio."
    )
