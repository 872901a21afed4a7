"""This check compares the steady flux and the lag time under a donor with closed forms.

Let u(x) be the steady activity under a unit donor, and φ(x) the probability that a molecule at x is
cleared. By reciprocity φ is the steady state of the same stack, driven from below. Frisch's
argument then gives the late straight line of `cleared`:

    lag * steady flux = donor * ∫ K R u φ dx - ∫ load φ dx

R = 1 + binding / unbinding is the retardation. Where nothing unbinds R is 1, the bound load stays
put, and binding is one more loss. With losses u and φ are hyperbolic functions of the Thiele
modulus z = L sqrt(loss / D).

Saturable binding or dissolution leaves the steady free drug as it is. The bound drug b(c) that is
in equilibrium with it then takes the place of (R - 1) c, as Frisch and Paul showed. Saturable
metabolism has no closed form.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tdd import Case, Layer
from tdd.base.arrays import Floats
from tdd.model.scales import slowest_time
from verification.results.result import Check, CheckKind
from verification.solving.grids import gauss_grid
from verification.solving.readout import Readout
from verification.verdict.answer.equilibrium import bound_at_equilibrium
from verification.verdict.answer.probing import landmark_gap, probe
from verification.verdict.checks.judging import judge_gaps
from verification.verdict.checks.landmarks import lag_gap
from verification.verdict.needs import Need, needing

_SETTLED = np.geomspace(20, 50, 7)  # relaxation times


class Steady(NamedTuple):
    flux: float
    lag_time: float | None


class _Faces(NamedTuple):
    entry: float
    exit: float


def has_closed_forms(case: Case) -> bool:
    """Return whether the closed forms apply, which they do not with saturable metabolism."""
    return not any(layer.metabolism and layer.km < math.inf for layer in case.layers)


_NAME = "answer: steady flux and lag time"
_NO_FORM = "there is no closed form with saturable metabolism"


@needing(Need(has_closed_forms, _NO_FORM), _NAME, CheckKind.ANSWER)
def against_closed_forms(found: Readout) -> Check:
    solution = found.solution
    true = closed_forms(solution.case)
    flux_error, lag_error = _own_errors(found, true)
    miss = math.nan if solution.steady_flux is None else solution.steady_flux - true.flux
    label = "the steady flux misses its closed form by"
    gaps = [landmark_gap(found, label, "flux_out", miss, flux_error, true.flux)]
    label = "the lag time misses its closed form by"
    if true.lag_time is None:
        if solution.lag_time is not None:
            gaps.append(
                found.gap("there is no steady flux, yet the lag time is", "flux_out", math.inf, 0)
            )
    else:
        # A lag time that is not reported counts as 0, so it passes only if its error is large.
        miss = (solution.lag_time or 0.0) - true.lag_time
        error = lag_error * (1 if solution.lag_time is not None else 100)
        gaps.append(lag_gap(label, found, true.flux, true.lag_time, miss, error))
    no_flux = "no drug flows through the stack"
    check = judge_gaps(_NAME, CheckKind.ANSWER, (found.method,), gaps, no_flux)
    return check if true.flux else check.unmeasured(no_flux)


def _own_errors(found: Readout, true: Steady) -> tuple[float, float]:
    """Return the method's error estimates for the steady flux and the lag time.

    For `exact`, they are capped by the errors of its own solution at steady state.
    """
    own = found.solution.landmarks
    if found.method != "exact":
        return own.steady_flux.bound, own.lag_time.bound
    late = probe(found, _SETTLED * slowest_time(found.solution.case))
    flux_error = 3 * float(late.errors["flux_out"].max())
    lag_error = math.inf
    if true.flux > 100 * flux_error:
        spent = max(late.time.max(), late["cleared"].max() / true.flux)
        lag_error = (3 * late.errors["cleared"].max() + spent * flux_error) / true.flux
    return min(own.steady_flux.bound, flux_error), min(own.lag_time.bound, lag_error)


def closed_forms(case: Case) -> Steady:
    conductances = [*(layer.contact for layer in case.layers), case.clearance]
    if not (all(conductances) and case.donor):
        return Steady(0.0, None)
    resistances = [1 / conductance for conductance in conductances]
    layers = [_without_saturable_binding(layer) for layer in case.layers]
    down, permeability = _steady_activities(layers, resistances)
    up, _ = _steady_activities(layers[::-1], resistances[::-1])
    flux = case.donor * permeability
    if flux < 1e-290:
        return Steady(0.0, None)
    delayed = 0.0
    for given, layer, driven, phi in zip(case.layers, layers, down, up[::-1], strict=True):
        (u_top, u_bottom), (to_bottom, to_top) = driven, phi
        if given is not layer:
            free = case.donor * layer.partition * np.array(driven)
            delayed += _newly_bound(
                given, _thiele_modulus(layer), free, np.array([to_top, to_bottom])
            )
        same, opposite = _overlaps(_thiele_modulus(layer))
        overlap = same * (u_top * to_top + u_bottom * to_bottom)
        overlap += opposite * (u_top * to_bottom + u_bottom * to_top)
        retardation = 1 + layer.binding / layer.unbinding if layer.unbinding else 1.0
        load = layer.initial_free + (layer.initial_bound if layer.unbinding else 0.0)
        escaping = load * (to_top + to_bottom) * _mean(_thiele_modulus(layer))
        delayed += layer.thickness * (
            case.donor * layer.partition * retardation * overlap - escaping
        )
    return Steady(flux, delayed / flux)


def _without_saturable_binding(layer: Layer) -> Layer:
    is_limited = layer.capacity < math.inf or (layer.solubility < math.inf and layer.unbinding)
    if not is_limited:
        return layer
    return dataclasses.replace(layer, binding=0.0, unbinding=0.0, initial_bound=0.0)


def _newly_bound(layer: Layer, z: float, free: Floats, phi: Floats) -> float:
    """Return ∫ (b(c) - the bound load) φ dx, from c and φ at the layer's top and bottom."""
    grid = gauss_grid([1e-12], [16], points=16)
    x = np.array([1 - grid.fraction, grid.fraction])
    shapes = np.exp(z * (x - 1)) * np.expm1(-2 * z * x) / math.expm1(-2 * z) if z else x
    gained = bound_at_equilibrium(layer, free @ shapes) - layer.initial_bound
    return layer.thickness * float(grid.weight @ (gained * (phi @ shapes)))


