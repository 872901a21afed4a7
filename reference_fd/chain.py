"""Several meshes joined into one row of cells, so that each time step advances them all.

Between two meshes stands a *spacer*, a cell that stays empty.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reference_fd.assembly import Operator
from reference_fd.downstream import downstream_of
from tdd.base.arrays import Floats, Integers
from tdd.model.case import Case


class Span(NamedTuple):
    """One mesh's place among the chain's meshes, cells and faces."""

    mesh: int
    cells: slice
    faces: slice


@dataclass(frozen=True, eq=False)
class Chain:
    """The joined operator of several meshes, and the place of each mesh in it."""

    cells: Operator
    spans: list[Span]
    is_real: Floats  # by cell: 1, or 0 for a spacer
    tops: Integers  # each mesh's first face
    bottoms: Integers
    donor: float  # the activity above each top; below each bottom it is 0
    decay: Floats  # the matrix in the equations of the downstream unknowns (see `downstream`)
    feeds: Floats  # a row per cell, and a column for each of those unknowns of each mesh


def chain_of(case: Case, operators: Sequence[Operator], unknowns: int) -> Chain:
    """Join the meshes' operators into a chain. Each mesh has `unknowns` downstream unknowns."""

    def joined(name: str, spacer: float = 0.0) -> Floats:
        return spaced([getattr(operator, name) for operator in operators], spacer)

    cells = Operator(
        volume=joined("volume", 1.0),
        capacity=joined("capacity", 1.0),
        conductance=np.concatenate([operator.conductance for operator in operators]),
        **{name: joined(name) for name in ("binding", "unbinding", "metabolism", "perfusion")},
    )
    decay, own_feeds = downstream_of(case, operators, unknowns)
    feeds = np.zeros((len(cells.volume), len(operators), len(decay)), dtype=complex)
    spans, first = [], 0
    for index, operator in enumerate(operators):
        end = first + len(operator.volume)
        spans.append(Span(index, slice(first, end), slice(first, end + 1)))
        feeds[first:end, index] = own_feeds[index]
        first = end + 1

    is_real = spaced([np.ones(len(operator.volume)) for operator in operators])
    tops, bottoms = np.array([(span.cells.start, span.cells.stop) for span in spans]).T
    donor = case.donor or 0.0
    return Chain(
        cells=cells,
        spans=spans,
        is_real=is_real,
        tops=tops,
        bottoms=bottoms,
        donor=donor,
        decay=decay,
        feeds=feeds.reshape(len(feeds), -1),
    )


def spaced(per_mesh: Sequence[Floats], spacer: float = 0.0) -> Floats:
    """Concatenate the cell values of the meshes, with the value `spacer` between two meshes."""
    return np.concatenate([np.append(values, spacer) for values in per_mesh])[:-1]
