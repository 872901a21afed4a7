"""The amounts in 60-digit arithmetic, by other formulas and another contour than `solve_exact`."""

import math

import mpmath
import numpy as np

mp = mpmath.mp.clone()
mp.dps = 60
NODES = 32


def amounts(case, time):
    """Each layer's free and bound amount, cleared, and supplied, by Abate and Valkó's contour."""
    radius = mp.mpf(2) * NODES / (5 * mp.mpf(time))
    total = mp.exp(radius * time) / 2 * _transform(case, radius)
    for node in range(1, NODES):
        angle = mp.pi * node / NODES
        cot = mp.cot(angle)
        s = radius * angle * (cot + 1j)
        weight = mp.exp(s * time) * (1 + 1j * (angle * (1 + cot**2) - cot))
        total = total + _transform(case, s) * weight
    names = [name for name in case.quantities if name != "flux_out"]
    return {name: float((x * radius / NODES).real) for name, x in zip(names, total, strict=False)}


def _transform(case, s):
    """Solve for A and B of each layer's p + A exp(-q x) + B exp(-q (L - x))."""
    size = 2 * len(case.layers)
    parts, faces = [], []
    for index, layer in enumerate(case.layers):
        g = s * (1 + layer.binding / (s + layer.unbinding))
        q = mp.sqrt(g / layer.diffusivity)
        p = (layer.initial_free + layer.unbinding / (s + layer.unbinding) * layer.initial_bound) / g
        e = mp.exp(-q * layer.thickness)
        parts.append((p, q, e))
        for a, b in ((1, e), (e, 1)):
            activity, flux = np.zeros((2, size + 1), dtype=object)
            activity[[2 * index, 2 * index + 1, size]] = mp.mpf(1) * a, mp.mpf(1) * b, p
            flux[[2 * index, 2 * index + 1]] = a * q, -b * q
            faces.append((activity / layer.partition, flux * layer.diffusivity))

    def law(conductance, drop, flux):
        return drop if conductance == math.inf else drop * conductance - flux

    donor = np.zeros(size + 1, dtype=object)
    donor[size] = (case.donor or 0) / s
    top = 0 if case.donor is None else case.layers[0].contact
    rows = [law(top, donor - faces[0][0], faces[0][1])]
    for layer, above, below in zip(case.layers[1:], faces[1::2], faces[2::2], strict=False):
        rows += [above[1] - below[1], law(layer.contact, above[0] - below[0], below[1])]
    rows.append(law(case.clearance, *faces[-1]))
    x = _solve(rows)

    found = []
    for index, (layer, (p, q, e)) in enumerate(zip(case.layers, parts, strict=True)):
        free = p * layer.thickness + (x[2 * index] + x[2 * index + 1]) * (1 - e) / q
        loaded = mp.mpf(layer.initial_bound) * layer.thickness
        found += [free, (loaded + layer.binding * free) / (s + layer.unbinding)]
    return np.array([*found, faces[-1][1] @ x / s, faces[0][1] @ x / s], dtype=object)


def _solve(rows):
    """x with rows @ (x, 1) = 0, by banded elimination."""
    size = len(rows)
    for column in range(size):
        near = range(column, min(column + 3, size))
        best = max(near, key=lambda row: abs(rows[row][column]))
        rows[column], rows[best] = rows[best], rows[column]
        band = [*range(column, min(column + 5, size)), size]
        for row in near[1:]:
            rows[row][band] -= rows[column][band] * (rows[row][column] / rows[column][column])
    x = np.array([0] * size + [1], dtype=object)
    for column in reversed(range(size)):
        band = [*range(column + 1, min(column + 5, size)), size]
        x[column] = -(rows[column][band] @ x[band]) / rows[column][column]
    return x
