"""Time stepping by three-stage Radau IIA: order 5, and L-stable.

For linear equations a Radau step is a weighted sum of implicit Euler steps, one of real length and
a conjugate pair of complex length. Each eliminates the bound phase cell by cell, which leaves a
tridiagonal system.
"""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from reference_fd.chain import Chain, Span
from reference_fd.elimination import Elimination
from tdd.base.arrays import Complexes, Floats

ORDER = 5
_FIRST_STEPS = 8
_STEPS_PER_DOUBLING = 5
_PER_DECADE = 16  # knots per decade, between which a crowded leg of a scan is interpolated
_CROWDED = 1.5  # a leg is crowded if it has more than this many lags per knot
_CELLS_AT_ONCE = 6_000  # cells x stretches that are prepared together, and stay in the cache
_BLOCKS_AT_ONCE = 50  # the number of such blocks whose outputs are sampled together


def _radau_parts() -> list[tuple[Any, Any]]:
    """Return the poles p and weights w of the stability function, Σ w / (1 - z / p)."""
    numerator, denominator = np.poly1d([3, 24, 60]), np.poly1d([-1, 9, -36, 60])
    real, upper = sorted((p for p in denominator.roots if p.imag >= 0), key=lambda p: p.imag)
    weight = -2 * numerator(upper) / (upper * denominator.deriv()(upper))
    return [(real.real, 1 - weight.real), (upper, weight)]


RADAU = _radau_parts()


class CellState(NamedTuple):
    activity: Floats
    bound: Floats
    flux: Floats  # through each face
    crossed: Floats  # the amount that has crossed each face so far
    beyond: Floats  # the unknowns downstream, a row per mesh

    def within(self, span: Span) -> "CellState":
        """Return one mesh's part of a chain's state."""
        cells, faces = (..., span.cells), (..., span.faces)
        own = self.activity[cells], self.bound[cells], self.flux[faces], self.crossed[faces]
        return CellState(*own, self.beyond[..., span.mesh, :])


class Stretch(NamedTuple):
    """A time interval that is crossed in equal steps, and may end on an output time."""

    length: float
    steps: int
    is_output: bool


def advance(
    chain: Chain, state: CellState, stretches: list[Stretch], parts: list[tuple[Any, Any]]
) -> CellState:
    """Step through the stretches, and return the state after each as a row.

    A step is a weighted sum of implicit Euler steps, of which only the real part counts: it stands
    for a complex stage together with its conjugate. The axes are stretch, stage and cell.
    """
    cells, (poles, weights) = chain.cells, np.array(parts, dtype=complex).T[:, :, None]
    lengths, counts, _ = np.array(stretches).T[:, :, None, None]
    rates = poles * (counts / lengths)
    filling = rates * cells.volume
    hold = np.reciprocal(filling + cells.unbinding)
    keep, take, store = filling * hold, cells.binding * hold, rates * cells.capacity
    systems = Elimination(
        chain, store + cells.binding * keep + (cells.metabolism + cells.perfusion)
    )
    store, keep, donor = weights * store, weights * keep, weights * chain.donor
    release, kept, given = cells.unbinding * keep, _sum_of_stages(keep), systems.passed_on(donor)

    activity, bound, beyond = state.activity, state.bound, state.beyond
    activities, bounds = np.empty((2, *kept.shape))
    beyonds, unit = np.empty((len(stretches), *beyond.shape)), np.eye(len(chain.decay))
    resolvents = np.linalg.inv(rates[..., None] * unit + chain.decay.T) if beyond.size else unit
    last, total = np.zeros((2, 2, *store.shape), dtype=complex)  # of activities, and of supplies
    for at, stretch in enumerate(stretches):
        now, so_far = last[:, at], total[:, at]
        for _ in range(stretch.steps):
            np.add(store[at] * activity, release[at] * bound, out=now[1])
            stages = systems.solve(at, now, given[at])
            so_far += now
            bound = kept[at] * bound + _sum_of_stages(take[at] * stages)
            activity = _sum_of_stages(stages)
            if beyond.size:
                fed = (stages @ chain.feeds).reshape(-1, *beyond.shape)
                fed += (weights * rates[at])[..., None] * beyond
                beyond = (fed @ resolvents[at]).real.sum(axis=0)
        activities[at], bounds[at], beyonds[at] = activity, bound, beyond
    flux = systems.fluxes(last, donor)
    fluxes = flux if counts.max() == 1 else systems.fluxes(total, counts * donor)
    crossed = state.crossed + _sum_of_stages(fluxes * (1 / rates)).cumsum(axis=0)
    return CellState(activities, bounds, _sum_of_stages(flux), crossed, beyonds)


