"""The boundary layers that each face needs: a ladder of decay lengths, down to the thinnest.

Drug that starts at a face makes a boundary layer as thin as the penetration depth at the first
time. A front that must first cross whole layers arrives no sooner than a fraction of (Σ L /
sqrt(D))², and has broadened by then. An open bottom gets the whole ladder all the same. Without it,
the errors of a front that is still far off would reach the bottom at once, and swamp an outflow
that is nearly zero.
"""

import math
from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.model.layer import Layer
from tdd.series.rungs import Rungs
from tdd.series.shapes import FACES

_EARLIEST_ARRIVAL = 1 / 20  # share of the time to diffuse from the nearest source
_GENTLEST = 1.0
_FEWEST_STEPS = 2
_MOST_STEPS = 400  # in the whole stack, which bounds time and memory


class Ladder(NamedTuple):
    """The settings of the ladders of decay lengths.

    The lengths shrink by `ratio`, down to the penetration depth at `time` divided by `reach`. A
    combination that adds less than `cutoff` to the others is dropped, as it is partly round-off.
    """

    ratio: float
    reach: float
    cutoff: float
    time: float
    is_everywhere: bool = False  # an event can start a new boundary layer at any face


def rungs(case: Case, ladder: Ladder, last_squares: list[float]) -> list[Rungs | None]:
    """Return each layer's rungs, or None for a stirred layer.

    They start near the wavenumber of the last kept mode, whose `square` is in `last_squares`.
    """
    times = [max(ladder.time, arrival * (not ladder.is_everywhere)) for arrival in _arrivals(case)]
    if case.clearance:
        times[-1] = ladder.time
    starts, steps = [], []
    for index, (layer, square) in enumerate(zip(case.layers, last_squares, strict=True)):
        gentlest = max(_GENTLEST, math.sqrt(max(square, 0)) / 2)
        for time in times[index : index + 2]:
            span = max(1.0, ladder.reach * _steepness(layer, time) / gentlest)
            starts.append(gentlest)
            steps.append(max(_FEWEST_STEPS, 1 + math.ceil(math.log(span, ladder.ratio))))
    thinning = max(1.0, sum(steps) / _MOST_STEPS)
    ratio = ladder.ratio**thinning
    found: list[Rungs | None] = []
    for layer, start, top, bottom in zip(
        case.layers, starts[::2], steps[::2], steps[1::2], strict=True
    ):
        counts = [math.ceil(top / thinning), math.ceil(bottom / thinning)]
        powers = np.concatenate([np.arange(counts[0]), np.arange(counts[1]) + 0.5])
        own = Rungs(start * ratio**powers, face=np.repeat(FACES, counts))
        found.append(None if layer.is_stirred else own)
    return found


def _steepness(layer: Layer, time: float) -> float:
    """Return half the layer's thickness over the depth that drug penetrates by `time`."""
    rate = 1 / time + layer.loss + layer.binding / (1 + layer.unbinding * time)
    return layer.thickness / 2 * math.sqrt(rate / layer.diffusivity)


def _arrivals(case: Case) -> Floats:
    """Return the earliest time at which drug can reach each face, from the top down."""
    loaded = [bool(layer.initial_free or layer.initial_bound) for layer in case.layers]
    sides = np.array([bool(case.donor), *loaded, False])
    is_source = (sides[:-1] | sides[1:]) & (np.array(case.conductances) > 0)
    steps = [layer.thickness / math.sqrt(layer.diffusivity) for layer in case.layers]
    places = np.cumsum([0.0, *steps])
    distances = np.abs(places[:, None] - places[is_source]).min(axis=1, initial=places[-1])
    return _EARLIEST_ARRIVAL * distances**2
