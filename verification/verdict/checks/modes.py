"""These checks examine the series' eigenfunctions by means that the series does not use.

By Gauss quadrature, the modes must be orthonormal to 1e-7. Each must meet its conditions and its
decay rate to 1e-7. The algorithm of Wittrick and Williams must count exactly as many modes.
"""

import math
from fractions import Fraction

import numpy as np

from tdd import Case, Spectrum
from tdd.base.arrays import Floats
from tdd.model.depths import Depths
from verification.results.result import Check, CheckKind, Verdict
from verification.solving.grids import gauss_grid, penetration
from verification.verdict.checks.conditions import conditions_of, mixing_speed
from verification.verdict.checks.judging import at_most

_LIMIT = 1e-7
SPARE_MODES = 6  # beyond those in use, to find a wide gap to count at


def mode_grid(modes: Spectrum, time: float | None = None) -> Depths:
    """Return a quadrature grid that resolves the modes, and the solution at `time` if given."""
    case = modes.case
    thickness = np.array([layer.thickness for layer in case.layers])
    waves = np.sqrt(np.maximum(modes.squared_wavenumbers.max(axis=0), 0)) * thickness
    decays = np.sqrt(np.maximum(-modes.squared_wavenumbers.min(axis=0), 0)) * thickness
    finest = 1 / (1 + decays)
    if time is not None:
        finest = np.minimum(finest, penetration(case, time))
    return gauss_grid(finest.tolist(), [2 + math.ceil(w / 6) for w in waves], points=12)


def inner_weights(case: Case, grid: Depths) -> Floats:
    """Return the quadrature weights of the inner product ∫ K f g dx."""
    return grid.weight * np.array([a.partition * a.thickness for a in case.layers])[grid.layer]


def gram_matrix(modes: Spectrum) -> Floats:
    grid = mode_grid(modes)
    values = modes.eigenfunctions(grid)
    return (values * inner_weights(modes.case, grid)) @ values.T


def orthogonality(gram: Floats) -> Check:
    error = np.abs(gram - np.eye(len(gram)))
    row, column = np.unravel_index(np.argmax(error), error.shape)
    what = f"the norm of mode {row + 1}"
    if row != column:
        what = f"the product of modes {row + 1} and {column + 1}"
    reason = f"of {len(gram)} modes by quadrature, {what} is off by {error[row, column]:.1e}"
    return at_most(
        "series: orthogonality", CheckKind.MODE_SHAPES, error[row, column], _LIMIT, reason
    )


def mode_residuals(modes: Spectrum) -> Check:
    """Check each mode against the interface and boundary conditions, and the paper's (3.10)."""
    case, faces = modes.case, Depths.even(modes.case, 2)
    conditions = conditions_of(case)
    state = np.hstack([modes.eigenfunctions(faces), modes.fluxes(faces)])
    thickness, diffusivity, binding, partition = (
        np.array([getattr(layer, key) for layer in case.layers])
        for key in ("thickness", "diffusivity", "binding", "partition")
    )
    binding = binding + [layer.loss for layer in case.layers]
    is_stirred = np.isinf(diffusivity)
    # A stirred layer's flux is of the size of what it gives up, or of what its neighbours pass.
    fading = (modes.decay_rates[:, None] + binding) * thickness**2
    around = [mixing_speed(case, layer) * layer.thickness for layer in case.layers]
    diffusivity = np.where(is_stirred, fading + around + 1e-200, diffusivity)
    # The largest activity and flux that a mode of unit norm could have in each layer.
    wavenumber = np.sqrt(np.abs(modes.squared_wavenumbers)) + 1 / thickness
    activity = np.broadcast_to(1 / np.sqrt(partition * thickness), wavenumber.shape)
    scale = np.repeat(np.hstack([activity, activity * partition * diffusivity * wavenumber]), 2, 1)
    residual = np.abs(state @ conditions.matrix.T) / (scale @ np.abs(conditions.matrix.T))
    rates = binding + diffusivity * modes.squared_wavenumbers
    mismatch = np.abs(rates - modes.decay_rates[:, None]) / (binding + diffusivity * wavenumber**2)
    residual = np.hstack([residual, mismatch * ~is_stirred])
    labels = conditions.labels + [f"the decay rate in {name}" for name in case.layer_names]
    mode, row = np.unravel_index(np.argmax(residual), residual.shape)
    reason = f"mode {mode + 1} misses {labels[row]} by {residual[mode, row]:.1e}"
    return at_most(
        "series: eigenfunction residuals",
        CheckKind.MODE_SHAPES,
        residual[mode, row],
        _LIMIT,
        reason,
    )


def eigenvalue_count(modes: Spectrum) -> Check:
    """Check that no mode is missing below the widest of the last few gaps between eigenvalues."""
    name, rates = "series: eigenvalue count", modes.decay_rates
    if all(layer.is_stirred for layer in modes.case.layers) and len(rates) <= 2 * SPARE_MODES:
        # Such a stack has few modes, and they are all here. They are counted from just above.
        rates = np.append(rates, [rates[-1] * 1.01 + 1e-60] * SPARE_MODES)
    last = len(rates) - SPARE_MODES
    found = last + int(np.argmax(np.diff(rates[last - 1 :])))
    if not rates[found] - rates[found - 1] > 1e-14 * rates[found]:
        reason = "the eigenvalues lie too close together to be counted in double precision"
        return Check(
            name,
            Verdict.INCONCLUSIVE,
            measured=None,
            limit=0.0,
            reason=reason,
            methods=("series",),
            kind=CheckKind.MODE_COUNT,
        )
    rate = rates[found - 1] + (rates[found] - rates[found - 1]) / math.e  # avoids round ratios
    true = count_by_inertia(modes.case, float(rate))
    reason = f"the series has {found} modes below {rate:.4g} 1/s, and the stack has {true}"
    return at_most(name, CheckKind.MODE_COUNT, abs(found - true), 0.0, reason)


def count_by_inertia(case: Case, rate: float) -> int:
    """Count the eigenvalues below `rate`, by the algorithm of Wittrick and Williams.

    The count is that of the layers with both faces held at zero, plus the negative pivots of the
    matrix that couples the faces. Fractions keep the elimination free of round-off.
    """
    count = 0
    top = case.conductances[0]
    pivot = None if top == math.inf else Fraction(top)  # None: the face is held at zero

    def eliminate(pivot: Fraction | None, link: Fraction) -> Fraction:
        nonlocal count
        if pivot is None:
            return link
        count += pivot + link < 0
        return link * pivot / (pivot + link) if link else link

    for index, layer in enumerate(case.layers):
        if index and layer.contact < math.inf:
            pivot = eliminate(pivot, Fraction(layer.contact))
        surplus = rate - layer.binding - layer.loss
        if layer.is_stirred:  # its two faces are one
            pivot = (pivot or Fraction(0)) - Fraction(layer.partition * layer.thickness * surplus)
            continue
        conductance = layer.partition * layer.diffusivity / layer.thickness
        z = layer.thickness * math.sqrt(abs(surplus) / layer.diffusivity) + 1e-100
        if surplus > 0:
            count += math.floor(z / math.pi)
            link, shunt = z / math.sin(z), -z * math.tan(z / 2)
        else:
            link, shunt = z / math.sinh(min(z, 700)), z * math.tanh(z / 2)
        side = Fraction(conductance * shunt)
        pivot = side + eliminate(
            None if pivot is None else pivot + side, Fraction(conductance * link)
        )
    assert pivot is not None
    return count + (case.clearance < math.inf and pivot + Fraction(case.clearance) < 0)
