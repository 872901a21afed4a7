"""The modal equations (the paper's 4.12 to 4.14), solved exactly in time.

With orthonormal modes, and in each layer i the rates k_i (binding) and r_i (unbinding):

    dU/dt   = -ω U + Σ_i r_i (b_i(0) / K_i) exp(-r_i t) θ_i + Σ_i k_i r_i α_i H_i      (4.12)
    dH_i/dt = U - r_i H_i                                                             (4.13)

Writing α_i = R_iᵀ R_i and V_i = sqrt(k_i r_i) R_i H_i makes the system in (U, V) symmetric, so its
eigenvectors are orthogonal however close its eigenvalues lie. A layer with a zero rate has no V.
Each eigenvector's amplitude, and each H_i after it, is then a convolution of exponentials.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.series.basis import STEADY, UNKNOWN, Basis
from tdd.series.decays import Decays, two
from tdd.series.eigensystem import eigensystem


@dataclass(frozen=True, eq=False)
class Amplitudes:
    """U(t) and its relatives, each with a row per time and a column per basis function."""

    rates: Floats
    vectors: Floats  # the U part of each eigenvector, as rows
    start: Floats
    sources: dict[float, Floats]  # by the rate at which each fades
    donor: float

    def value_and_slope(self, fading: Decays) -> tuple[Floats, Floats]:
        """U and dU/dt, given the decays at `rates`."""
        value = self.start * fading.alone
        slope = -self.rates * value
        for rate, source in self.sources.items():
            value += source * fading.with_one(rate)
            slope += source * fading.slope_with_one(rate)
        held = np.ones_like(fading.t)
        return self._in_basis(value, held), self._in_basis(slope, 0 * held)

    def memory(self, fading: Decays, forgetting: float) -> Floats:
        """U convolved with exp(-forgetting t): the paper's H (4.5), and for 0 the time integral."""
        total = self.start * fading.with_one(forgetting)
        for rate, source in self.sources.items():
            total += source * fading.with_two(rate, forgetting)
        return self._in_basis(total, two(0.0, forgetting, fading.t))

    def _in_basis(self, amplitudes: Floats, of_unit_donor: Floats) -> Floats:
        """From the eigenvectors to the basis functions, of which the steady state is last."""
        return np.hstack([amplitudes @ self.vectors, self.donor * of_unit_donor])


class _Forcing(NamedTuple):
    start: Floats  # U at t = 0
    sources: dict[float, Floats]  # by the rate at which each fades


def solve(case: Case, basis: Basis, typical_time: float) -> Amplitudes:
    donor = case.donor or 0.0
    forcing = _forcing(case, basis, donor)
    eigen = eigensystem(case, basis, shift=1 / typical_time)
    to_eigen = eigen.vectors[: len(basis.decay)].T  # the rows of U; V has no start or source
    start = to_eigen @ forcing.start
    sources = {rate: to_eigen @ source for rate, source in forcing.sources.items()}
    return Amplitudes(eigen.rates, to_eigen, start, sources, donor)


def _forcing(case: Case, basis: Basis, donor: float) -> _Forcing:
    """What drives the unknown amplitudes, which describe the departure from the steady state."""
    start = np.zeros(len(basis.decay))
    sources: dict[float, Floats] = {}
    for layer, part in zip(case.layers, basis.layers, strict=True):
        # The projections of a unit concentration, and of the steady state, in this layer alone.
        uniform = part.integral[UNKNOWN] / layer.partition
        steady = donor * part.factor[:, STEADY] @ part.factor[:, UNKNOWN]
        start += layer.initial_free * uniform - steady
        if not layer.unbinding:
            continue
        # What binds from the steady state comes back as  1 - exp(-unbinding t).
        lasting = layer.binding * steady
        fading = layer.unbinding * layer.initial_bound * uniform - lasting
        if basis.omits_exchange:  # that steady state does not count the binding as a loss
            lasting = 0 * lasting
        for rate, source in ((layer.unbinding, fading), (0.0, lasting)):
            if source.any():
                sources[rate] = sources.get(rate, 0.0) + source
    return _Forcing(start, sources)
