"""Time stepping by three-stage Radau IIA: order 5, and L-stable.

For linear equations a Radau step is a weighted sum of implicit Euler steps, one of real length and
a conjugate pair of complex length. Each eliminates the bound phase cell by cell and solves for
activities and fluxes together. That system is tridiagonal, and no entry of it adds a large
conductance to a small capacity, so thin fast layers keep their digits over long times.
"""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack

from reference_fd.chain import ACTIVITIES, FLUXES, Chain, Span
from tdd.base.arrays import Complexes, Floats

ORDER = 5
_FIRST_STEPS = 8
_STEPS_PER_DOUBLING = 5
_LOPSIDED = 2.0**500


def _radau_parts() -> list[tuple[Any, Any]]:
    """Poles p and weights w of the stability function, Σ w / (1 - z / p)."""
    numerator, denominator = np.poly1d([3, 24, 60]), np.poly1d([-1, 9, -36, 60])
    real, upper = sorted((p for p in denominator.roots if p.imag >= 0), key=lambda p: p.imag)
    weight = -2 * numerator(upper) / (upper * denominator.deriv()(upper))
    return [(real.real, 1 - weight.real), (upper, weight)]


RADAU = _radau_parts()


class State(NamedTuple):
    activity: Floats
    bound: Floats
    flux: Floats  # through each face
    crossed: Floats  # so far, through each face

    def within(self, span: Span) -> "State":
        """One mesh's part of a chain's state."""
        cells, faces = (..., span.cells), (..., span.faces)
        return State(self.activity[cells], self.bound[cells], self.flux[faces], self.crossed[faces])


class Stepper:
    """A weighted sum of implicit Euler steps, of which only the real part counts.

    That part stands for a complex stage together with its conjugate. Arrays have a row per stage,
    and the rows are solved end to end as one system.
    """

    def __init__(self, chain: Chain, parts: list[tuple[Any, Any]]) -> None:
        self._cells = chain.cells
        self._poles, self._weights = np.array(parts, dtype=complex).T[:, :, None]
        self._diagonal = np.tile(chain.diagonal.astype(complex), (len(parts), 1))
        self._right = self._weights * chain.right
        on_earlier, self._on_later = (
            np.tile(np.append(band, 0j), len(parts))[:-1]
            for band in (chain.on_earlier, chain.on_later)
        )
        # Elimination in the chain's order only ever adds; with rows swapped it would cancel. LAPACK
        # swaps none if the lower diagonal is tiny, and scaling by a power of two changes no digit.
        self._lower, self._upper = on_earlier / _LOPSIDED, self._on_later * _LOPSIDED

    def advance(self, state: State, step: float, steps: int) -> State:
        """After equal `steps`, for which the system is factorised once."""
        cells, rates = self._cells, self._poles / step
        filling = rates * cells.volume
        hold = 1 / (filling + cells.unbinding)
        keep, take, store = filling * hold, cells.binding * hold, rates * cells.capacity
        self._diagonal[:, ACTIVITIES] = store + cells.binding * keep
        lower, pivots, _, unused, unswapped, _ = lapack.zgttrf(
            self._lower, self._diagonal.ravel(), self._upper
        )
        lower *= _LOPSIDED
        factors = lower, pivots, self._on_later, unused, unswapped
        store, keep = self._weights * store, self._weights * keep
        release, kept = cells.unbinding * keep, keep.real.sum(axis=0)

        activity, bound, right = state.activity, state.bound, self._right
        solved, total = np.zeros((2, *right.shape), dtype=complex)
        for _ in range(steps):
            right[:, ACTIVITIES] = store * activity + release * bound
            solved = lapack.zgttrs(*factors, right.ravel())[0].reshape(right.shape)
            total += solved
            stages = solved[:, ACTIVITIES]
            bound = kept * bound + _sum_of_stages(take * stages)
            activity = _sum_of_stages(stages)
        crossed = state.crossed + _sum_of_stages(total[:, FLUXES] * (1 / rates))
        return State(activity, bound, _sum_of_stages(solved[:, FLUXES]), crossed)


def _sum_of_stages(stages: Complexes) -> Floats:
    real = stages.real
    return real[0] + real[1] if len(real) == 2 else real.sum(axis=0)  # the first is faster


class Stretch(NamedTuple):
    """Equal steps, and whether they end on an output time."""

    length: float
    steps: int
    is_output: bool


def schedule(times: Floats) -> list[Stretch]:
    """Steps that grow in proportion to the time, since so does the solution's own time scale."""
    stretches = [Stretch(float(times[0]), _FIRST_STEPS, True)]
    for start, end in itertools.pairwise(times.tolist()):
        pieces = max(1, math.ceil(math.log2(end / start)))
        knots = [start * (end / start) ** (piece / pieces) for piece in range(pieces)] + [end]
        for low, high in itertools.pairwise(knots):
            steps = math.ceil(_STEPS_PER_DOUBLING * (high - low) / low)
            stretches.append(Stretch(high - low, steps, high == end))
    return stretches


def march(chain: Chain, state: State, stretches: list[Stretch], split: int) -> Iterator[State]:
    """The state at each output time, with every scheduled step divided into `split`."""
    stepper = Stepper(chain, RADAU)
    for length, steps, is_output in stretches:
        state = stepper.advance(state, length / (steps * split), steps * split)
        if is_output:
            yield state
