"""The drug that goes down through the top and the bottom of the stack.

A weak boundary gives the flux from its own law. At a strong one a mode's slope gives it, but a
residual vector's slope is not accurate, so Green's identity with a linear weight is used: the flux
at the face is the mean flux in the layer, corrected by the gain of the drug near that face.
"""

from typing import NamedTuple

from tdd.base.arrays import Floats
from tdd.series.basis import STEADY, Basis
from tdd.series.shapes import BOTTOM, TOP, layer_conductance
from tdd.series.state import ModalState


class Crossing(NamedTuple):
    """The downward flux through one outer face of the stack.

    `flux` has an entry per basis function. If there is a `gain`, it corrects that flux for the drug
    taken up near the face.
    """

    state: ModalState
    flux: Floats
    gain: "Gain | None" = None

    @property
    def rate(self) -> Floats:
        found = self.state.value @ self.flux
        return found - self.gain.outward * self.gain.rate if self.gain else found

    @property
    def amount(self) -> Floats:
        """The amount per area that has crossed the face since the start."""
        found = self.state.accumulated @ self.flux
        return found - self.gain.outward * self.gain.amount if self.gain else found


class Gain(NamedTuple):
    """The drug that a layer has taken up, whether it still holds it or has lost it to a sink.

    It is integrated with a weight that falls linearly from 1 at one face to 0 at the other.
    """

    state: ModalState
    layer: int
    outward: int  # ξ at that face
    near: Floats  # the weighted integral of each basis function

    @property
    def rate(self) -> Floats:
        state, layer = self.state, self.state.case.layers[self.layer]
        before_release = (state.slope + (layer.binding + layer.loss) * state.value) @ self.near
        return before_release - layer.unbinding * self._held

    @property
    def amount(self) -> Floats:
        state, load = self.state, self.state.loads[self.layer]
        free = state.value + state.case.layers[self.layer].loss * state.accumulated
        initial = load.free.near(self.outward) + load.bound.near(self.outward)
        return free @ self.near + self._held - initial

    @property
    def _held(self) -> Floats:
        load = self.state.loads[self.layer].bound.near(self.outward)
        return self.state.left(self.layer) * load + self.state.taken(self.layer) @ self.near


class _Boundary(NamedTuple):
    layer: int
    face: int
    outward: int  # ξ at the face: 1 if out of the stack is down, -1 if it is up
    conductance: float
    outside: float  # the activity beyond it, under a unit donor


def inflow(basis: Basis, state: ModalState) -> Crossing:
    """Return the flux in from the donor. Without a donor, it is minus the evaporation."""
    contact = state.case.conductances[0]
    return _crossing(basis, state, _Boundary(0, TOP, outward=-1, conductance=contact, outside=1.0))


def outflow(basis: Basis, state: ModalState) -> Crossing:
    """Return the flux out through the bottom."""
    bottom = _Boundary(-1, BOTTOM, outward=1, conductance=state.case.clearance, outside=0.0)
    return _crossing(basis, state, bottom)


def gain(basis: Basis, state: ModalState, layer: int, outward: int) -> Gain:
    part = basis.layers[layer]
    return Gain(state, layer, outward, (part.integral + outward * part.moment) / 2)


def _crossing(basis: Basis, state: ModalState, boundary: _Boundary) -> Crossing:
    layer, part = state.case.layers[boundary.layer], basis.layers[boundary.layer]
    at_faces = part.shapes.at_faces.mixed(part.mix)
    conductance = layer_conductance(layer)
    if boundary.conductance < conductance:
        excess = at_faces.values[boundary.face]
        excess[STEADY] -= boundary.outside
        return Crossing(state, boundary.outward * boundary.conductance * excess)
    if not basis.accelerated:
        return Crossing(state, -2 * conductance * at_faces.slopes[boundary.face])
    mean = conductance * (at_faces.values[TOP] - at_faces.values[BOTTOM])
    return Crossing(state, mean, gain(basis, state, boundary.layer, boundary.outward))
