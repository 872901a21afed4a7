"""Concentrations and fluxes at the depths that were asked for."""

import math

import numpy as np

from tdd.base.arrays import Floats
from tdd.model.depths import Depths
from tdd.spectral.system import System, Unknowns


def at_depths(system: System, states: Unknowns, depths: Depths) -> Floats:
    """Return the free drug, the bound drug and the flux, each by state and depth."""
    element, activity = system.element, states.activity.take(system.node, axis=-1)
    flux = -system.conductance * ((activity - activity[..., :1]) @ element.to_slopes)
    for panel in np.flatnonzero(system.is_stirred).tolist():
        top, bottom = (_into_stirred(system, activity, flux, panel, side) for side in (0, 1))
        flux[:, panel] = top[:, None] + np.outer(bottom - top, (1 + element.nodes) / 2)
    panels, places = system.panels.containing(depths.layer + system.leg.first, depths.fraction)
    fields = np.array([activity * system.partition, states.bound, flux])
    return np.einsum("fsdn,dn->fsd", fields[:, :, panels], element.at(places))


def _into_stirred(system: System, activity: Floats, flux: Floats, panel: int, side: int) -> Floats:
    """Return the downward flux at the top (side 0) or the bottom of a stirred layer."""
    case, above, below = system.leg.case, panel + side - 1, panel + side
    conductance = case.conductances[system.index[panel] + side]
    if conductance == math.inf:
        return flux[:, below, 0] if side else flux[:, above, -1]
    upper = activity[:, above, -1] if above >= 0 else case.donor or 0.0
    lower = activity[:, below, 0] if below < activity.shape[1] else 0.0
    return conductance * np.subtract(upper, lower)