def _sum_of_stages(stages: Complexes) -> Floats:
    real = stages.real
    return real[..., 0, :] + real[..., 1, :] if real.shape[-2] == 2 else real.sum(axis=-2)


def schedule(times: Floats) -> list[Stretch]:
    """Return steps to the `times`. They grow with t, as the solution's own time scale does."""
    stretches = [Stretch(float(times[0]), _FIRST_STEPS, True)]
    for start, end in itertools.pairwise(times.tolist()):
        pieces = max(1, math.ceil(math.log2(end / start)))
        knots = [start * (end / start) ** (piece / pieces) for piece in range(pieces)] + [end]
        for low, high in itertools.pairwise(knots):
            steps = math.ceil(_STEPS_PER_DOUBLING * (high - low) / low)
            stretches.append(Stretch(high - low, steps, high == end))
    return stretches


class Route(NamedTuple):
    """The steps through one leg.

    Under rotation a scan asks for times that crowd together. The outputs are then the `knots`, at
    equal steps in log t, and the answer is interpolated between them.
    """

    stretches: list[Stretch]
    knots: Floats | None = None

    @classmethod
    def to(cls, lags: Floats, *, may_skip: bool) -> "Route":
        count = _PER_DECADE * (1 + math.ceil(math.log10(lags[-1] / lags[0])))
        if may_skip and len(lags) > _CROWDED * count:
            knots = np.geomspace(lags[0], lags[-1], count)
            return cls(schedule(knots), knots)
        return cls(schedule(lags))

    def states(self, chain: Chain, state: CellState) -> Iterator[CellState]:
        return march(chain, state, self.stretches)

    def refined(self, times: int) -> "Route":
        """Return the route with every step halved `times` times. That refines the knots too."""
        if self.knots is None:
            return Route([part._replace(steps=part.steps << times) for part in self.stretches])
        knots = np.geomspace(self.knots[0], self.knots[-1], 1 + ((len(self.knots) - 1) << times))
        first, *later = schedule(knots)
        return Route([first._replace(steps=first.steps << times), *later], knots)


def in_pairs(stretches: list[Stretch]) -> list[Stretch]:
    """Merge the stretches after the first in pairs, and halve the steps. All must be outputs."""
    first, *later = stretches
    pairs = zip(later[::2], later[1::2], strict=False)
    joined = [Stretch(a.length + b.length, (a.steps + b.steps) // 2, True) for a, b in pairs]
    return [first._replace(steps=first.steps // 2), *joined]


def march(chain: Chain, state: CellState, stretches: list[Stretch]) -> Iterator[CellState]:
    """Yield the states at the output times, in blocks with a row per time."""
    size, waiting = max(1, _CELLS_AT_ONCE // len(chain.is_real)), []
    for first in range(0, len(stretches), size):
        block = stretches[first : first + size]
        states = advance(chain, state, block, RADAU)
        state = CellState(*(array[-1] for array in states))
        outputs = [stretch.is_output for stretch in block]
        waiting.append([array[outputs] for array in states])
        if first + size >= len(stretches) or len(waiting) == _BLOCKS_AT_ONCE:
            yield CellState(*map(np.concatenate, zip(*waiting, strict=True)))
            waiting = []
