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
from scipy.linalg import get_lapack_funcs

from reference_fd.assembly import Operator
from tdd.base.arrays import Floats

ORDER = 5
_FIRST_STEPS = 8
_STEPS_PER_DOUBLING = 5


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
    crossed: Floats  # so far, through the top and the bottom


class EulerStep:
    """An implicit Euler step of length 1 / `rate`, factorised once."""

    def __init__(self, operator: Operator, donor: float, rate: Any) -> None:
        self._rate = rate
        self._hold = 1 / (rate * operator.volume + operator.unbinding)
        self._keep = rate * operator.volume * self._hold
        self._take = operator.binding * self._hold
        self._store, self._release = rate * operator.capacity, operator.unbinding * self._keep

        # Unknowns alternate from the bottom up: flux, activity, flux, ..., flux. From the top down,
        # the supply would come out as a small difference from the donor's activity.
        conductance = operator.conductance[::-1]
        size, open_face = 2 * len(conductance) - 1, conductance > 0
        diagonal = np.ones(size, dtype=self._hold.dtype)
        diagonal[::2][open_face] = 1 / conductance[open_face]
        diagonal[1::2] = (self._store + operator.binding * self._keep)[::-1]
        before, after = np.ones((2, size - 1), dtype=diagonal.dtype)
        before[1::2], after[::2] = open_face[1:], open_face[:-1]  # a sealed face reads flux = 0
        # Elimination in this order only ever adds. LAPACK's own would pivot, and then cancel.
        entries, links = diagonal.tolist(), (before * after).real.tolist()
        pivot = entries[0]
        later = [pivot := e + link / pivot for e, link in zip(entries[1:], links, strict=True)]
        pivots = np.array([entries[0], *later])
        unpivoted = np.arange(1, size + 1, dtype=np.int32)
        self._factors = before / pivots[:-1], pivots, -after, np.zeros_like(after[1:]), unpivoted
        self._solve = get_lapack_funcs("gttrs", (diagonal,))
        self._right = np.zeros_like(diagonal)
        self._right[-1] = donor * open_face[-1]

    def __call__(self, state: State) -> State:
        self._right[-2::-2] = self._store * state.activity + self._release * state.bound
        solved = self._solve(*self._factors, self._right)[0]
        activity, flux = solved[-2::-2], solved[::-2]
        bound = self._keep * state.bound + self._take * activity
        return State(activity, bound, flux, state.crossed + flux[:: len(flux) - 1] / self._rate)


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


def march(
    operator: Operator, donor: float, state: State, stretches: list[Stretch], split: int
) -> Iterator[State]:
    """The state at each output time, with every scheduled step divided into `split`."""
    for length, steps, is_output in stretches:
        step = length / (steps * split)
        parts = [(EulerStep(operator, donor, pole / step), weight) for pole, weight in RADAU]
        for _ in range(steps * split):
            stages = [[(weight * x).real for x in euler(state)] for euler, weight in parts]
            state = State(*(sum(terms[1:], terms[0]) for terms in zip(*stages, strict=True)))
        if is_output:
            yield state
