"""The steady state of the reduced problem under a donor of unit activity.

In each layer the activity obeys D u'' = sink u. With z = L sqrt(sink / D) and G = K D / L,
the activity u and the downward flux J at the layer's top follow from those at its bottom:

    u_top / cosh(z) = u_bottom + J_bottom tanh(z) / (G z)
    J_top / cosh(z) = J_bottom + u_bottom G z tanh(z)

Above the layer's contact h the activity is u_top + J_top / h. The clearance fixes J / u at the
bottom of the stack, so a sweep upward finds each layer's solution for a unit activity above its
contact, and a sweep downward from the donor scales them. Dividing by cosh(z) avoids overflow.

As a shape (see `shapes`) the solution has square = -(z / 2)². Its even part is the mean of u at
the two faces, and its odd part the mean of du/dξ = -J / (2 G).
"""

import math
from typing import NamedTuple

import numpy as np

from tdd.model.case import Case
from tdd.model.layer import Layer
from tdd.series.shapes import Shapes, layer_conductance, sink


class _Response(NamedTuple):
    """One layer's solution for a unit activity above its contact."""

    shape: Shapes
    inflow: float
    bottom_activity: float


def steady_state(case: Case) -> list[Shapes]:
    """Return the steady state as one shape for each layer. It is zero without a donor."""
    if case.donor is None:
        return [Shapes(*np.zeros((3, 1))) for _ in case.layers]
    activity, flux = (0.0, 1.0) if case.clearance == math.inf else (1.0, case.clearance)
    responses = []
    for layer in reversed(case.layers):
        response = _response(layer, activity, flux)
        responses.append(response)
        activity, flux = 1.0, response.inflow

    activity = 1.0
    shapes = []
    for response in reversed(responses):
        shapes.append(response.shape.scaled(activity))
        activity *= response.bottom_activity
    return shapes


def _response(layer: Layer, activity: float, flux: float) -> _Response:
    """Solve one layer from the `activity` and `flux` at its bottom. Only their ratio matters."""
    square = -sink(layer) * layer.thickness**2 / (4 * layer.diffusivity)
    z = 2 * math.sqrt(-square)
    conductance = layer_conductance(layer)
    tanh_over_z = math.tanh(z) / z if z else 1.0
    sech = 2 * math.exp(-z) / (1 + math.exp(-2 * z))

    top_activity = activity + flux * tanh_over_z / conductance
    top_flux = flux + activity * layer.partition * layer.thickness * sink(layer) * tanh_over_z
    scale = 1 / (top_activity + top_flux / layer.contact) if layer.contact else 0.0

    mean_activity = (top_activity + activity * sech) / 2
    mean_slope = -(top_flux + flux * sech) / (4 * conductance)
    shape = Shapes(np.array([square]), np.array([mean_activity]), np.array([mean_slope]))
    return _Response(
        shape.scaled(scale), inflow=scale * top_flux, bottom_activity=scale * sech * activity
    )
