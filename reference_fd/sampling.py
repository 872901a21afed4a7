"""The quantities and profiles that were asked for, read from the cells and faces of one mesh.

The states have a row per output time.
"""

from typing import NamedTuple

import numpy as np

from reference_fd import downstream
from reference_fd.assembly import Operator
from reference_fd.mesh import Grading
from reference_fd.stepping import CellState
from tdd.answer.fields import Fields
from tdd.answer.plan import Leg
from tdd.base.arrays import Floats, Integers
from tdd.model.case import Case

_POINTS = 8  # the samples that each interpolating polynomial passes through


def values(
    case: Case, operator: Operator, counts: list[int], states: CellState
) -> dict[str, Floats]:
    starts = np.cumsum([0, *counts[:-1]])
    free = np.add.reduceat(states.activity * operator.capacity, starts, axis=1)
    bound = np.add.reduceat(states.bound * operator.volume, starts, axis=1)
    found = {"cleared": states.crossed[:, -1].copy(), "flux_out": states.flux[:, -1].copy()}
    if case.donor is not None:
        found["supplied"] = states.crossed[:, 0].copy()
    if any(layer.evaporation for layer in case.layers):
        found["evaporated"] = states.crossed[:, 0] * (-1 if case.donor is None else 0)
    for index, layer in enumerate(case.layers):
        found[layer.amount("free")] = free[:, index]
        found[layer.amount("bound")] = bound[:, index]
    return found | downstream.values(case, states.beyond)


def profiles(
    leg: Leg, gradings: list[Grading], counts: list[int], states: CellState
) -> tuple[dict[str, Floats], Floats]:
    """Interpolate the concentrations and fluxes to the leg's depths.

    The polynomials are in the mesh's own coordinate, and accurate enough not to disturb the
    extrapolation.
    """
    case, depths = leg.case, leg.depths
    free, bound, flux = np.empty((3, len(states.flux), len(depths)))
    for index, (start, count) in enumerate(zip(np.cumsum([0, *counts]), counts, strict=False)):
        here = depths.layer == index
        if not here.any():
            continue
        where = gradings[index].coordinate(depths.fraction[here]) * count
        cells, faces = slice(start, start + count), slice(start, start + count + 1)
        from_centres, from_faces = _stencil(where - 0.5, count), _stencil(where, count + 1)
        activity = from_centres.of(states.activity[:, cells])
        bound[:, here] = from_centres.of(states.bound[:, cells])
        at_faces = from_faces.of(states.flux[:, faces])
        free[:, here], flux[:, here] = activity * case.layers[index].partition, at_faces
    return {"free": free, "bound": bound}, flux


def at_lags(fields: Fields, knots: Floats | None, lags: Floats) -> Fields:
    """Interpolate to the `lags` from `knots` at equal steps in log t, if there are knots."""
    if knots is None:
        return fields
    places = np.log(lags / knots[0]) / np.log(knots[-1] / knots[0]) * (len(knots) - 1)
    return fields.unpack(_stencil(places, len(knots)).of(fields.packed().T).T)


class _Stencil(NamedTuple):
    """An interpolation, with a row for each place: the samples that it uses and their weights."""

    samples: Integers
    weights: Floats

    def of(self, known: Floats) -> Floats:
        pairs = zip(self.samples.T, self.weights.T, strict=True)
        return np.asarray(sum(known[:, sample] * weight for sample, weight in pairs))


def _stencil(places: Floats, count: int) -> _Stencil:
    """Return the Lagrange interpolation through the nearest of the samples 0, 1, … count - 1."""
    nodes = np.arange(min(_POINTS, count))
    first = np.clip(np.ceil(places - len(nodes) / 2).astype(int), 0, count - len(nodes))
    is_own, gaps = np.eye(len(nodes), dtype=bool), nodes[:, None] - nodes
    distances = (places - first)[:, None, None] - nodes
    weights = np.where(is_own, 1.0, distances).prod(axis=2) / (gaps + is_own).prod(axis=1)
    return _Stencil(first[:, None] + nodes, weights)
