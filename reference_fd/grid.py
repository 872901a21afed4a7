"""Meshes laid end to end in one grid, with their cases' parameters in each cell and on each face.

FiPy takes far longer to build its terms than to fill in cells, so one grid serves several meshes.
Each mesh lies between its own donor and sink, and the faces between meshes are sealed.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reference_fd.mesh import Mesh
from tdd.base.arrays import Floats
from tdd.model.case import Case

_VAST = 1e100  # the partition of a donor or a sink, so large that its activity never changes


class Grid(NamedTuple):
    """The parameters in each cell of the joined meshes.

    `resistance` has an entry per face instead, and `inside` selects the cells of each mesh.
    """

    inside: list[slice]
    widths: Floats
    resistance: Floats
    partition: Floats
    diffusivity: Floats
    binding: Floats
    unbinding: Floats
    metabolism: Floats
    perfusion: Floats


def grid_of(stacks: Sequence[tuple[Case, Mesh]]) -> Grid:
    def per_cell(name: str, outside: float = 0.0) -> Floats:
        return np.concatenate(
            [
                np.repeat(
                    [outside, *(getattr(layer, name) for layer in case.layers), outside],
                    [1, *mesh.counts, 1],
                )
                for case, mesh in stacks
            ]
        )

    widths = [np.pad(mesh.widths, 1, constant_values=mesh.widths.min()) for _, mesh in stacks]
    ends = np.cumsum([len(own) for own in widths]).tolist()
    return Grid(
        inside=[slice(end - len(own) + 1, end - 1) for end, own in zip(ends, widths, strict=True)],
        widths=np.concatenate(widths),
        resistance=np.concatenate([[math.inf], *(_resistances(*stack) for stack in stacks)]),
        partition=per_cell("partition", _VAST),
        diffusivity=per_cell("diffusivity", math.inf),
        binding=per_cell("binding"),
        unbinding=per_cell("unbinding"),
        metabolism=per_cell("metabolism"),
        perfusion=per_cell("perfusion"),
    )


def _resistances(case: Case, mesh: Mesh) -> Floats:
    """Return the resistance on each face of the stack, and then on the seal beneath the sink."""
    resistance = np.zeros(len(mesh.widths) + 1)
    resistance[np.cumsum([0, *mesh.counts])] = [1 / h if h else math.inf for h in case.conductances]
    return np.append(resistance, math.inf)
