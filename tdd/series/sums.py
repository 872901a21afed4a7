"""Summing the series: concentrations (the paper's 4.3 and 4.4), amounts (4.16) and fluxes."""

import math
from typing import NamedTuple

import numpy as np

from tdd.answer.fields import Fields
from tdd.answer.request import Request
from tdd.base.arrays import Floats, Integers
from tdd.model.case import Case
from tdd.model.depths import Depths
from tdd.series import crossings, modal
from tdd.series.basis import Basis, LayerBasis
from tdd.series.shapes import layer_conductance
from tdd.series.state import State, state_at

_BLOCK = 500_000  # times x eigenvectors held at once


class _AtDepths(NamedTuple):
    """The basis functions at those of the request's depths that lie in one layer."""

    columns: Integers  # of these depths among all
    mix: Floats  # of the shapes, a row per basis function
    values: Floats  # of the shapes, a row each
    slopes: Floats  # d/dξ


class Expansion:
    """The solution in a `basis`, most accurate between the first and the last of some `times`."""

    def __init__(self, case: Case, basis: Basis, times: Floats) -> None:
        self._basis = basis
        self._amplitudes = modal.solve(case, basis, typical_time=math.sqrt(times[0] * times[-1]))

    def tabulate(self, request: Request) -> Fields:
        case, times, basis = request.case, request.instants, self._basis
        blocks = np.array_split(times, 1 + len(times) * len(self._amplitudes.rates) // _BLOCK)
        with np.errstate(under="ignore"):
            at_depths = {
                index: _at_depths(request.depths, index, basis.layers[index])
                for index in set(request.depths.layer.tolist())
            }
            states = (state_at(case, self._amplitudes, block) for block in blocks)
            first, *later = (_rows(request, basis, at_depths, state) for state in states)
        return first.followed_by(*later)


def _at_depths(depths: Depths, index: int, part: LayerBasis) -> _AtDepths:
    columns = np.flatnonzero(depths.layer == index)
    position = 2 * depths.fraction[columns] - 1
    samples = part.shapes.at(position)
    return _AtDepths(columns, part.mix.T, samples.values.T, samples.slopes.T)


def _rows(request: Request, basis: Basis, at_depths: dict[int, _AtDepths], state: State) -> Fields:
    case = request.case
    free, bound, fluxes = np.empty((3, len(state.value), len(request.depths)))
    for index, here in at_depths.items():
        layer, held = case.layers[index], state.bound[index]
        value, taken = state.value @ here.mix, held.taken @ here.mix
        free[:, here.columns] = layer.partition * value @ here.values
        bound[:, here.columns] = held.left[:, None] + layer.partition * taken @ here.values
        fluxes[:, here.columns] = -2 * layer_conductance(layer) * value @ here.slopes
    return Fields(_quantities(case, basis, state), {"free": free, "bound": bound}, fluxes)


def _quantities(case: Case, basis: Basis, state: State) -> dict[str, Floats]:
    values = {}
    for layer, part, held in zip(case.layers, basis.layers, state.bound, strict=True):
        values[layer.amount("free")] = state.value @ part.integral
        values[layer.amount("bound")] = held.left * layer.thickness + held.taken @ part.integral
    cleared = crossings.cleared(case, basis, state)
    values["cleared"] = cleared.amount
    values["flux_out"] = cleared.rate
    if case.donor is not None:
        values["supplied"] = crossings.supplied(case, basis, state).amount
    return values
