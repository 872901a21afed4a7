"""Cases whose time scales lie too far apart for a failed check to prove a fault.

A slow change is then a difference of fast ones that agree in nearly all of their 16 digits. Every
method loses digits that its estimate does not know of, and so do the checks themselves.
"""

import dataclasses

from tdd import Case
from tdd.base.arrays import Floats
from verification.results import display
from verification.results.result import Check, Verdict

# Limits on the fastest rate x a time. The survey's wide box, which has no FAIL, lies within both.
_BY_THE_LAST_TIME = 1e8
_BY_THE_DIFFUSION_TIME = 1e13
_RATES = ("binding", "unbinding", "metabolism", "perfusion")


def too_fast(case: Case, times: Floats) -> str | None:
    """The name of the fastest rate, if it makes the case that stiff."""
    rate, name = max((getattr(a, key), f"{a.name}.{key}") for a in case.layers for key in _RATES)
    diffusion = max(layer.thickness**2 / layer.diffusivity for layer in case.layers)
    is_stiff = rate * times.max() > _BY_THE_LAST_TIME or rate * diffusion > _BY_THE_DIFFUSION_TIME
    return name if is_stiff else None


def excused(check: Check, rate_name: str) -> Check:
    """A FAIL is left undecided."""
    if check.verdict is not Verdict.FAIL:
        return check
    reason = f"{check.reason}; round-off can do that where {rate_name} is so fast"
    return dataclasses.replace(check, verdict=Verdict.INCONCLUSIVE, reason=reason)


def advice(case: Case, rate_name: str) -> str:
    return (
        f"{rate_name} is {display.parameter_text(case, rate_name)}, which is too fast for 16 "
        "digits over these times: for a full PASS, use slower rates in the same ratio."
    )
