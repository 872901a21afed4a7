"""Cell widths, graded toward both faces of each layer.

Cells are equal in  ζ = ln((δ + x) / (δ + L - x)),  where δ is the depth that drug penetrates by the
first output time. Their width thus grows in proportion to δ + distance from the nearer face, and a
well-mixed layer (δ > L) gets a few equal cells. The map does not depend on the number of cells, so
the error is a series in the squared spacing and Richardson extrapolation applies.

FiPy finds a cell's width as the difference of two positions, which loses digits. So the faces are
rounded to a lattice on which such differences are exact, and the error estimate includes that
rounding (`position_error`).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Floats
from tdd.model.case import Case

CELLS_PER_UNIT = 6  # per unit of ζ; three meshes then nearly always reach the usual tolerance
CELLS_PER_UNIT_IN_A_SCAN = 2  # a scan has many steps and no profiles
_QUIET_START = 100  # factor on a scan's first time, if nothing can happen that early
_FIRST_ARRIVAL = 0.01  # share of the time to diffuse from the nearest source
_FEWEST = 6
FEW_MESHES, MANY_MESHES = 6, 96  # the most meshes in a short and in a long grid
_STACKS_PER_MESH = 4 / 3  # a mesh's length with its donor and sink, in stack thicknesses
FEWEST_POSSIBLE = 4  # what a cubic through the cell values needs
THINNEST = 1e-9  # share of the stack; in thinner cells round-off exceeds the mesh's error


@dataclass(frozen=True)
class Grading:
    """The map from depth to ζ in one layer. `penetration` is δ, which is infinite if stirred."""

    thickness: float
    penetration: float

    @property
    def is_stirred(self) -> bool:
        return self.penetration == math.inf

    @property
    def span(self) -> float:
        """The largest ζ in the layer: ζ runs from -span to span."""
        return math.log1p(self.thickness / self.penetration)

    def widths(self, cells: int) -> Floats:
        if self.is_stirred:
            return np.array([self.thickness])
        half = np.linspace(-self.span, self.span, cells + 1) / 2
        widths = np.sinh(self.span / cells) / (np.cosh(half[1:]) * np.cosh(half[:-1]))
        return widths * (self.thickness / widths.sum())

    def coordinate(self, fraction: Floats) -> Floats:
        """Return ζ at a fraction of the thickness, scaled to run from 0 to 1."""
        if self.is_stirred:
            return fraction
        ratio = self.thickness / self.penetration
        return (np.log1p(ratio * fraction) - np.log1p(ratio * (1 - fraction))) / (
            2 * self.span
        ) + 0.5


class Mesh(NamedTuple):
    counts: list[int]  # cells in each layer
    widths: Floats  # of each cell, from the top down

    def from_layer(self, first: int) -> "Mesh":
        return Mesh(self.counts[first:], self.widths[sum(self.counts[:first]) :])


def mesh_of(layers: list[Grading], counts: list[int], most: int = FEW_MESHES) -> Mesh:
    """Return the mesh with `counts` cells in the layers. A stirred layer always has one cell.

    FiPy works from the positions of the faces. They are rounded to a lattice on which its sums and
    differences are exact, so a mesh is the same wherever it lies in a grid of up to `most` meshes.
    """
    spacing, widths = lattice_spacing(layers, most), []
    for layer, count in zip(layers, counts, strict=True):
        faces = np.append(np.cumsum(layer.widths(count))[:-1], layer.thickness)
        widths.append(spacing * np.diff(np.round(faces / spacing), prepend=0.0))
    return Mesh([len(own) for own in widths], np.concatenate(widths))


def lattice_spacing(layers: list[Grading], most: int) -> float:
    """Return the spacing of the lattice for a grid of `most` meshes.

    It is twice the last digit of the largest position, because cell centres lie halfway.
    """
    return 2 * math.ulp(most * _STACKS_PER_MESH * sum(layer.thickness for layer in layers))


def position_error(layers: list[Grading], most: int) -> float:
    """Return the lattice's relative error: its spacing over the thinnest layer's thickness."""
    return lattice_spacing(layers, most) / min(layer.thickness for layer in layers)


def gradings(case: Case, first_times: Sequence[float]) -> list[Grading]:
    """Return each layer's grading, for the earliest time that matters in that layer."""
    floor = THINNEST * sum(layer.thickness for layer in case.layers)
    found = []
    for index, (layer, time) in enumerate(zip(case.layers, first_times, strict=True)):
        depth = min(
            math.sqrt(a.diffusivity / (1 / time + a.loss + a.binding / (1 + a.unbinding * time)))
            for a in case.versions(index)
        )
        found.append(Grading(layer.thickness, max(depth, floor)))
    return found


def first_times_in_a_scan(case: Case, start: float) -> list[float]:
    """Return the earliest time that each layer's mesh must resolve in a scan.

    It can be later than the scan's `start`, because a scan starts long before anything happens and
    drug needs time to cross a layer.
    """
    is_loaded = [bool(layer.initial_free or layer.initial_bound) for layer in case.layers]
    if case.events:  # an event can start a new boundary layer at any face
        return [start * (1 if is_loaded[-1] else _QUIET_START)] * len(is_loaded)
    sources = [-1] if case.donor else []
    sources += [at for at, loaded in enumerate(is_loaded) if loaded]
    if len(sources) == 1 and not is_loaded[-1]:  # otherwise a peak or an outflow can come early
        start *= _QUIET_START
    roots = [layer.thickness / math.sqrt(layer.diffusivity) for layer in case.layers]
    ways = (
        min(sum(roots[min(at, source) + 1 : max(at, source)]) for source in sources)
        for at in range(len(roots))
    )
    return [max(start, _FIRST_ARRIVAL * way**2) for way in ways]


def coarsest_counts(layers: list[Grading], per_unit: int = CELLS_PER_UNIT) -> list[int]:
    return [max(_FEWEST, math.ceil(2 * layer.span * per_unit)) for layer in layers]


def share_out(cells: int, layers: list[Grading]) -> list[int]:
    """Divide exactly `cells` among the unstirred layers. Doubling `cells` doubles each count."""
    if any(layer.is_stirred for layer in layers):
        others = [layer for layer in layers if not layer.is_stirred]
        shares = iter(share_out(cells, others) if others else [])
        return [1 if layer.is_stirred else next(shares) for layer in layers]
    natural = np.array(coarsest_counts(layers))
    if cells % 2 == 0 and cells // 2 >= 2 * FEWEST_POSSIBLE * len(layers):
        return [2 * count for count in share_out(cells // 2, layers)]
    spare = cells - FEWEST_POSSIBLE * len(layers)
    edges = np.round(spare * np.cumsum(natural) / natural.sum()).astype(int)
    return (FEWEST_POSSIBLE + np.diff(edges, prepend=0)).tolist()
