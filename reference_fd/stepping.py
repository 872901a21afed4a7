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
from tdd.base.arrays import Floats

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


class EulerStep:
    """An implicit Euler step of length 1 / `rate`, factorised once."""

    def __init__(self, chain: Chain, rate: float | complex) -> None:
        cells, is_complex = chain.cells, isinstance(rate, complex)
        self._length = 1 / rate
        hold = 1 / (rate * cells.volume + cells.unbinding)
        self._keep, self._take = rate * cells.volume * hold, cells.binding * hold
        self._store, self._release = rate * cells.capacity, cells.unbinding * self._keep

        diagonal = chain.diagonal.astype(hold.dtype)
        diagonal[ACTIVITIES] = self._store + cells.binding * self._keep
        # Elimination in the chain's order only ever adds; with rows swapped it would cancel. LAPACK
        # swaps none if the lower diagonal is tiny, and scaling by a power of two changes no digit.
        factorise = lapack.zgttrf if is_complex else lapack.dgttrf
        lower, pivots, _, unused, unswapped, _ = factorise(
            chain.on_earlier / _LOPSIDED, diagonal, chain.on_later * _LOPSIDED
        )
        self._factors = lower * _LOPSIDED, pivots, chain.on_later, unused, unswapped
        self._solve = lapack.zgttrs if is_complex else lapack.dgttrs
        self._right = chain.right.astype(hold.dtype)

    def __call__(self, state: State) -> State:
        self._right[ACTIVITIES] = self._store * state.activity + self._release * state.bound
        solved = self._solve(*self._factors, self._right)[0]
        activity, flux = solved[ACTIVITIES], solved[FLUXES]
        bound = self._keep * state.bound + self._take * activity
        return State(activity, bound, flux, state.crossed + flux * self._length)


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
    for length, steps, is_output in stretches:
        step = length / (steps * split)
        parts = [(EulerStep(chain, pole / step), weight) for pole, weight in RADAU]
        for _ in range(steps * split):
            state = _weighted_sum([(euler(state), weight) for euler, weight in parts])
        if is_output:
            yield state


def _weighted_sum(stages: list[tuple[State, Any]]) -> State:
    """The real part stands for a complex stage together with its conjugate."""
    first, *others = ([(weight * array).real for array in state] for state, weight in stages)
    for other in others:
        first = [total + array for total, array in zip(first, other, strict=True)]
    return State(*first)
