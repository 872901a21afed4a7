"""Meshes joined into one tridiagonal system, so that one march steps them all.

Faces and cells alternate along the chain. Between two meshes stands a spacer, a cell that touches
neither. The unknowns are the flux at each face and the activity in each cell, from the bottom up:
from the top down, the supply would come out as a small difference from the donor's activity.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reference_fd.assembly import Operator
from tdd.base.arrays import Floats

FLUXES, ACTIVITIES = slice(None, None, -2), slice(-2, None, -2)  # among the unknowns, top down


class Span(NamedTuple):
    """One mesh's place among the chain's cells and faces."""

    cells: slice
    faces: slice


@dataclass(frozen=True, eq=False)
class Chain:
    """What does not depend on the step. The equation of a face is

        flux / conductance - activity above + activity below = donor, at a top face, or else 0

    and a sealed face reads flux = 0. A cell's is  storage - flux above + flux below = source.
    """

    cells: Operator
    spans: list[Span]
    diagonal: Floats  # complete for the faces; each step fills in the cells
    on_earlier: Floats  # the coefficient of the unknown before, in each equation but the first
    on_later: Floats
    right: Floats


def chain_of(operators: Sequence[Operator], donor: float) -> Chain:
    cells = Operator(
        volume=spaced([operator.volume for operator in operators], 1.0),
        capacity=spaced([operator.capacity for operator in operators], 1.0),
        binding=spaced([operator.binding for operator in operators]),
        unbinding=spaced([operator.unbinding for operator in operators]),
        conductance=np.concatenate([operator.conductance for operator in operators]),
    )
    spans, first = [], 0
    for operator in operators:
        end = first + len(operator.volume)
        spans.append(Span(slice(first, end), slice(first, end + 1)))
        first = end + 1

    is_open = cells.conductance > 0
    is_real = spaced([np.ones(len(operator.volume)) for operator in operators])
    size = len(is_open) + len(is_real)
    diagonal, (above, below, right) = np.ones(size), np.zeros((3, size))
    diagonal[FLUXES][is_open] = 1 / cells.conductance[is_open]
    above[ACTIVITIES], below[ACTIVITIES] = -is_real, is_real
    above[FLUXES][1:], below[FLUXES][:-1] = -is_real * is_open[1:], is_real * is_open[:-1]
    tops = [span.faces.start for span in spans]
    right[FLUXES][tops] = donor * is_open[tops]
    return Chain(cells, spans, diagonal, below[1:], above[:-1], right)


def spaced(per_mesh: Sequence[Floats], spacer: float = 0.0) -> Floats:
    """Values for the cells of each mesh, with the spacers' value between them."""
    return np.concatenate([np.append(values, spacer) for values in per_mesh])[:-1]
