"""The modal equations (the paper's 4.12 to 4.14), solved exactly in time.

With orthonormal modes, and in each layer i the rates k_i (binding) and r_i (unbinding):

    dU/dt   = -ω U + Σ_i r_i (b_i(0) / K_i) exp(-r_i t) θ_i + Σ_i k_i r_i α_i H_i      (4.12)
    dH_i/dt = U - r_i H_i                                                             (4.13)

Writing α_i = R_iᵀ R_i and V_i = sqrt(k_i r_i) R_i H_i makes the system in (U, V) symmetric, so its
eigenvectors are orthogonal however close its eigenvalues lie. A layer with a zero rate has no V.
Each eigenvector's amplitude, and each H_i after it, is then a convolution of exponentials.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy  # its submodules load on first use

from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.series import decays
from tdd.series.basis import Basis

_EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True, eq=False)
class Amplitudes:
    """U(t) and its relatives, each with a row per time and a column per basis function."""

    rates: Floats
    vectors: Floats  # the U part of each eigenvector, as rows
    start: Floats
    sources: dict[float, Floats]  # by the rate at which each fades
    donor: float

    def value_and_slope(self, times: Floats) -> tuple[Floats, Floats]:
        """U and dU/dt."""
        t = times[:, None]
        value = self.start * np.exp(-self.rates * t)
        slope = -self.rates * value
        for rate, source in self.sources.items():
            response = decays.two(self.rates, rate, t)
            value = value + source * response
            slope += source * decays.slope_of_two(self.rates, rate, t, response)
        return self._in_basis(value, np.ones_like(t)), self._in_basis(slope, np.zeros_like(t))

    def memory(self, times: Floats, fading: float) -> Floats:
        """U convolved with exp(-fading t): the paper's H (4.5), and for 0 the time integral."""
        t = times[:, None]
        total = self.start * decays.two(self.rates, fading, t)
        for rate, source in self.sources.items():
            total += source * decays.three(self.rates, rate, fading, t)
        return self._in_basis(total, decays.two(0.0, fading, t))

    def _in_basis(self, amplitudes: Floats, of_unit_donor: Floats) -> Floats:
        return np.hstack([amplitudes @ self.vectors, self.donor * of_unit_donor])


def solve(case: Case, basis: Basis, typical_time: float) -> Amplitudes:
    size, donor = len(basis.decay), case.donor or 0.0
    start = np.zeros(size)
    sources: dict[float, Floats] = {}
    couplings, holding = [np.zeros((0, size))], []
    for layer, part in zip(case.layers, basis.layers, strict=True):
        uniform = part.integral[:-1] / layer.partition
        steady = donor * part.factor[:, -1] @ part.factor[:, :-1]
        start += layer.initial_free * uniform - steady
        if not layer.unbinding:
            continue
        released = layer.unbinding * layer.initial_bound * uniform - layer.binding * steady
        for rate, source in ((layer.unbinding, released), (0.0, layer.binding * steady)):
            if source.any():
                sources[rate] = sources.get(rate, 0.0) + source
        if layer.binding:
            couplings.append(math.sqrt(layer.binding * layer.unbinding) * part.factor[:, :-1])
            holding += [layer.unbinding] * len(part.factor)
    coupling = np.vstack(couplings)
    system = np.block([[basis.decay, -coupling.T], [-coupling, np.diag(holding)]])
    rates, vectors = _diagonalise(system, 1 / typical_time)
    to_eigen = vectors[:size].T
    projected = {rate: to_eigen @ source for rate, source in sources.items()}
    return Amplitudes(rates, to_eigen, to_eigen @ start, projected, donor)


def _diagonalise(system: Floats, shift: float) -> tuple[Floats, Floats]:
    """Diagonalise through the shifted inverse, which keeps the digits of the slow rates."""
    # Below the round-off of the softest row, a shift would leave a sealed system singular.
    shift = max(shift, 1e3 * _EPSILON * float(np.diag(system).min()))
    system[np.diag_indices_from(system)] += shift
    scale = 1 / np.sqrt(np.abs(np.diag(system)))
    inverse = np.linalg.inv(system * scale * scale[:, None]) * scale * scale[:, None]
    times, vectors = scipy.linalg.eigh((inverse + inverse.T) / 2, driver="evd", check_finite=False)
    return np.maximum(1 / np.maximum(np.abs(times), _EPSILON**2 / shift) - shift, 0), vectors
