"""Summing the series: concentrations (the paper's 4.3 and 4.4), amounts (4.16) and fluxes."""

import math

import numpy as np

from tdd.answer.fields import Fields
from tdd.answer.request import Request
from tdd.base.arrays import Floats, Integers
from tdd.model.case import Layer
from tdd.series import modal
from tdd.series.basis import Basis, LayerBasis

_BLOCK = 500_000  # times x eigenvectors held at once


def tabulate(request: Request, basis: Basis) -> Fields:
    """The request's fields from the expansion in `basis`."""
    times = request.instants
    amplitudes = modal.solve(request.case, basis, math.sqrt(times[0] * times[-1]))
    at_depths = []
    for index, part in enumerate(basis.layers):
        here = np.flatnonzero(request.depths.layer == index)
        values, slopes = part.shapes.at(2 * request.depths.fraction[here] - 1)
        at_depths.append((here, (values @ part.mix).T, (slopes @ part.mix).T))
    blocks = np.array_split(times, 1 + len(times) * len(amplitudes.rates) // _BLOCK)
    first, *later = (_rows(request, basis, amplitudes, at_depths, block) for block in blocks)
    return first.followed_by(*later)


def _rows(
    request: Request,
    basis: Basis,
    amplitudes: modal.Amplitudes,
    at_depths: list[tuple[Integers, Floats, Floats]],
    times: Floats,
) -> Fields:
    case = request.case
    amounts = {}
    free, held_back, fluxes = np.empty((3, len(times), len(request.depths)))
    value, slope = amplitudes.value_and_slope(times)
    rates = {0.0, *(layer.unbinding for layer in case.layers if layer.binding)}
    memories = {rate: amplitudes.memory(times, rate) for rate in rates}
    bound = []
    for index, (layer, part) in enumerate(zip(case.layers, basis.layers, strict=True)):
        left = layer.initial_bound * np.exp(-layer.unbinding * times)
        taken = layer.binding * memories.get(layer.unbinding, memories[0.0])
        bound.append((left, taken))
        amounts[layer.amount("free")] = value @ part.integral
        amounts[layer.amount("bound")] = left * layer.thickness + taken @ part.integral
        here, values, slopes = at_depths[index]
        free[:, here] = layer.partition * value @ values
        held_back[:, here] = left[:, None] + layer.partition * taken @ values
        fluxes[:, here] = -2 * _conductance(layer) * value @ slopes

    def crossing(side: int, conductance: float, outside: float) -> tuple[Floats, Floats]:
        """What has gone down through the top (side -1) or the bottom (1), and its rate."""
        end = 0 if side < 0 else -1
        layer, part, (left, taken) = case.layers[end], basis.layers[end], bound[end]
        flux, by_balance = _face_flux(layer, part, side, conductance, outside, basis.accelerated)
        amount, rate = memories[0.0] @ flux, value @ flux
        if by_balance:
            near, half = (part.integral + side * part.moment) / 2, layer.thickness / 2
            held = left * half + taken @ near
            gained = value @ near + held - (layer.initial_free + layer.initial_bound) * half
            gaining = (slope + layer.binding * value) @ near - layer.unbinding * held
            amount, rate = amount - side * gained, rate - side * gaining
        return amount, rate

    amounts["cleared"], amounts["flux_out"] = crossing(1, case.clearance, 0.0)
    if case.donor is not None:
        amounts["supplied"] = crossing(-1, case.layers[0].contact, 1.0)[0]
    return Fields(amounts, {"free": free, "bound": held_back}, fluxes)


def _conductance(layer: Layer) -> float:
    return layer.partition * layer.diffusivity / layer.thickness


def _face_flux(
    layer: Layer, part: LayerBasis, side: int, conductance: float, outside: float, accelerated: bool
) -> tuple[Floats, bool]:
    """Each basis function's downward flux at an outer face, and whether storage must be added.

    A weak boundary gives the flux from its own law. At a strong one a mode's slope gives it, but a
    residual vector's slope is not accurate, so Green's identity with a linear weight is used: the
    flux at the face is the mean flux in the layer, less the gain of the drug near that face.
    """
    values, slopes = (at_faces @ part.mix for at_faces in part.shapes.at_faces())
    face = (side + 1) // 2
    if conductance < _conductance(layer):
        excess = values[face]
        excess[-1] -= outside
        return side * conductance * excess, False
    if accelerated:
        return _conductance(layer) * (values[0] - values[1]), True
    return -2 * _conductance(layer) * slopes[face], False
