"""The finite-volume equations, written and assembled with FiPy.

The unknowns are the activity u = c / K, which is continuous at a perfect contact, and *minus* the
bound concentration. With the plain sign FiPy turns the exchange terms explicit, silently, and mass
is no longer conserved.

The equations are written in the mesh's own coordinate, in which every cell is 1 wide and the true
widths are part of the coefficients. Contact and clearance are resistances in series with the half
cells beside them. A stirred layer is one cell, whose halves have no resistance.

FiPy's time goes into building its terms, not into the cells. So the terms are kept from one case
to the next, and several meshes are laid end to end, with nothing passing between them.
"""

import functools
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

_FEWEST_CELLS = 2048  # of a model; most cases fit into this one


@dataclass(frozen=True, eq=False)
class Operator:
    """The assembled equations, per cell and per face:

    capacity du/dt = flux in - flux out - (binding + metabolism + perfusion) u + unbinding b
    volume   db/dt = binding u - unbinding b
    flux           = conductance (u above - u below)
    """

    volume: Floats
    capacity: Floats
    binding: Floats
    unbinding: Floats
    conductance: Floats
    metabolism: Floats
    perfusion: Floats


@dataclass(frozen=True, eq=False)
class Model:
    """FiPy's objects for a row of cells. Each loss is minus its unknown's rate of gain."""

    activity: Any
    minus_bound: Any
    coefficients: dict[str, Any]
    free_loss: Any
    minus_bound_loss: Any
    equation: Any


def per_cell(case: Case, counts: list[int], name: str) -> Floats:
    return np.repeat([getattr(layer, name) for layer in case.layers], counts)


def face_resistances(case: Case, counts: list[int], widths: Floats) -> Floats:
    half = widths / (
        2 * per_cell(case, counts, "partition") * per_cell(case, counts, "diffusivity")
    )
    resistance = np.append(half, 0) + np.append(0, half)
    resistance[np.cumsum([0, *counts])] += [1 / h if h else math.inf for h in case.conductances]
    return resistance


def build_model(fipy: Any, cells: int) -> Model:
    grid = fipy.Grid1D(nx=cells, communicator=fipy.serialComm)
    names = "activity", "minus_bound", "binding", "loss", "unbinding"
    activity, minus_bound, binding, loss, unbinding = (
        fipy.CellVariable(mesh=grid, name=name, value=1.0) for name in names
    )
    backward = fipy.FaceVariable(mesh=grid, name="minus_conductance", value=-1.0)
    source = fipy.ImplicitSourceTerm
    free_loss = (
        fipy.DiffusionTerm(backward, var=activity)
        + source(loss, activity)
        + source(unbinding, minus_bound)
    )
    minus_bound_loss = source(binding, activity) + source(unbinding, minus_bound)
    equation = free_loss & minus_bound_loss
    equation.cacheMatrix()
    coefficients = {variable.name: variable for variable in (binding, loss, unbinding, backward)}
    return Model(activity, minus_bound, coefficients, free_loss, minus_bound_loss, equation)


_kept_model = functools.lru_cache(maxsize=3)(build_model)


def coefficients_of(case: Case, mesh: Mesh) -> dict[str, Floats]:
    """By cell, or for the conductance by the face above it. The outer faces count as a loss."""

    def parameter(name: str) -> Floats:
        return per_cell(case, mesh.counts, name)

    conductance = 1 / face_resistances(case, mesh.counts, mesh.widths)
    binding = parameter("binding") * parameter("partition") * mesh.widths
    loss = binding + parameter("loss") * parameter("partition") * mesh.widths
    np.add.at(loss, [0, -1], conductance[[0, -1]])
    return {
        "binding": binding,
        "loss": loss,
        "unbinding": parameter("unbinding") * mesh.widths,
        "minus_conductance": np.append(0.0, -conductance[1:-1]),
    }


def load(model: Model, case: Case, meshes: Sequence[Mesh]) -> None:
    """Lay the meshes end to end in the model. Nothing happens in the cells that are left over."""
    found = [coefficients_of(case, mesh) for mesh in meshes]
    for name, variable in model.coefficients.items():
        used = np.concatenate([each[name] for each in found])
        variable.setValue(np.append(used, np.zeros(variable.shape[0] - len(used))))


def assemble(case: Case, meshes: Sequence[Mesh]) -> list[Operator]:
    """Have FiPy build the matrix once, and read each coupling from its own off-diagonal entry.

    The diagonal sums them all, and in a thin fast layer the slow ones are lost in its round-off.
    """
    spans = _spans(meshes)
    cells = max(_FEWEST_CELLS, 1 << spans[-1][1].bit_length())
    with contained_fipy() as fipy:
        model = _kept_model(fipy, cells)
        load(model, case, meshes)
        model.equation.justResidualVector(solver=scipy_solver())
        matrix = model.equation.matrix.matrix
        to_next_cell = -matrix.diagonal(1)
        binding, unbinding = matrix.diagonal(-cells), matrix.diagonal(cells)
    operators = []
    for mesh, (first, end) in zip(meshes, spans, strict=True):
        top, bottom = 1 / face_resistances(case, mesh.counts, mesh.widths)[[0, -1]]
        capacity = mesh.widths * per_cell(case, mesh.counts, "partition")
        operator = Operator(
            volume=mesh.widths,
            capacity=capacity,
            metabolism=capacity * per_cell(case, mesh.counts, "metabolism"),
            perfusion=capacity * per_cell(case, mesh.counts, "perfusion"),
            binding=binding[first:end],
            unbinding=unbinding[first:end],
            conductance=np.concatenate([[top], to_next_cell[first : end - 1], [bottom]]),
        )
        operators.append(operator)
    return operators


def _spans(meshes: Sequence[Mesh]) -> list[tuple[int, int]]:
    """Where each mesh's cells start and end, when they are laid end to end."""
    ends = itertools.accumulate((len(mesh.widths) for mesh in meshes), initial=0)
    return list(itertools.pairwise(ends))
