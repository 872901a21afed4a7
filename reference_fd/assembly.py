"""The finite-volume equations, written and assembled with FiPy.

The unknowns are the activity u = c / K, which is continuous at a perfect contact, and *minus* the
bound concentration. With the plain sign FiPy turns the exchange terms explicit, silently, and mass
is no longer conserved.

Contact and clearance are resistances in series with the half cells beside them. FiPy's time goes
into building its terms, not into the cells, so several meshes are laid end to end, with nothing
passing between them, and assembled as one.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from reference_fd.containment import contained_fipy, scipy_solver
from reference_fd.mesh import Mesh
from tdd.base.arrays import Floats
from tdd.model.case import Case


@dataclass(frozen=True, eq=False)
class Operator:
    """The assembled equations, per cell and per face:

    capacity du/dt = flux in - flux out - binding u + unbinding b
    volume   db/dt =                      binding u - unbinding b
    flux           = conductance (u above - u below)
    """

    volume: Floats
    capacity: Floats
    binding: Floats
    unbinding: Floats
    conductance: Floats


@dataclass(frozen=True, eq=False)
class Model:
    """FiPy's objects for some meshes. Each loss is minus its unknown's time derivative."""

    activity: Any
    minus_bound: Any
    partition: Floats
    free_loss: Any
    minus_bound_loss: Any
    outer_conductances: list[tuple[float, float]]  # above and below each mesh


def per_cell(case: Case, counts: list[int], name: str) -> Floats:
    return np.repeat([getattr(layer, name) for layer in case.layers], counts)


def face_resistances(case: Case, counts: list[int], widths: Floats) -> Floats:
    half = widths / (
        2 * per_cell(case, counts, "partition") * per_cell(case, counts, "diffusivity")
    )
    resistance = np.append(half, 0) + np.append(0, half)
    resistance[np.cumsum([0, *counts])] += [1 / h if h else math.inf for h in case.conductances]
    return resistance


def build_model(fipy: Any, case: Case, meshes: Sequence[Mesh]) -> Model:
    widths = np.concatenate([mesh.widths for mesh in meshes])
    grid = fipy.Grid1D(dx=widths, communicator=fipy.serialComm)

    def cells(value: Floats) -> Any:
        return fipy.CellVariable(mesh=grid, value=value.astype(float))

    def parameter(name: str) -> Floats:
        return np.concatenate([per_cell(case, mesh.counts, name) for mesh in meshes])

    partition = parameter("partition")
    activity = cells(parameter("initial_free") / partition)
    minus_bound = cells(-parameter("initial_bound"))

    inner = np.zeros(len(widths) + 1)  # the conductance of each face within a mesh
    leak, supply = np.zeros((2, len(widths)))
    outer = []
    for mesh, (first, end) in zip(meshes, _spans(meshes), strict=True):
        conductance = 1 / face_resistances(case, mesh.counts, mesh.widths)
        inner[first + 1 : end] = conductance[1:-1]
        leak[[first, end - 1]] = conductance[[0, -1]] / mesh.widths[[0, -1]]
        supply[first] = leak[first] * (case.donor or 0.0)
        outer.append((float(conductance[0]), float(conductance[-1])))
    distance = np.concatenate([[0], np.diff(grid.cellCenters.value[0]), [0]])
    diffusion = fipy.DiffusionTerm(
        fipy.FaceVariable(mesh=grid, value=-inner * distance), var=activity
    )

    binding = parameter("binding") * partition
    unbinding, source = cells(parameter("unbinding")), fipy.ImplicitSourceTerm
    free_loss = diffusion + source(cells(binding + leak), activity) + source(unbinding, minus_bound)
    if supply.any():
        free_loss += cells(-supply)
    minus_bound_loss = source(cells(binding), activity) + source(unbinding, minus_bound)
    return Model(activity, minus_bound, partition, free_loss, minus_bound_loss, outer)


def assemble(case: Case, meshes: Sequence[Mesh]) -> list[Operator]:
    """Have FiPy build the matrix once, and read each coupling from its own off-diagonal entry.

    The diagonal sums them all, and in a thin fast layer the slow ones are lost in its round-off.
    """
    with contained_fipy() as fipy:
        model = build_model(fipy, case, meshes)
        equation = model.free_loss & model.minus_bound_loss
        equation.cacheMatrix()
        equation.justResidualVector(solver=scipy_solver())
        matrix = equation.matrix.matrix.copy()
        volume = np.array(model.activity.mesh.cellVolumes)
    capacity, to_next_cell = volume * model.partition, -matrix.diagonal(1)
    binding, unbinding = matrix.diagonal(-len(volume)), matrix.diagonal(len(volume))
    return [
        Operator(
            volume=volume[first:end],
            capacity=capacity[first:end],
            binding=binding[first:end],
            unbinding=unbinding[first:end],
            conductance=np.concatenate([[top], to_next_cell[first : end - 1], [bottom]]),
        )
        for (first, end), (top, bottom) in zip(
            _spans(meshes), model.outer_conductances, strict=True
        )
    ]


def _spans(meshes: Sequence[Mesh]) -> list[tuple[int, int]]:
    """Where each mesh's cells start and end, when they are laid end to end."""
    ends = itertools.accumulate((len(mesh.widths) for mesh in meshes), initial=0)
    return list(itertools.pairwise(ends))