def _steady_activities(
    layers: Sequence[Layer], resistances: list[float]
) -> tuple[list[_Faces], float]:
    """Return the steady activities at each layer's faces, and the outflow.

    The activity is held at 1 before the first layer and at 0 after the last.
    """
    beyond, steps = resistances[-1], []  # the resistance to ground of all that lies further on
    for layer, contact in zip(layers[::-1], resistances[-2::-1], strict=True):
        z, own = _thiele_modulus(layer), layer.thickness / (layer.partition * layer.diffusivity)
        through = own * (math.tanh(z) / z if z else 1.0)
        drain = layer.partition * layer.thickness * _rate_of_loss(layer)
        leaking = 1 + beyond * drain * (math.tanh(z) / z if z else 1.0)
        sech = 2 * math.exp(-z) / (1 + math.exp(-2 * z))
        at_entry = (beyond + through) / leaking
        steps.append((at_entry, sech / leaking, beyond))
        beyond = at_entry + contact
    flux, faces = 1 / beyond, []
    for at_entry, passed, at_exit in reversed(steps):
        faces.append(_Faces(flux * at_entry, flux * passed * at_exit))
        flux *= passed
    return faces, flux


def _thiele_modulus(layer: Layer) -> float:
    return layer.thickness * math.sqrt(_rate_of_loss(layer) / layer.diffusivity)


def _rate_of_loss(layer: Layer) -> float:
    return layer.metabolism + layer.perfusion + (0.0 if layer.unbinding else layer.binding)


def _overlaps(z: float) -> tuple[float, float]:
    """Return ∫ f² and ∫ f g over a unit layer, for f = sinh(z x) / sinh(z) and g(x) = f(1 - x)."""
    if z < 0.03:
        return 1 / 3 - 2 * z**2 / 45 + 2 * z**4 / 315, 1 / 6 - 7 * z**2 / 180 + 31 * z**4 / 5040
    coth, csch = 1 / math.tanh(z), -2 * math.exp(-z) / math.expm1(-2 * z)
    return (coth / z - csch**2) / 2, csch * (coth - 1 / z) / 2


def _mean(z: float) -> float:
    """Return ∫ f over a unit layer, for f = sinh(z x) / sinh(z)."""
    return math.tanh(z / 2) / z if z else 0.5
