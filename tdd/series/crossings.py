"""The drug that goes down through the top and the bottom of the stack.

A weak boundary gives the flux from its own law. At a strong one a mode's slope gives it, but a
residual vector's slope is not accurate, so Green's identity with a linear weight is used: the flux
at the face is the mean flux in the layer, corrected by the gain of the drug near that face.
"""

from typing import NamedTuple

from tdd.base.arrays import Floats
from tdd.model.case import Case, Layer
from tdd.series.basis import STEADY, Basis, LayerBasis
from tdd.series.shapes import BOTTOM, TOP, layer_conductance
from tdd.series.state import Bound, State


class Crossing(NamedTuple):
    """Drug per area since t = 0, and its rate, at each time."""

    amount: Floats
    rate: Floats


class _Boundary(NamedTuple):
    layer: int
    face: int
    outward: int  # ξ at the face: 1 if out of the stack is down, -1 if it is up
    conductance: float
    outside: float  # the activity beyond it, under a unit donor


def supplied(case: Case, basis: Basis, state: State) -> Crossing:
    """What has come in from the donor."""
    top = _Boundary(layer=0, face=TOP, outward=-1, conductance=case.layers[0].contact, outside=1.0)
    return _crossing(case, basis, state, top)


def cleared(case: Case, basis: Basis, state: State) -> Crossing:
    """What has left through the bottom."""
    bottom = _Boundary(layer=-1, face=BOTTOM, outward=1, conductance=case.clearance, outside=0.0)
    return _crossing(case, basis, state, bottom)


def _crossing(case: Case, basis: Basis, state: State, boundary: _Boundary) -> Crossing:
    layer, part = case.layers[boundary.layer], basis.layers[boundary.layer]
    at_faces = part.shapes.at_faces.mixed(part.mix)
    conductance = layer_conductance(layer)
    if boundary.conductance < conductance:
        excess = at_faces.values[boundary.face]
        excess[STEADY] -= boundary.outside
        return _carried(state, boundary.outward * boundary.conductance * excess)
    if not basis.accelerated:
        return _carried(state, -2 * conductance * at_faces.slopes[boundary.face])
    mean = _carried(state, conductance * (at_faces.values[TOP] - at_faces.values[BOTTOM]))
    gain = _gain_near(boundary, layer, part, state, state.bound[boundary.layer])
    return Crossing(
        amount=mean.amount - boundary.outward * gain.amount,
        rate=mean.rate - boundary.outward * gain.rate,
    )


def _carried(state: State, flux: Floats) -> Crossing:
    """The sum over the basis functions, given the downward `flux` of each."""
    return Crossing(amount=state.accumulated @ flux, rate=state.value @ flux)


def _gain_near(
    boundary: _Boundary, layer: Layer, part: LayerBasis, state: State, bound: Bound
) -> Crossing:
    """The layer's gain of drug, under a weight that falls from 1 at `boundary` to 0 opposite."""
    near = (part.integral + boundary.outward * part.moment) / 2
    half = layer.thickness / 2  # the integral of the weight
    free = state.value @ near
    held = bound.left * half + bound.taken @ near
    initial = (layer.initial_free + layer.initial_bound) * half
    before_release = (state.slope + layer.binding * state.value) @ near
    return Crossing(amount=free + held - initial, rate=before_release - layer.unbinding * held)
