"""The error of a sum: its distance from other sums, and the round-off that they all share."""

import numpy as np

from tdd.answer.fields import Fields
from tdd.answer.request import Request
from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.model.quantities import IN_PERIPHERY, dose_in

_SAFETY = 3.0
_ROUND_OFF = 4e-15
_MOST_DRIFT = 1e-6


def estimate(request: Request, answer: Fields, *others: Fields, drifts: bool = True) -> Fields:
    """Estimate the error of `answer` from its largest difference from `others`, plus round-off.

    `drifts` says that the sums are in the paper's form, whose slow rates carry the round-off of the
    binding rate (see `eigensystem`).
    """
    ours = answer.packed()
    difference = np.max([np.abs(ours - other.packed()) for other in others], axis=0)
    round_off = _round_off if drifts else _round_off_without_drift
    return answer.unpack(_SAFETY * difference + round_off(request, answer))


def _round_off_without_drift(request: Request, answer: Fields) -> Floats:
    """Return the packed round-off of a basis that omits the exchange.

    It comes from the eigensystem's shift, and from the outflow, which includes the difference of
    the last layer's binding and unbinding.
    """
    t, last = request.instants[:, None], request.case.layers[-1]
    sizes = abs(answer)
    exchange = max(a.binding for a in request.case.versions(-1)) * sizes.values[last.amount("free")]
    sizes = Fields(
        {**sizes.values, "flux_out": sizes.values["flux_out"] + exchange},
        sizes.profiles,
        sizes.fluxes,
    )
    # Round-off leaves a trace of each function in every layer, and binding amplifies that trace.
    retained = sum(
        a.binding / (a.unbinding + 1 / t) for a in request.case.versions() if a.unbinding
    )
    growth = t / np.sqrt(t[0] * t[-1]) + retained
    return _ROUND_OFF * (sizes.packed() + growth * np.abs(answer.packed()))


def drifts_by(case: Case, time: float) -> bool:
    """Return whether the round-off of the paper's form nears a usual tolerance by `time`."""
    binding, mixing = _fastest_rates(case)
    return (
        _ROUND_OFF * binding * time > _MOST_DRIFT or (_ROUND_OFF * mixing * time) ** 2 > _MOST_DRIFT
    )


def _fastest_rates(case: Case) -> tuple[float, float]:
    """Return the fastest rate of binding, and the fastest rate of diffusion, D / L²."""
    mixing = max(
        (a.diffusivity / a.thickness**2 for a in case.versions() if not a.is_stirred), default=0.0
    )
    return max(layer.binding for layer in case.versions()), mixing


def _round_off(request: Request, answer: Fields) -> Floats:
    """Return the packed round-off that all levels share.

    Slow rates are differences of fast ones, so the solution drifts as time goes on.
    """
    (binding, mixing), t = _fastest_rates(request.case), request.instants[:, None]
    # At absurdly late times the drift empties the stack, leaving no value to be relative to.
    lost = np.minimum(_ROUND_OFF * (binding + mixing) * t, 1) ** 2
    whole = answer.map(lambda _, dose: dose, _whole_dose(request, request.dose(answer)))
    return _ROUND_OFF * (1 + binding * t) * np.abs(answer.packed()) + lost * whole.packed()


def _whole_dose(request: Request, dose: float) -> Fields:
    """Return, as one row, how large each field could be if the whole dose went into it."""
    layers, at, last = request.case.layers, request.depths.layer, request.instants[-1]
    values = {
        q.name: np.array([0.0 if q.is_always_zero else dose_in(q, request.case, dose, last)])
        for q in request.quantities
    }
    values[IN_PERIPHERY] = np.array([dose * (request.case.area or 0.0)])
    spread = dose / np.array([[layer.thickness for layer in layers]])[:, at]
    binds = np.array([not q.is_always_zero for q in request.quantities if q.phase == "bound"])[at]
    flux = np.full(spread.shape, dose / last)
    return Fields(values, {"free": spread, "bound": spread * binds}, flux)
