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
from tdd.series.basis import STEADY, Basis, LayerBasis
from tdd.series.body import BodyModes
from tdd.series.decays import Decays
from tdd.series.eigensystem import eigensystem
from tdd.series.loads import Load, uniform_load
from tdd.series.shapes import flux_into_stirred, layer_conductance
from tdd.series.state import ModalState

_BLOCK = 500_000  # times x eigenvectors held at once


class _AtDepths(NamedTuple):
    """The basis functions at those of the request's depths that lie in one layer."""

    columns: Integers  # the place of these depths among all of the request's
    fraction: Floats
    mix: Floats  # the shapes' coefficients, with a row per basis function
    values: Floats  # the shapes' values, with a row per shape
    slopes: Floats  # d/dξ


class Expansion:
    """The solution in a `basis`, most accurate between the first and the last of some `times`."""

    def __init__(self, case: Case, basis: Basis, times: Floats) -> None:
        self.basis, self._case = basis, case
        self._eigen = eigensystem(case, basis, shift=1 / math.sqrt(times[0] * times[-1]))
        self._body = BodyModes(case.body) if case.body else None
        self._sampled: tuple[Depths, dict[int, _AtDepths]] | None = None

    def tabulate(self, request: Request) -> Fields:
        return self.at(request.instants, request.depths)

    def at(self, times: Floats, depths: Depths) -> Fields:
        """Return the fields at `times` and `depths`, starting from the case's own loads."""
        loads = list(map(uniform_load, self._case.layers, self.basis.layers))
        return self.follow(self._case, loads, None, times, depths)[0]

    def follow(
        self, case: Case, loads: list[Load], in_body: Floats | None, times: Floats, depths: Depths
    ) -> tuple[Fields, ModalState, Floats | None]:
        """Solve one leg from the `loads` and the body's amplitudes `in_body`.

        The result has the fields, the state over the last block of times, and the body's final
        amplitudes.
        """
        basis, body, parts, ending = self.basis, self._body, [], None
        amplitudes = modal.solve(case, basis, self._eigen, loads)
        size = len(times) * len(amplitudes.rates) * (4 * len(body.rates) if body else 1)
        with np.errstate(under="ignore"):
            for block in np.array_split(times, min(len(times), 1 + size // _BLOCK)):
                state = ModalState(case, loads, amplitudes, Decays(amplitudes.rates, block))
                values = _quantities(basis, state)
                if body:
                    absorbed = values["cleared"] + values.get("perfused", 0.0)
                    start = np.zeros(len(body.rates)) if in_body is None else in_body
                    of_body, ending = body.follow(basis, state, absorbed, start)
                    values |= of_body
                parts.append(
                    Fields(values, *_profiles(basis, state, self._at(depths), len(depths)))
                )
        return parts[0].followed_by(*parts[1:]), state, ending

    def _at(self, depths: Depths) -> dict[int, _AtDepths]:
        if self._sampled is None or self._sampled[0] is not depths:
            layers = set(depths.layer.tolist())
            self._sampled = depths, {i: _at_depths(depths, i, self.basis.layers[i]) for i in layers}
        return self._sampled[1]


def _at_depths(depths: Depths, index: int, part: LayerBasis) -> _AtDepths:
    columns = np.flatnonzero(depths.layer == index)
    samples = part.shapes.at(2 * depths.fraction[columns] - 1)
    return _AtDepths(
        columns, depths.fraction[columns], part.mix.T, samples.values.T, samples.slopes.T
    )


def _profiles(
    basis: Basis, state: ModalState, at_depths: dict[int, _AtDepths], count: int
) -> tuple[dict[str, Floats], Floats]:
    free, bound, fluxes = np.empty((3, len(state.value), count))
    for index, here in at_depths.items():
        layer = state.case.layers[index]
        value, taken = state.value @ here.mix, state.taken(index) @ here.mix
        left = state.left(index)[:, None] * state.loads[index].bound_at_depths
        free[:, here.columns] = layer.partition * value @ here.values
        bound[:, here.columns] = left + layer.partition * taken @ here.values
        if layer.is_stirred:
            fluxes[:, here.columns] = _flux_in_stirred(basis, state, index, here.fraction)
        else:
            fluxes[:, here.columns] = -2 * layer_conductance(layer) * value @ here.slopes
    return {"free": free, "bound": bound}, fluxes


def _flux_in_stirred(basis: Basis, state: ModalState, index: int, fraction: Floats) -> Floats:
    """Return the flux in a stirred layer: the inflow at its top minus the gain above each depth."""
    faces = [p.shapes.at_faces.mixed(p.mix) for p in basis.layers[max(index - 1, 0) : index + 1]]
    entering = flux_into_stirred(state.case, index, faces)
    entering[STEADY] += 0.0 if index else state.case.conductances[0]
    gain = 2 * crossings.gain(basis, state, index, outward=1).rate
    return (state.value @ entering)[:, None] - np.outer(gain, fraction)


def _quantities(basis: Basis, state: ModalState) -> dict[str, Floats]:
    values, layers = {}, state.case.layers
    for index, (layer, part) in enumerate(zip(layers, basis.layers, strict=True)):
        left = state.left(index) * state.loads[index].bound.amount
        values[layer.amount("free")] = state.value @ part.integral
        values[layer.amount("bound")] = left + state.taken(index) @ part.integral
    outflow = crossings.outflow(basis, state)
    values["cleared"] = outflow.amount
    values["flux_out"] = outflow.rate
    if state.case.donor is not None:
        values["supplied"] = crossings.inflow(basis, state).amount
    if state.case.donor is None and layers[0].evaporation:
        values["evaporated"] = -crossings.inflow(basis, state).amount
    elif any(layer.evaporation for layer in layers):
        values["evaporated"] = np.zeros(len(state.value))
    for name, key in (("metabolised", "metabolism"), ("perfused", "perfusion")):
        if any(rates := [getattr(layer, key) for layer in layers]):
            lost = sum(rate * part.integral for rate, part in zip(rates, basis.layers, strict=True))
            values[name] = state.accumulated @ lost
    return values
