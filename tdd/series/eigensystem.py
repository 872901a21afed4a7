"""The rates and eigenvectors of the modal equations, with the digits of the slow rates kept.

They come from the inverse of the shifted matrix, in which the slow rates are the large numbers.

In the paper's form, binding is a loss in ω that the coupling to the bound drug gives back. A slow
rate is the small difference of the two, and is blurred by the round-off of the binding rate. That
matters late in a search for peaks. There the basis `omits_exchange`: it has the modes of the stack
without its reversible binding, and the bound drug is eliminated, so no such difference arises.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy  # its submodules load on first use

from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.series.basis import UNKNOWN, Basis

_EPSILON = float(np.finfo(float).eps)


class Eigensystem(NamedTuple):
    rates: Floats
    vectors: Floats  # as columns


def eigensystem(case: Case, basis: Basis, shift: float) -> Eigensystem:
    """Diagonalise the modal equations. The rates near `shift` are the most accurate."""
    if basis.omits_exchange:
        return _diagonalise(_inverse_by_blocks(case, basis, shift), shift)
    return _diagonalise(*_shifted_inverse(_system(case, basis), shift))


def _system(case: Case, basis: Basis) -> Floats:
    """Return the symmetric matrix A of  d(U, V)/dt = -A (U, V) + sources."""
    couplings = [np.zeros((0, len(basis.decay)))]  # there may be no V at all
    unbinding = []
    for layer, part in zip(case.layers, basis.layers, strict=True):
        if layer.binding and layer.unbinding:
            factor = part.factor[:, UNKNOWN]
            couplings.append(math.sqrt(layer.binding * layer.unbinding) * factor)
            unbinding += [layer.unbinding] * len(factor)
    coupling = np.vstack(couplings)
    size = len(basis.decay)
    system = np.diag(np.concatenate([np.zeros(size), unbinding]))
    system[:size, :size] = basis.decay
    system[size:, :size], system[:size, size:] = -coupling, -coupling.T
    return system


def _shifted_inverse(system: Floats, shift: float) -> tuple[Floats, float]:
    """Return the inverse of A + shift, and the shift that was used."""
    # A shift below the round-off of the smallest diagonal entry leaves a sealed system singular.
    shift = max(shift, 1e3 * _EPSILON * float(np.diag(system).min()))
    system[np.diag_indices_from(system)] += shift
    return _lower_inverse(system), shift


def _inverse_by_blocks(case: Case, basis: Basis, shift: float) -> Floats:
    """Return the inverse of A + shift for a basis that omits the exchange.

    Each V is eliminated as a block, so that nothing cancels.
    """
    size = len(basis.decay)
    reduced, followers, own = basis.decay.copy(), [np.eye(size)], [0.0] * size
    for layer, part in zip(case.layers, basis.layers, strict=True):
        if layer.binding and layer.unbinding:
            factor, hold = part.factor[:, UNKNOWN], 1 / (layer.unbinding + shift)
            reduced += (layer.binding * shift * hold) * (factor.T @ factor)
            followers.append(math.sqrt(layer.binding * layer.unbinding) * hold * factor)
            own += [hold] * len(factor)
    reduced[np.diag_indices(size)] += shift
    lower = np.tril(_lower_inverse(reduced))
    spread = np.vstack(followers)
    return spread @ (lower + np.tril(lower, -1).T) @ spread.T + np.diag(own)


def _diagonalise(inverse: Floats, shift: float) -> Eigensystem:
    times, vectors = scipy.linalg.eigh(inverse, driver="evd", check_finite=False)
    times = np.maximum(np.abs(times), _EPSILON**2 / shift)  # round-off can leave one at or below 0
    rates = np.maximum(1 / times - shift, 0)
    return Eigensystem(rates, vectors)


def _lower_inverse(matrix: Floats) -> Floats:
    """Invert a symmetric matrix. Only the lower triangle of the result is valid."""
    scale = 1 / np.sqrt(np.abs(np.diag(matrix)))
    scales = scale * scale[:, None]
    factor, failed = scipy.linalg.lapack.dpotrf((matrix * scales).T, lower=1)
    if not failed:
        return np.asarray(scipy.linalg.lapack.dpotri(factor, lower=1, overwrite_c=1)[0] * scales)
    inverse = np.linalg.inv(matrix * scales) * scales  # round-off has left a rate below 0
    return (inverse + inverse.T) / 2
