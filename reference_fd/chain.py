"""Meshes joined into one row of cells, so that one march steps them all.

Between two meshes stands a spacer, a cell that stays empty.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reference_fd.assembly import Operator
from tdd.base.arrays import Floats, Integers


class Span(NamedTuple):
    """One mesh's place among the chain's cells and faces."""

    cells: slice
    faces: slice


@dataclass(frozen=True, eq=False)
class Chain:
    cells: Operator
    spans: list[Span]
    is_real: Floats  # by cell: 1, or 0 for a spacer
    tops: Integers  # each mesh's first face
    bottoms: Integers
    donor: float  # the activity above each top; below each bottom it is 0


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

    is_real = spaced([np.ones(len(operator.volume)) for operator in operators])
    tops, bottoms = np.array([(span.cells.start, span.cells.stop) for span in spans]).T
    return Chain(cells, spans, is_real, tops, bottoms, donor)


def spaced(per_mesh: Sequence[Floats], spacer: float = 0.0) -> Floats:
    """Values for the cells of each mesh, with the spacers' value between them."""
    return np.concatenate([np.append(values, spacer) for values in per_mesh])[:-1]
