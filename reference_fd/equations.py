"""The model, written in FiPy.

The unknowns are the activity u = c / K, which is continuous at a perfect contact, and *minus* the
bound concentration b. FiPy silently makes an implicit source explicit where its sign would weaken
the diagonal. With the plain sign that happens to the exchange terms, and mass is lost.

    exchange = binding K u + unbinding (-b)
    K du/dt + exchange + (metabolism + perfusion) K u = d/dx (K D du/dx)
    d(-b)/dt + exchange = 0

A contact, the evaporation and the clearance are resistances on a face. Beyond each outer face lies
one more cell, which is stirred and so large that its activity never changes: the donor or the air,
and the sink.

FiPy's harmonic mean is 0 for values below 1e-20, so it is taken in units of the smallest value.
FiPy makes integer variables from integer values, so every value is passed as a float.
"""

from typing import Any, NamedTuple

import numpy as np

from reference_fd.grid import Grid

_STIRRED = 1e150  # a stirred cell's conductivity over the smallest; its resistance is negligible


class FipyModel(NamedTuple):
    """FiPy's variables and coupled equation, and the two loss terms within that equation."""

    activity: Any
    minus_bound: Any
    equation: Any
    metabolism: Any
    perfusion: Any


def build_model(fipy: Any, grid: Grid) -> FipyModel:
    mesh = fipy.Grid1D(dx=grid.widths, communicator=fipy.serialComm)

    def cells(value: Any) -> Any:
        return fipy.CellVariable(mesh=mesh, value=value)

    u, minus_b, partition = cells(1.0), cells(1.0), grid.partition

    # FiPy's harmonic mean gives 0 below 1e-20, so it is taken in units of the smallest value.
    conductivity = partition * grid.diffusivity
    unit = min(conductivity.min(), 1.0)
    at_faces = unit * cells(np.minimum(conductivity / unit, _STIRRED)).harmonicFaceValue.value
    with_contacts = 1 / (1 / at_faces + grid.resistance / mesh.scaledCellDistances)
    diffusion = fipy.DiffusionTerm(fipy.FaceVariable(mesh=mesh, value=with_contacts), var=u)

    def sink(rate: Any, var: Any) -> Any:
        return fipy.ImplicitSourceTerm(cells(rate), var=var)

    def exchange() -> Any:
        return sink(grid.binding * partition, u) + sink(grid.unbinding, minus_b)

    metabolism = sink(grid.metabolism * partition, u)
    perfusion = sink(grid.perfusion * partition, u)
    free = fipy.TransientTerm(cells(partition), var=u) + exchange() + metabolism + perfusion
    bound = fipy.TransientTerm(var=minus_b) + exchange()
    # With the free phase last, the matrix that a loss term keeps is the one for u.
    return FipyModel(u, minus_b, bound & (free == diffusion), metabolism, perfusion)
