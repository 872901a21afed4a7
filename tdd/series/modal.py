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
from tdd.series.decays import Decays
from tdd.series.eigensystem import Eigensystem
from tdd.series.loads import Load


@dataclass(frozen=True, eq=False)
class Amplitudes:
    """The modal amplitudes U(t), with their convolutions and derivatives.

    Each result has a row per time and a column per basis function.
    """

    rates: Floats
    vectors: Floats  # the U part of each eigenvector, as rows
    start: Floats
    sources: dict[float, Floats]  # keyed by the rate at which each source decays
    donor: float

    def convolved(self, fading: Decays, rates: tuple[float, ...]) -> Floats:
        """Return U convolved with a decay at each of `rates`. `fading` has U's own decays."""
        return self._in_basis(self._convolved(fading, rates), fading.of_rates((0.0, *rates)))

    def slope(self, fading: Decays, rates: tuple[float, ...]) -> Floats:
        """Return dU/dt convolved with a decay at each of `rates`."""
        if rates:
            slope = -self.rates * self._convolved(fading, rates)
            for rate, source in self.sources.items():
                slope += source * fading.of_rates((rate, *rates))
        else:  # in a form that does not cancel
            slope = -self.rates * self.start * fading.alone
            for rate, source in self.sources.items():
                slope += source * fading.slope_with_one(rate)
        return self._in_basis(slope, 0 * fading.t)

    def _convolved(self, fading: Decays, rates: tuple[float, ...]) -> Floats:
        total = self.start * fading.with_rates(rates)
        for rate, source in self.sources.items():
            total += source * fading.with_rates((rate, *rates))
        return total

    def _in_basis(self, amplitudes: Floats, of_unit_donor: Floats) -> Floats:
        """Convert amplitudes of eigenvectors to those of basis functions, the steady state last."""
        return np.hstack([amplitudes @ self.vectors, self.donor * of_unit_donor])


class _ModalForcing(NamedTuple):
    start: Floats  # U at t = 0
    sources: dict[float, Floats]  # keyed by the rate at which each source decays


def solve(case: Case, basis: Basis, eigen: Eigensystem, loads: list[Load]) -> Amplitudes:
    donor = case.donor or 0.0
    forcing = _forcing(case, basis, loads, donor)
    to_eigen = eigen.vectors[: len(basis.decay)].T  # the rows of U; V has no start or source
    start = to_eigen @ forcing.start
    sources = {rate: to_eigen @ source for rate, source in forcing.sources.items()}
    return Amplitudes(eigen.rates, to_eigen, start, sources, donor)


def _forcing(case: Case, basis: Basis, loads: list[Load], donor: float) -> _ModalForcing:
    """Return the start and sources of the amplitudes of the departure from the steady state."""
    start = np.zeros(len(basis.decay))
    sources: dict[float, Floats] = {}
    for layer, part, load in zip(case.layers, basis.layers, loads, strict=True):
        # The projection of the steady state in this layer alone.
        steady = donor * part.factor[:, STEADY] @ part.factor[:, UNKNOWN]
        start += load.free_on - steady
        if not layer.unbinding:
            continue
        # What binds from the steady state comes back as  1 - exp(-unbinding t).
        lasting = layer.binding * steady
        fading = layer.unbinding * load.bound_on - lasting
        if basis.omits_exchange:  # that steady state does not count the binding as a loss
            lasting = 0 * lasting
        for rate, source in ((layer.unbinding, fading), (0.0, lasting)):
            if source.any():
                sources[rate] = sources.get(rate, 0.0) + source
    return _ModalForcing(start, sources)
