"""The compartments of the body, solved in their own eigenmodes.

With y_j = sqrt(volume_j) C_j its equations are symmetric. Each mode's amplitude z then obeys

    dz/dt = -rate z + weight x area x (flux_out + the rate of perfusion),

and the central concentration is the sum of weight x z. The feed is a sum of decays, and so is z.

A finite basis misses a little of a load next to a strong sink, and that part counts as cleared at
once. It appears in `cleared` but not in `flux_out`, so it enters the body as a bolus at the start.
"""

import dataclasses

import numpy as np

from tdd.base.arrays import Floats
from tdd.model.dosing import Body
from tdd.model.quantities import IN_PERIPHERY
from tdd.series import crossings
from tdd.series.basis import Basis
from tdd.series.decays import Decays
from tdd.series.state import ModalState

_BARELY_FADED = 1e-3  # below this rate x time, a mode's mass balance would lose its digits


class BodyModes:
    def __init__(self, body: Body) -> None:
        volumes = np.array([body.volume, *(part.volume for part in body.peripheral)])
        # Each row is a flow out of the central compartment. The rates are squared singular values.
        flows = np.array([body.clearance, *(part.flow for part in body.peripheral)])
        drops = -np.eye(len(volumes))
        drops[:, 0] = 1
        _, roots, vectors = np.linalg.svd(np.sqrt(flows)[:, None] * drops / np.sqrt(volumes))
        self.rates, self.weights = roots**2, vectors[:, 0] / np.sqrt(body.volume)
        self._in_periphery = vectors[:, 1:] @ np.sqrt(volumes[1:])

    def follow(
        self, basis: Basis, state: ModalState, absorbed: Floats, start: Floats
    ) -> tuple[dict[str, Floats], Floats]:
        """Return the body's quantities and final amplitudes, from its amplitudes at the `start`."""
        area, fading = state.case.area or 0.0, state.fading

        at_start = dataclasses.replace(state, fading=Decays(fading.a, np.zeros(1)))
        bolus = crossings.outflow(basis, at_start).amount

        def filtered(first: float, gain: float, *rates: float) -> Floats:
            feed = _feed(basis, dataclasses.replace(state, through=rates))
            return np.asarray((first + gain * bolus) * fading.of_rates(rates)[:, 0] + gain * feed)

        amplitudes, integrals = [], []
        for rate, weight, first in zip(self.rates.tolist(), self.weights, start, strict=True):
            amplitudes.append(now := filtered(first, weight * area, rate))
            if rate * fading.t.max() < _BARELY_FADED:
                integrals.append(filtered(first, weight * area, rate, 0.0))
            else:
                integrals.append((first + weight * area * absorbed - now) / rate)
        values = {"plasma": self.weights @ amplitudes, "auc": self.weights @ integrals}
        return values | {IN_PERIPHERY: self._in_periphery @ amplitudes}, np.array(amplitudes)[:, -1]


def _feed(basis: Basis, state: ModalState) -> Floats:
    pairs = zip(state.case.layers, basis.layers, strict=True)
    perfusion = sum(layer.perfusion * part.integral for layer, part in pairs)
    return crossings.outflow(basis, state).rate + state.value @ perfusion
