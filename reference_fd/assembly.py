"""The finite-volume equations, written and assembled with FiPy.

The unknowns are the activity u = c / K, which is continuous at a perfect contact, and *minus* the
bound concentration. With the plain sign FiPy turns the exchange terms explicit, silently, and mass
is no longer conserved.

Contact and clearance are resistances in series with the half cells beside them.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from reference_fd.containment import contained_fipy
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
    """FiPy's objects for one mesh. Each loss is minus its unknown's time derivative."""

    activity: Any
    minus_bound: Any
    partition: Floats
    free_loss: Any
    minus_bound_loss: Any
    outer_conductance: tuple[float, float]


def per_cell(case: Case, counts: list[int], name: str) -> Floats:
    return np.repeat([getattr(layer, name) for layer in case.layers], counts)


def face_resistances(case: Case, counts: list[int], widths: Floats) -> Floats:
    half = widths / (
        2 * per_cell(case, counts, "partition") * per_cell(case, counts, "diffusivity")
    )
    resistance = np.append(half, 0) + np.append(0, half)
    resistance[np.cumsum([0, *counts])] += [1 / h if h else math.inf for h in case.conductances]
    return resistance


def build_model(fipy: Any, case: Case, counts: list[int], widths: Floats) -> Model:
    mesh = fipy.Grid1D(dx=widths)

    def cells(value: Floats) -> Any:
        return fipy.CellVariable(mesh=mesh, value=value.astype(float))

    partition = per_cell(case, counts, "partition")
    activity = cells(per_cell(case, counts, "initial_free") / partition)
    minus_bound = cells(-per_cell(case, counts, "initial_bound"))

    conductance = 1 / face_resistances(case, counts, widths)
    distance = np.concatenate([[0], np.diff(mesh.cellCenters.value[0]), [0]])
    diffusion = fipy.DiffusionTerm(
        fipy.FaceVariable(mesh=mesh, value=-conductance * distance), var=activity
    )
    leak, supply = np.zeros((2, len(widths)))
    leak[[0, -1]] = conductance[[0, -1]] / widths[[0, -1]]
    supply[0] = leak[0] * (case.donor or 0.0)

    binding = per_cell(case, counts, "binding") * partition
    unbinding, source = cells(per_cell(case, counts, "unbinding")), fipy.ImplicitSourceTerm
    free_loss = diffusion + source(cells(binding + leak), activity) + source(unbinding, minus_bound)
    if supply.any():
        free_loss += cells(-supply)
    minus_bound_loss = source(cells(binding), activity) + source(unbinding, minus_bound)
    outer = float(conductance[0]), float(conductance[-1])
    return Model(activity, minus_bound, partition, free_loss, minus_bound_loss, outer)


def assemble(case: Case, counts: list[int], widths: Floats) -> Operator:
    """Have FiPy build the matrix once, and read each coupling from its own off-diagonal entry.

    The diagonal sums them all, and in a thin fast layer the slow ones are lost in its round-off.
    """
    with contained_fipy() as fipy:
        model = build_model(fipy, case, counts, widths)
        equation = model.free_loss & model.minus_bound_loss
        equation.cacheMatrix()
        equation.justResidualVector(solver=fipy.LinearLUSolver())
        matrix = equation.matrix.matrix.copy()
        volume = np.array(model.activity.mesh.cellVolumes)
    cells = len(widths)
    top, bottom = model.outer_conductance
    return Operator(
        volume=volume,
        capacity=volume * model.partition,
        binding=matrix.diagonal(-cells),
        unbinding=matrix.diagonal(cells),
        conductance=np.concatenate([[top], -matrix.diagonal(1)[: cells - 1], [bottom]]),
    )
