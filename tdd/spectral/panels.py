"""Concentrations on panels, which are halved where a profile is steep and joined where it is not.

A panel's place and width are fractions of its layer. Halving keeps them exact in floating point.
"""

from typing import NamedTuple

import numpy as np

from tdd.answer.plan import Leg
from tdd.base.arrays import Flags, Floats, Integers
from tdd.model.case import Case
from tdd.spectral.elements import Element


class AdaptivePanels(NamedTuple):
    """The arrays have an entry per panel, from the top down. `layer` counts in the whole case."""

    layer: Integers
    top: Floats
    width: Floats

    def upper_twins(self) -> Integers:
        """Return the panels that are the upper half of a panel whose lower half follows."""
        is_upper = self.top[:-1] / self.width[:-1] % 2 == 0
        is_alike = (self.layer[:-1] == self.layer[1:]) & (self.width[:-1] == self.width[1:])
        return np.flatnonzero(is_upper & is_alike)

    def containing(self, layer: Integers, fraction: Floats) -> tuple[Integers, Floats]:
        """Return the panel of each place, and the place within that panel from -1 to 1."""
        index = np.empty(len(layer), dtype=int)
        for number in np.unique(layer):
            own, here = np.flatnonzero(self.layer == number), layer == number
            index[here] = own[np.searchsorted(self.top[own], fraction[here], side="right") - 1]
        return index, 2 * (fraction - self.top[index]) / self.width[index] - 1


class PanelProfile(NamedTuple):
    """The axes of `values` are the phase (free, then bound), the panel and the node."""

    panels: AdaptivePanels
    values: Floats

    @classmethod
    def empty(cls, element: Element) -> "PanelProfile":
        return cls(
            AdaptivePanels(np.zeros(0, int), *np.zeros((2, 0))),
            np.zeros((2, 0, len(element.nodes))),
        )

    def after_events(self, case: Case, leg: Leg) -> "PanelProfile":
        """Return the profile that starts the leg. A layer that keeps no drug becomes one panel."""
        layer = self.panels.layer
        stays = (leg.kept[layer] > 0) & (layer >= leg.first)
        fresh = np.setdiff1d(np.arange(leg.first, len(case.layers)), layer[stays])
        added = fresh, np.zeros(len(fresh)), np.ones(len(fresh))
        order = np.argsort(np.append(layer[stays], fresh), kind="stable")
        pairs = zip(self.panels, added, strict=True)
        panels = AdaptivePanels(*(np.append(old[stays], new)[order] for old, new in pairs))
        values = np.pad(self.values[:, stays], ((0, 0), (0, len(fresh)), (0, 0)))[:, order]
        loads = np.array([(a.initial_free, a.initial_bound) for a in case.layers]).T * leg.loaded
        return PanelProfile(
            panels, leg.kept[panels.layer, None] * values + loads[:, panels.layer, None]
        )

    def halved(self, element: Element, chosen: Flags) -> "PanelProfile":
        source = np.repeat(np.arange(len(chosen)), 1 + chosen)
        layer, top, width = (array[source] for array in self.panels)
        is_half = chosen[source]
        width[is_half] /= 2
        lower = np.flatnonzero(is_half)[1::2]
        top[lower] += width[lower]
        values = self.values[:, source]
        halves = self.values[:, chosen] @ element.to_halves
        values[:, is_half] = halves.reshape(2, -1, len(element.nodes))
        return PanelProfile(AdaptivePanels(layer, top, width), values)

    def pairs(self, upper: Integers) -> Floats:
        """Return the values of these panels, each followed by those of the next panel."""
        return np.concatenate([self.values[:, upper], self.values[:, upper + 1]], axis=2)

    def joined(self, element: Element, upper: Integers) -> "PanelProfile":
        """Return the profile with each of these panels joined to the next."""
        layer, top, width = self.panels
        values, width = self.values.copy(), width.copy()
        values[:, upper], width[upper] = self.pairs(upper) @ element.from_halves, 2 * width[upper]
        panels = AdaptivePanels(*(np.delete(array, upper + 1) for array in (layer, top, width)))
        return PanelProfile(panels, np.delete(values, upper + 1, axis=1))
