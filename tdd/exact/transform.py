"""The Laplace transform of the solution, in closed form.

Eliminating the bound phase leaves, in each layer, D c'' = g c - source, with

    g      = s (1 + binding / (s + unbinding))
    source = c(0) + unbinding b(0) / (s + unbinding)
    c      = source / g + A exp(-q x) + B exp(-q (L - x)),     q = sqrt(g / D).

Seen from its two faces, the activity u = c / K behaves like a small electrical network: a
conductance Y csch(qL) joins the faces, and a conductance Y tanh(qL / 2) ties each face to the
undisturbed activity source / (g K), where Y = K D q. The stack is a ladder of these. Sweeping
admittances up from the bottom and activities down from the top solves it with sums and quotients
alone, so nothing cancels, however thin or thick a layer is.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tdd.answer.fields import Fields
from tdd.base.arrays import Complexes, Floats
from tdd.exact.functions import decay_and_rise, root
from tdd.model.case import Case, Layer
from tdd.model.cases import Cases, Layers
from tdd.model.depths import Depths


class _Network(NamedTuple):
    q: Complexes
    undisturbed: Complexes
    through: Complexes
    shunt: Complexes
    depth: Complexes  # tanh(qL / 2) / q, the thickness that each face disturbs
    retention: Complexes  # 1 / (s + unbinding)


class _Ratio(NamedTuple):
    """A conductance as a fraction, so that a perfect one is 1 / 0 and needs no code of its own."""

    over: Any
    under: Any


def transform(case: Case | Cases, depths: Depths, s: Complexes) -> Fields:
    """The transform of every field, with a row for each of the points `s`.

    Many `Cases` have no depths, and their values have a row per case and a column per point.
    """
    layers: Sequence[Layer | Layers] = case.layers
    networks = [_network(layer, s) for layer in layers]
    faces, inflow, outflow = _solve_ladder(case, networks, s)
    values = {"cleared": outflow / s, "flux_out": outflow}
    if case.donor is not None:
        values["supplied"] = inflow / s
    free, bound, flux = np.empty((3, len(depths), len(s)), dtype=complex)
    for index, (layer, network) in enumerate(zip(layers, networks, strict=True)):
        top, bottom = (activity - network.undisturbed for activity in faces[index])
        held = layer.partition * (
            network.undisturbed * layer.thickness + (top + bottom) * network.depth
        )
        values[layer.amount("free")] = held
        values[layer.amount("bound")] = network.retention * (
            layer.initial_bound * layer.thickness + layer.binding * held
        )
        if len(depths):
            here = np.flatnonzero(depths.layer == index)
            fraction = depths.fraction[here, None]
            free[here], flux[here] = _profile(layer, network, top, bottom, fraction)
            bound[here] = network.retention * (layer.initial_bound + layer.binding * free[here])
    return Fields(values, {"free": free.T, "bound": bound.T}, flux.T)


def _network(layer: Layer | Layers, s: Complexes) -> _Network:
    retention = 1 / (s + layer.unbinding)
    g = s * (1 + layer.binding * retention)
    source = layer.initial_free + (layer.unbinding * layer.initial_bound) * retention
    q = root(g * (1 / layer.diffusivity))
    admittance = (layer.partition * layer.diffusivity) * q
    decay, rise = decay_and_rise(layer.thickness * q)
    tanh_half = rise / (1 + decay)
    shunt = admittance * tanh_half
    through = 2 * admittance * decay / (rise * (1 + decay))
    return _Network(q, source / (layer.partition * g), through, shunt, tanh_half / q, retention)


def _solve_ladder(
    case: Case | Cases, networks: list[_Network], s: Complexes
) -> tuple[list[tuple[Complexes, Complexes]], Complexes, Complexes]:
    """The activities at each layer's top and bottom, and the fluxes into and out of the stack."""
    *contacts, clearance = map(_as_ratio, case.conductances)
    # Upward: all that lies below a point draws the flux  admittance * activity - supply.
    last = networks[-1]
    feed, ground = last.shunt * last.undisturbed, clearance.over + clearance.under * last.shunt
    impedance = 1 / (clearance.under * last.through + ground)
    drained, kept = clearance.over * impedance, clearance.under * impedance
    passed, lifted = last.through * kept, feed * kept
    admittance, supply = last.shunt + ground * (last.through * impedance), feed + feed * passed
    rungs = []
    for network, contact in zip(networks[::-1], contacts[::-1], strict=True):
        if network is not last:
            feed = network.shunt * network.undisturbed
            admittance, supply = admittance + network.shunt, supply + feed
            impedance = 1 / (network.through + admittance)
            passed, lifted = network.through * impedance, supply * impedance
            admittance, supply = network.shunt + admittance * passed, feed + supply * passed
        impedance = 1 / (contact.over + contact.under * admittance)
        entered, held = contact.over * impedance, contact.under * supply * impedance
        admittance, supply = admittance * entered, supply * entered
        rungs.append((entered, held, passed, lifted))

    activity = (0.0 if case.donor is None else case.donor) / s
    inflow = admittance * activity - supply
    faces = []
    for entered, held, passed, lifted in reversed(rungs):
        top = entered * activity + held
        activity = passed * top + lifted
        faces.append((top, activity))
    return faces, inflow, drained * (last.through * top + last.shunt * last.undisturbed)


def _as_ratio(conductance: Floats | float) -> _Ratio:
    if isinstance(conductance, float):
        return _Ratio(1.0, 0.0) if conductance == math.inf else _Ratio(conductance, 1.0)
    is_finite = conductance < math.inf
    return _Ratio(np.where(is_finite, conductance, 1.0), is_finite.astype(float))


def _profile(
    layer: Layer | Layers, network: _Network, top: Complexes, bottom: Complexes, fraction: Floats
) -> tuple[Complexes, Complexes]:
    """Free concentration and flux inside a layer, from the disturbances at its two faces."""
    z = network.q * layer.thickness
    down, down_rise = decay_and_rise(z * fraction)
    up, up_rise = decay_and_rise(z * (1 - fraction))
    scale = -layer.partition / np.expm1(-2 * z)
    from_top, from_bottom = (scale * top) * down, (scale * bottom) * up
    free = from_top * up_rise * (1 + up) + from_bottom * down_rise * (1 + down)
    slope = from_top * (1 + up * up) - from_bottom * (1 + down * down)
    return layer.partition * network.undisturbed + free, (layer.diffusivity * network.q) * slope
