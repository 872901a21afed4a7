"""FiPy assembles the coupled equations, and every coefficient is read from what it assembled.

The matrix's diagonal sums them all, and in a thin fast layer the slow ones are lost in its
round-off. So each is read where it stands alone: conductances and the exchange off the diagonal,
capacities on the right-hand side, and each loss in the matrix of its own term.

FiPy takes far longer to build its terms than to fill in the cells, so one assembly serves several
meshes (see `grid`).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reference_fd.containment import contained_fipy, scipy_solver
from reference_fd.equations import build_model
from reference_fd.grid import grid_of
from reference_fd.mesh import Mesh
from tdd.base.arrays import Floats
from tdd.model.case import Case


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


def assemble(stacks: Sequence[tuple[Case, Mesh]]) -> list[Operator]:
    """Return the operator of each case on its mesh, all from one assembly by FiPy."""
    grid = grid_of(stacks)
    count = len(grid.widths)
    with contained_fipy() as fipy:
        model = build_model(fipy, grid)
        for term in (model.equation, model.metabolism, model.perfusion):
            term.cacheMatrix()
        model.equation.cacheRHSvector()
        # With both unknowns at 1 and a step of 1, the right-hand side is the transient terms'.
        model.equation.justResidualVector(solver=scipy_solver(), dt=1.0)
        volume, capacity = np.split(np.asarray(model.equation.RHSvector), 2)
        # The bound phase has the first rows and columns, and the free phase the rest.
        matrix = model.equation.matrix.matrix
        binding, unbinding = matrix.diagonal(count), matrix.diagonal(-count)
        to_next_cell = -matrix.diagonal(1)[count:]
        metabolism = model.metabolism.matrix.matrix.diagonal()[count:]
        perfusion = model.perfusion.matrix.matrix.diagonal()[count:]
    return [
        Operator(
            volume=volume[cells],
            capacity=capacity[cells],
            binding=binding[cells],
            unbinding=unbinding[cells],
            conductance=to_next_cell[cells.start - 1 : cells.stop],
            metabolism=metabolism[cells],
            perfusion=perfusion[cells],
        )
        for cells in grid.inside
    ]
