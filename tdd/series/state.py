"""The drug in the stack at a block of times, as amplitudes of the basis functions."""

from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.series.decays import Decays
from tdd.series.modal import Amplitudes


class Bound(NamedTuple):
    """The two parts of one layer's bound drug (4.4)."""

    left: Floats  # the uniform concentration that remains of the initial load, at each time
    taken: Floats  # the amplitudes of what has bound since, and is still bound


class State(NamedTuple):
    """Amplitudes have a row per time and a column per basis function."""

    value: Floats  # U
    slope: Floats  # dU/dt
    accumulated: Floats  # ∫ U dt
    bound: list[Bound]  # by layer


def state_at(case: Case, amplitudes: Amplitudes, times: Floats) -> State:
    fading = Decays(amplitudes.rates, times)
    value, slope = amplitudes.value_and_slope(fading)
    rates = {0.0, *(layer.unbinding for layer in case.layers if layer.binding)}
    memories = {rate: amplitudes.memory(fading, rate) for rate in rates}
    accumulated = memories[0.0]
    bound = []
    for layer in case.layers:
        left = layer.initial_bound * np.exp(-layer.unbinding * times)
        memory = memories.get(layer.unbinding, accumulated)  # any will do where nothing binds
        bound.append(Bound(left, taken=layer.binding * memory))
    return State(value, slope, accumulated, bound)
