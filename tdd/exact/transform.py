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
from typing import Any, NamedTuple

import numpy as np

from tdd.answer.fields import Fields
from tdd.base.arrays import Complexes, Floats
from tdd.model.case import Case, Layer
from tdd.model.depths import Depths


class _Network(NamedTuple):
    q: Complexes
    undisturbed: Complexes
    through: Complexes
    shunt: Complexes
    depth: Complexes  # tanh(qL / 2) / q, the thickness that each face disturbs
    retention: Complexes  # 1 / (s + unbinding)


def transform(case: Case, depths: Depths, s: Complexes) -> Fields:
    """The transform of every field, with a row for each of the points `s`."""
    networks = [_network(layer, s) for layer in case.layers]
    faces, inflow, outflow = _solve_ladder(case, networks, s)
    values = {"cleared": outflow / s, "flux_out": outflow}
    if case.donor is not None:
        values["supplied"] = inflow / s
    free, bound, flux = np.empty((3, len(depths), len(s)), dtype=complex)
    for index, (layer, network) in enumerate(zip(case.layers, networks, strict=True)):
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


def _network(layer: Layer, s: Complexes) -> _Network:
    retention = 1 / (s + layer.unbinding)
    g = s * (1 + layer.binding * retention)
    source = layer.initial_free + (layer.unbinding * layer.initial_bound) * retention
    q = np.sqrt(g / layer.diffusivity)
    admittance = (layer.partition * layer.diffusivity) * q
    exponent = -layer.thickness * q
    decay, rise = np.exp(exponent), -np.expm1(exponent)
    tanh_half = rise / (1 + decay)
    through = 2 * admittance * decay / (rise * (1 + decay))
    return _Network(
        q, source / (layer.partition * g), through, admittance * tanh_half, tanh_half / q, retention
    )


def _solve_ladder(
    case: Case, networks: list[_Network], s: Complexes
) -> tuple[list[tuple[Complexes, Complexes]], Complexes, Complexes]:
    """The activities at each layer's top and bottom, and the fluxes into and out of the stack."""
    # Upward: all that lies below a point draws the flux  admittance * activity - supply.
    admittance: Any = case.clearance
    supply: Any = 0.0
    rungs = []
    for layer, network in zip(case.layers[::-1], networks[::-1], strict=True):
        feed = network.shunt * network.undisturbed
        if layer is case.layers[-1] and case.clearance == math.inf:
            passed = lifted = np.zeros_like(s)
            admittance, supply = network.shunt + network.through, feed
        else:
            admittance, supply = admittance + network.shunt, supply + feed
            impedance = 1 / (network.through + admittance)
            passed, lifted = network.through * impedance, supply * impedance
            admittance, supply = network.shunt + admittance * passed, feed + supply * passed
        contact = 0.0 if layer is case.layers[0] and case.donor is None else layer.contact
        entered: Any = 1.0
        held: Any = 0.0
        if contact < math.inf:
            impedance = 1 / (contact + admittance)
            entered, held = contact * impedance, supply * impedance
            admittance, supply = admittance * entered, supply * entered
        rungs.append((entered, held, passed, lifted))

    activity = (case.donor or 0.0) / s
    inflow = admittance * activity - supply
    faces = []
    for entered, held, passed, lifted in reversed(rungs):
        top = entered * activity + held
        activity = passed * top + lifted
        faces.append((top, activity))
    if case.clearance < math.inf:
        return faces, inflow, case.clearance * activity
    last = networks[-1]
    return faces, inflow, last.through * faces[-1][0] + last.shunt * last.undisturbed


def _profile(
    layer: Layer, network: _Network, top: Complexes, bottom: Complexes, fraction: Floats
) -> tuple[Complexes, Complexes]:
    """Free concentration and flux inside a layer, from the disturbances at its two faces."""
    z = network.q * layer.thickness
    down, up = np.exp(-z * fraction), np.exp(-z * (1 - fraction))
    scale = -layer.partition / np.expm1(-2 * z)
    free = layer.partition * network.undisturbed - scale * (
        top * down * np.expm1(-2 * z * (1 - fraction)) + bottom * up * np.expm1(-2 * z * fraction)
    )
    slope = top * down * (1 + up**2) - bottom * up * (1 + down**2)
    return free, layer.diffusivity * network.q * scale * slope
