"""One step of five-stage Radau IIA collocation: order 9 at its end, and 6 in between.

SciPy's Radau has three stages and one set of unknowns. Here the panels change between steps, and
the bound drug is eliminated before each banded solve. See Hairer and Wanner, Solving Ordinary
Differential Equations II, section IV.8.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from tdd.base.arrays import Floats
from tdd.spectral.system import System, Unknowns

STAGES = 5
ORDER = STAGES + 1  # of the polynomial through a step
_MOST_ITERATIONS = 9
_CONVERGED = 0.01  # of the step's tolerance

# The start of the step, and then the stages.
POINTS = np.append(0, (1 + np.sort(legendre.legroots([0] * (STAGES - 1) + [-1, 1]).real)) / 2)
POINTS[-1] = 1.0
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(2 * POINTS - 1, STAGES))
# From the gains since the start to the slopes at all points, and back from those at the stages.
_TO_SLOPES = 2 * legendre.legval(2 * POINTS - 1, legendre.legder(_TO_LEGENDRE)).T
TO_GAINS = np.vstack([np.zeros(STAGES), np.linalg.inv(_TO_SLOPES[1:, 1:])])


def _decoupling() -> tuple[Floats, Floats, Floats]:
    """The stages part into one real system and two complex ones, each with its conjugate."""
    shifts, vectors = np.linalg.eig(_TO_SLOPES[1:, 1:])
    kept = np.argsort(shifts.imag)[STAGES // 2 :]
    to_systems = np.pad(np.linalg.inv(vectors)[kept], ((0, 0), (1, 0)))
    to_stages = np.pad(vectors[:, kept] * [1, 2, 2], ((1, 0), (0, 0)))
    return shifts[kept], to_systems, to_stages


_SHIFTS, _TO_SYSTEMS, _TO_STAGES = _decoupling()
_START_ONLY = np.eye(len(POINTS))[:1] * np.eye(len(_SHIFTS))[:, :1]

Norm = Callable[[Unknowns], float]


class RadauStep(NamedTuple):
    """`states` and `flows` have a row for each of the `POINTS`. `error` is 1 at the tolerance."""

    states: Unknowns
    flows: Floats
    error: float
    last_rates: Unknowns


def weights_at(shares: Floats) -> Floats:
    """Return for each share of a step the weights that interpolate between its `POINTS`."""
    return legendre.legvander(2 * shares - 1, STAGES) @ _TO_LEGENDRE


def attempt(
    system: System, start: Unknowns, rates: Unknowns | None, length: float, norm: Norm
) -> RadauStep | None:
    """Try one step from a guess of constant `rates`. Return None if Newton's method fails."""
    rates = rates or Unknowns(0 * start.activity, 0 * start.bound)
    gains = Unknowns(*(np.multiply.outer(length * POINTS, rate) for rate in rates))
    middle = Unknowns(*(old + length / 2 * rate for old, rate in zip(start, rates, strict=True)))
    newton = system.linearised(middle, _SHIFTS / length)
    size, is_converged = np.inf, False
    for _ in range(_MOST_ITERATIONS + 1):
        states = Unknowns(start.activity + gains.activity, start.bound + gains.bound)
        slopes = _mixed(_TO_SLOPES / length, gains)
        residuals, flows = system.residuals(states, slopes)
        if is_converged:
            # The error is estimated from the collocation polynomial's defect at the step's start.
            miss = system.correction(newton, _mixed(_START_ONLY, residuals))
            error = norm(Unknowns(miss.activity[:1].real, miss.bound[:1].real))
            return RadauStep(states, flows, error, Unknowns(slopes.activity[-1], slopes.bound[-1]))
        change = _mixed(_TO_STAGES, system.correction(newton, _mixed(_TO_SYSTEMS, residuals)))
        change = Unknowns(change.activity.real, change.bound.real)
        gains = Unknowns(gains.activity + change.activity, gains.bound + change.bound)
        previous, size = size, norm(change)
        ratio = size / previous if previous < np.inf else 0.5
        is_converged = size * min(ratio, 0.5) <= _CONVERGED * (1 - min(ratio, 0.5))
        if not (is_converged or ratio < 0.9):
            break
    return None


def _mixed(matrix: Floats, rows: Unknowns) -> Unknowns:
    bound = matrix @ rows.bound.reshape(len(rows.bound), -1)
    return Unknowns(matrix @ rows.activity, bound.reshape(-1, *rows.bound.shape[1:]))
