"""The Laplace transform of the solution, in closed form.

Eliminating the bound phase leaves, in each layer, D c'' = g c - source, with

    g      = s (1 + binding / (s + unbinding)) + metabolism + perfusion
    source = c(0) + unbinding b(0) / (s + unbinding)
    c      = source / g + A exp(-q x) + B exp(-q (L - x)),     q = sqrt(g / D).

Seen from its two faces, the activity u = c / K behaves like a small electrical network: a
conductance Y csch(qL) joins the faces, and a conductance Y tanh(qL / 2) ties each face to the
undisturbed activity source / (g K), where Y = K D q. The stack is a `ladder` of these, in which
nothing cancels, however thin or thick a layer is. So a stirred layer needs only a vast diffusivity.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tdd.answer.fields import Fields
from tdd.base.arrays import Complexes, Floats
from tdd.exact import outputs
from tdd.exact.functions import decay_and_rise, root
from tdd.exact.ladder import STIRRING, Port, solve_ladder
from tdd.model.case import Case
from tdd.model.cases import Cases, Layers
from tdd.model.depths import Depths
from tdd.model.layer import Layer


class Network(NamedTuple):
    """One layer's transform as a two-port, with the values needed for its amounts and profiles."""

    q: Complexes
    undisturbed: Complexes
    port: Port
    depth: Complexes  # tanh(qL / 2) / q, the thickness that each face disturbs
    retention: Complexes  # 1 / (s + unbinding)


def transform(case: Case | Cases, depths: Depths, s: Complexes) -> Fields:
    """Return the transform of every field, with a row for each of the points `s`.

    Many `Cases` have no depths, and their values have a row per case and a column per point.
    """
    layers: Sequence[Layer | Layers] = case.layers
    networks = [network_of(layer, s) for layer in layers]
    ports, outside = [n.port for n in networks], (0.0 if case.donor is None else case.donor) / s
    faces, fluxes = solve_ladder(case.conductances, ports, outside, all_fluxes=bool(len(depths)))
    amounts = {}
    free, bound, flux = np.empty((3, len(depths), len(s)), dtype=complex)
    for index, (layer, network) in enumerate(zip(layers, networks, strict=True)):
        top, bottom = (activity - network.undisturbed for activity in faces[index])
        held = layer.partition * (
            network.undisturbed * layer.thickness + (top + bottom) * network.depth
        )
        amounts[layer.amount("free")] = held
        amounts[layer.amount("bound")] = network.retention * (
            layer.initial_bound * layer.thickness + layer.binding * held
        )
        if len(depths):
            here = np.flatnonzero(depths.layer == index)
            fraction = depths.fraction[here, None]
            if layer.is_stirred:
                free[here] = held / layer.thickness
                flux[here] = (1 - fraction) * fluxes[index] + fraction * fluxes[index + 1]
            else:
                free[here], flux[here] = _profile(layer, network, top, bottom, fraction)
            bound[here] = network.retention * (layer.initial_bound + layer.binding * free[here])
    values, _ = outputs.quantities(case, s, amounts, fluxes)
    return Fields(values, {"free": free.T, "bound": bound.T}, flux.T)


def network_of(layer: Layer | Layers, s: Complexes) -> Network:
    retention = 1 / (s + layer.unbinding)
    g = s * (1 + layer.binding * retention) + layer.loss
    source = layer.initial_free + (layer.unbinding * layer.initial_bound) * retention
    diffusivity = STIRRING if layer.is_stirred else layer.diffusivity
    q = root(g * (1 / diffusivity))
    admittance = (layer.partition * diffusivity) * q
    decay, rise = decay_and_rise(layer.thickness * q)
    tanh_half = rise / (1 + decay)
    shunt, undisturbed = admittance * tanh_half, source / (layer.partition * g)
    through, feed = 2 * admittance * decay / (rise * (1 + decay)), shunt * undisturbed
    return Network(q, undisturbed, Port(through, shunt, feed, feed), tanh_half / q, retention)


def _profile(
    layer: Layer | Layers, network: Network, top: Complexes, bottom: Complexes, fraction: Floats
) -> tuple[Complexes, Complexes]:
    """Return the free concentration and flux inside a layer, from the disturbances at its faces."""
    z = network.q * layer.thickness
    down, down_rise = decay_and_rise(z * fraction)
    up, up_rise = decay_and_rise(z * (1 - fraction))
    scale = -layer.partition / np.expm1(-2 * z)
    from_top, from_bottom = (scale * top) * down, (scale * bottom) * up
    free = from_top * up_rise * (1 + up) + from_bottom * down_rise * (1 + down)
    slope = from_top * (1 + up * up) - from_bottom * (1 + down * down)
    return layer.partition * network.undisturbed + free, (layer.diffusivity * network.q) * slope
