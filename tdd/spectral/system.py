"""The model on one set of panels: Galerkin's equations with Lobatto quadrature.

The unknowns are the activity u = c / partition at the nodes, and the bound drug b at each panel's
own nodes. Panels in perfect contact share a node, and all nodes of a stirred layer are one. With
the quadrature weights w and the stiffness matrix A, each node has

    Σ w (partition du/dt + db/dt + losses) + A u = flux through contacts

A node that touches a perfect donor or sink is fixed. Its equation then gives the flux there.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from tdd.answer.plan import Leg
from tdd.base.arrays import Complexes, Floats
from tdd.spectral.elements import Element
from tdd.spectral.kinetics import Kinetics
from tdd.spectral.panels import AdaptivePanels, PanelProfile

ENTERED, CLEARED, METABOLISED, PERFUSED = range(4)  # the flows across the stack's boundary


class Unknowns(NamedTuple):
    """The unknowns of a system. Any leading axes of the arrays count stages or times."""

    activity: Floats
    bound: Floats


class System:
    def __init__(self, leg: Leg, panels: AdaptivePanels, element: Element) -> None:
        self.leg, self.panels, self.element = leg, panels, element
        layers, self.index = leg.case.layers, panels.layer - leg.first
        self.kinetics = Kinetics(layers, self.index)
        table = np.array([(a.thickness, a.partition, a.diffusivity) for a in layers])[self.index]
        thickness, self.partition, diffusivity = table.T[:, :, None]
        self.half_width = thickness * panels.width[:, None] / 2
        self.is_stirred = diffusivity[:, 0] == math.inf
        self.conductance = np.where(diffusivity < math.inf, diffusivity, 0.0) * self.partition
        self.conductance /= self.half_width
        self.mixing_times = (self.half_width**2 / diffusivity)[:, 0]
        self.weights = self.half_width * element.weights
        self.layer_starts = np.searchsorted(self.index, np.arange(len(layers)))

        faces = np.array(leg.case.conductances)
        is_new = np.ones(self.weights.shape, dtype=int)
        is_new[self.is_stirred], is_new[:, 0] = 0, 0
        is_new[self.layer_starts[1:], 0] = faces[1:-1] < math.inf
        self.node = np.cumsum(is_new).reshape(is_new.shape)
        self._node_starts = np.append(0, np.flatnonzero(is_new))
        self.capacity = self._gathered(self.weights * self.partition)
        self._outside = leg.case.donor or 0.0
        # The conductance of the contact above each node, and last of that below the stack.
        self._contacts = np.zeros(len(self.capacity) + 1)
        above = np.append(self.node[self.layer_starts, 0], len(self.capacity))
        self._contacts[above[faces < math.inf]] = faces[faces < math.inf]
        self._is_free = np.ones(len(self.capacity), dtype=bool)
        self._is_free[0] &= faces[0] < math.inf
        self._is_free[-1] &= faces[-1] < math.inf
        self._band = self._diffusion_band()

    def unknowns_of(self, profile: PanelProfile) -> tuple[Unknowns, Floats]:
        """Return the nearest continuous profile, and the drug that its fixed nodes exchange."""
        free, bound = profile.values
        activity, crossed = self._gathered(self.weights * free) / self.capacity, np.zeros(4)
        if not self._is_free[0]:
            crossed[ENTERED] = self.capacity[0] * (self._outside - activity[0])
            activity[0] = self._outside
        if not self._is_free[-1]:
            crossed[CLEARED], activity[-1] = self.capacity[-1] * activity[-1], 0.0
        return Unknowns(activity, bound), crossed

    def free(self, activity: Floats) -> Floats:
        return activity.take(self.node, axis=-1) * self.partition

    def profile_of(self, state: Unknowns) -> PanelProfile:
        return PanelProfile(self.panels, np.array([self.free(state.activity), state.bound]))

    def by_layer(self, concentrations: Floats) -> Floats:
        """Return the amount in each layer."""
        in_panels = (concentrations * self.weights).sum(axis=-1)
        return np.add.reduceat(in_panels, self.layer_starts, axis=-1)

    def residuals(self, state: Unknowns, rates: Unknowns) -> tuple[Unknowns, Floats]:
        """Return each stage's residuals at these `rates` of change, and its boundary flows."""
        kinetics, activity = self.kinetics, state.activity
        local = activity.take(self.node, axis=-1)
        free = local * self.partition
        metabolised = self.weights * kinetics.metabolised(free)
        perfused = self.weights * kinetics.perfusion * free
        # Differences first: a large conductance then costs no digits where a profile is flat.
        diffused = self.conductance * ((local - local[..., :1]) @ self.element.stiffness)
        taken = self._gathered(diffused + metabolised + perfused + self.weights * rates.bound)
        drop = np.empty((len(activity), len(self._contacts)))
        drop[:, 0], drop[:, 1:] = self._outside, activity
        drop[:, :-1] -= activity
        flux = self._contacts * drop
        balance = flux[:, :-1] - flux[:, 1:] - taken - self.capacity * rates.activity
        flows = np.empty((len(activity), 4))
        flows[:, ENTERED] = flux[:, 0] if self._is_free[0] else -balance[:, 0]
        flows[:, CLEARED] = flux[:, -1] if self._is_free[-1] else balance[:, -1]
        flows[:, METABOLISED] = metabolised.sum(axis=(1, 2))
        flows[:, PERFUSED] = perfused.sum(axis=(1, 2))
        return Unknowns(balance, kinetics.exchange(free, state.bound) - rates.bound), flows

    def linearised(self, state: Unknowns, shifts: Complexes) -> "Newton":
        """Factor Newton's matrix, shift x mass - Jacobian, for each of the `shifts`."""
        free, shift = self.free(state.activity), shifts[:, None, None]
        by_free, by_bound = self.kinetics.exchange_slopes(free, state.bound)
        hold = 1 / (shift - by_bound)
        sink = shift * (1 + by_free * hold) + self.kinetics.loss_slope(free)
        band = np.tile(self._band, (len(shifts), 1)).T
        diagonal = self._gathered(self.weights * self.partition * sink)
        width = self.element.degree
        band[2 * width] += diagonal.ravel()
        factors, pivots, _ = lapack.zgbtrf(band, width, width, overwrite_ab=1)
        return Newton(factors, pivots, hold, by_free, self.weights * shift * hold)

    def correction(self, newton: "Newton", residual: Unknowns) -> Unknowns:
        """Return Newton's correction. Eliminating the bound drug leaves a banded system."""
        source = residual.activity - self._gathered(newton.uptake * residual.bound)
        width, flat = self.element.degree, (source * self._is_free).ravel()
        solved, _ = lapack.zgbtrs(newton.factors, width, width, flat, newton.pivots, overwrite_b=1)
        activity = solved.reshape(source.shape)
        bound = newton.hold * (residual.bound + newton.by_free * self.free(activity))
        return Unknowns(activity, bound)

    def _gathered(self, local: Floats) -> Floats:
        """Return the sum at each node over the panels that share it."""
        return np.add.reduceat(local.reshape(*local.shape[:-2], -1), self._node_starts, axis=-1)

    def _diffusion_band(self) -> Complexes:
        """Return the stiffness matrix with the contacts, in transposed LAPACK band storage."""
        width, count = self.element.degree, len(self.capacity)
        rows, columns = self.node[:, :, None], self.node[:, None, :]
        entries = self.conductance[:, :, None] * self.element.stiffness
        entries = entries * ((self._is_free[rows] & self._is_free[columns]) | (rows == columns))
        places = columns * (3 * width + 1) + 2 * width + rows - columns
        summed = np.bincount(places.ravel(), entries.ravel(), count * (3 * width + 1))
        band: Complexes = summed.reshape(count, -1).astype(complex)
        links = self._contacts[1:-1] * (self._is_free[:-1] & self._is_free[1:])
        band[:, 2 * width] += self._contacts[:-1] + self._contacts[1:]
        band[1:, 2 * width - 1] -= links
        band[:-1, 2 * width + 1] -= links
        return band


class Newton(NamedTuple):
    """The factored matrices of all shifts, and the terms that eliminate the bound drug."""

    factors: Complexes
    pivots: Floats
    hold: Complexes
    by_free: Floats
    uptake: Complexes
