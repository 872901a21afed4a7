"""The depths at which profiles are wanted are stored as a layer and a position within it."""

import itertools
from dataclasses import dataclass

import numpy as np

from tdd.base import limits
from tdd.base.arrays import Floats, Integers
from tdd.base.errors import InputError, quoted
from tdd.model.case import Case
from tdd.model.parameters import listed
from tdd.reading import units

_SAME_PLACE = 1e-12  # relative to the depth, which is a sum of thicknesses


@dataclass(frozen=True, eq=False)
class Depths:
    """Points in the stack, each given by the index of its `layer` and a `fraction` of that layer.

    `fraction` runs from 0 at the layer's top to 1 at its bottom. `weight` is the point's weight in
    a mean over the layer.
    """

    layer: Integers
    fraction: Floats
    weight: Floats

    @classmethod
    def even(cls, case: Case, per_layer: int) -> "Depths":
        """Return evenly spaced points that include both faces of every layer."""
        layer = np.repeat(np.arange(len(case.layers)), per_layer)
        fraction = np.tile(np.linspace(0, 1, per_layer), len(case.layers))
        return cls(layer, fraction, np.ones(len(layer)))

    def __len__(self) -> int:
        return len(self.layer)

    def from_layer(self, first: int) -> "Depths":
        """Keep the points in layer `first` and below, and renumber those layers from 0."""
        here = self.layer >= first
        return Depths(self.layer[here] - first, self.fraction[here], self.weight[here])

    def metres(self, case: Case) -> Floats:
        thickness = np.array([layer.thickness for layer in case.layers])
        return np.array(tops(case))[self.layer] + self.fraction * thickness[self.layer]


NOWHERE = Depths(np.zeros(0, dtype=int), np.zeros(0), np.zeros(0))


def tops(case: Case) -> list[float]:
    """Return the depth of each layer's top, followed by the depth of the bottom of the stack."""
    return [0.0, *itertools.accumulate(layer.thickness for layer in case.layers)]


def locate(case: Case, raw: object) -> Depths:
    """Find the user's depths in the stack. Each is a length, `<layer>.top` or `<layer>.bottom`.

    A length that falls on an interface means the side below it. If it is given twice in a row, it
    means the side above and then the side below.
    """
    if raw is None:
        return NOWHERE
    if isinstance(raw, Depths):
        return raw
    items = listed(raw)
    limits.at_most(len(items), limits.DEPTHS, "depths")
    faces = {
        f"{name}.{side}".casefold(): (index, fraction)
        for index, name in enumerate(case.layer_names)
        for side, fraction in (("top", 0.0), ("bottom", 1.0))
    }
    edges = tops(case)
    places = [
        (isinstance(item, str) and faces.get(item.strip().casefold())) or _place(item, case, edges)
        for item in items
    ]
    for i in range(len(places) - 1):
        if places[i] == places[i + 1] and places[i][1] == 0 and places[i][0] > 0:
            places[i] = (places[i][0] - 1, 1.0)
    layer = np.array([index for index, _ in places], dtype=int)
    return Depths(layer, np.array([fraction for _, fraction in places]), np.ones(len(places)))


def _place(item: object, case: Case, edges: list[float]) -> tuple[int, float]:
    try:
        depth = units.measure(item, units.LENGTH, bare_is_si=True).value
    except InputError as error:
        face = quoted(f"{case.layers[-1].name}.top")
        raise InputError(
            f"a depth is {quoted(item)}, {error} You can also name a face, as in {face}."
        ) from None
    if not 0 <= depth <= edges[-1] * (1 + _SAME_PLACE):
        raise InputError(
            f"a depth is {quoted(item)}, outside the stack, which runs from 0 to {edges[-1]:.6g} m."
        )
    index = max(i for i, top in enumerate(edges[:-1]) if depth >= top * (1 - _SAME_PLACE))
    if depth <= edges[index] * (1 + _SAME_PLACE):
        return index, 0.0
    return index, min(1.0, (depth - edges[index]) / case.layers[index].thickness)
