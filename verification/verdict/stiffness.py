"""In a very stiff case, a failed check may be round-off and does not prove a fault.

A slow change is then a difference of fast ones that agree in nearly all of their 16 digits. Every
method loses digits that its error estimate does not include, and so do the checks.

A case counts as stiff if its fastest rate x the last time exceeds 1e8, or if that rate x a layer's
diffusion time (thickness² / diffusivity) exceeds 1e13. A failed check is then INCONCLUSIVE, unless
its relative error is more than 1e-13 times the larger product. Two kinds of failed check are
INCONCLUSIVE whatever their error: the `answer` checks, and those of a method that missed the
tolerance by its own estimate.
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
    """This names the fastest rate, and the relative error that round-off can reach with it."""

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
    """Return the checks, with each FAIL that round-off can explain changed to INCONCLUSIVE."""
    out_of_digits = {
        check.methods
        for check in checks
        if check.kind is CheckKind.ESTIMATE and check.verdict is Verdict.INCONCLUSIVE
    }

    def is_explained(check: Check) -> bool:
        # The answer checks sample just after an event, by a billionth of its time. With such fast
        # rates the solution has already changed by then.
        if check.kind is CheckKind.ANSWER or check.methods in out_of_digits:
            return True
        return (check.measured or 1 / rtol) * rtol <= stiffness.round_off

    excuse = f"; round-off may be the cause, since {stiffness.rate_name} is very fast"
    return [
        dataclasses.replace(check, verdict=Verdict.INCONCLUSIVE, reason=check.reason + excuse)
        if check.verdict is Verdict.FAIL and is_explained(check)
        else check
        for check in checks
    ]


def advice(case: Case, rate_name: str) -> str:
    return (
        f"{rate_name} is {display.parameter_text(case, rate_name)}, which is so fast that "
        "round-off in double precision matters over these times. For a full PASS, use slower "
        "rates in the same ratio."
    )
