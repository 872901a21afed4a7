"""A ladder network of two-ports, solved by sums and quotients alone so that nothing cancels.

Admittances are swept up from the bottom, and activities down from the top.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tdd.base.arrays import Complexes, Floats

STIRRING = 1e60  # the diffusivity of a stirred layer, which makes its resistance negligible


class Port(NamedTuple):
    """A slab as a two-port.

    The flux into the slab at a face with the activity u is shunt u - feed + through (u - u'), where
    u' is the activity at the other face.
    """

    through: Complexes
    shunt: Complexes
    top_feed: Complexes
    bottom_feed: Complexes


class LadderSolution(NamedTuple):
    """The activities and the downward fluxes in a ladder.

    `fluxes` has the flux into each port (without `all_fluxes`, only into the first), and then the
    flux out of the bottom.
    """

    faces: list[tuple[Complexes, Complexes]]  # the activities at each port's top and bottom
    fluxes: list[Complexes]


class _Ratio(NamedTuple):
    """A conductance as a fraction, so that a perfect one is 1 / 0."""

    over: Any
    under: Any


_PERFECT = _Ratio(1.0, 0.0)


def solve_ladder(
    conductances: Sequence[Any], ports: Sequence[Port], outside: Complexes, *, all_fluxes: bool
) -> LadderSolution:
    """Solve the ladder for the activity `outside` above its top, and 0 below its bottom.

    `conductances` has one entry above each port, and one more below the last.
    """
    *contacts, clearance = map(_as_ratio, conductances)
    # Upward: all that lies below a point draws the flux  admittance * activity - supply.
    last = ports[-1]
    ground = clearance.over + clearance.under * last.shunt
    impedance = 1 / (clearance.under * last.through + ground)
    drained, kept = clearance.over * impedance, clearance.under * impedance
    passed, lifted = last.through * kept, last.bottom_feed * kept
    admittance = last.shunt + ground * (last.through * impedance)
    supply = last.top_feed + last.bottom_feed * passed
    rungs = []
    for port, contact in zip(ports[::-1], contacts[::-1], strict=True):
        if port is not last:
            admittance, supply = admittance + port.shunt, supply + port.bottom_feed
            impedance = 1 / (port.through + admittance)
            passed, lifted = port.through * impedance, supply * impedance
            admittance, supply = port.shunt + admittance * passed, port.top_feed + supply * passed
        crossing = None
        if contact is not _PERFECT:
            impedance = 1 / (contact.over + contact.under * admittance)
            crossing = entered, _ = contact.over * impedance, contact.under * supply * impedance
            admittance, supply = admittance * entered, supply * entered
        rungs.append((admittance, supply, crossing, passed, lifted))

    activity, faces, fluxes = outside, [], []  # type: ignore[var-annotated]
    for admittance, supply, crossing, passed, lifted in reversed(rungs):
        if all_fluxes or not fluxes:
            fluxes.append(admittance * activity - supply)
        top = activity if crossing is None else crossing[0] * activity + crossing[1]
        activity = passed * top + lifted
        faces.append((top, activity))
    return LadderSolution(faces, [*fluxes, drained * (last.through * top + last.bottom_feed)])


def _as_ratio(conductance: Floats | float) -> _Ratio:
    if isinstance(conductance, float):
        return _PERFECT if conductance == math.inf else _Ratio(conductance, 1.0)
    is_finite = conductance < math.inf
    return _Ratio(np.where(is_finite, conductance, 1.0), is_finite.astype(float))
