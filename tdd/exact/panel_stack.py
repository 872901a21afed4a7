"""The Laplace transform from arbitrary starting profiles, for the stack of one kind of leg.

In each panel the activity obeys  g u - a u'' = source  (see `transform`), with a = 4 D / width².
It is written as the straight line between its two end values plus *bubbles*, polynomials that are
0 at both ends. Galerkin's equation for the amplitude β of a bubble with the eigenvalue λ is

    (a λ + g) β = ∫ source x bubble - g (top x its overlap with that line + bottom x the other's).

Eliminating the bubbles leaves each panel as a two-port, so the stack is again a ladder. Amounts
need only a few sums over the bubbles. Their own amplitudes are found where a profile is wanted.
"""

import math
from typing import NamedTuple

import numpy as np

from tdd.answer.fields import Fields
from tdd.answer.plan import Leg
from tdd.base.arrays import Complexes, Floats
from tdd.exact import contour, outputs
from tdd.exact.ladder import STIRRING, Port, solve_ladder
from tdd.exact.panels import GradedPanels, reference

_IN_CACHE = 4_000  # panels x points whose bubbles are held at once


class PanelState(NamedTuple):
    """The profiles' coefficients, a row per panel, and the amount in each body compartment."""

    free: Floats
    bound: Floats
    in_body: Floats


class _PanelSolution(NamedTuple):
    """The transform on the panels, with a row per panel and a column per point s.

    `ends` has a further axis, for the panel's top and bottom.
    """

    g: Complexes
    retention: Complexes  # 1 / (s + unbinding)
    ends: Complexes  # the activities at each panel's top and bottom
    mean: Complexes  # the first coefficient of the free concentration
    fluxes: list[Complexes]


class PanelStack:
    def __init__(self, leg: Leg, shares: list[Floats], degree: int) -> None:
        self.case, self._depths = leg.case, len(leg.depths)
        self.panels = panels = GradedPanels(leg.case, shares, degree)
        self._probes = panels.probes(leg.depths)
        keys = ("binding", "unbinding", "loss", "partition", "diffusivity")
        self._of = {key: panels.of_layers(leg.case, key)[:, None] for key in keys}
        self._width = panels.width[:, None]
        self._a = 4 * np.minimum(self._of["diffusivity"], STIRRING) / self._width**2
        self._conductances = [math.inf] * len(panels.layer) + [leg.case.clearance]
        for first, conductance in zip(panels.firsts, leg.case.conductances, strict=False):
            self._conductances[first] = conductance

    def transform(
        self, start: PanelState, donor: float, path: contour.Path
    ) -> tuple[Fields, PanelState]:
        """Return the fields' transforms at the path's points, and the state at its last time."""
        s, of = path.points, self._of
        solved = self._solve(start, donor, s)
        bound = solved.retention * (start.bound[:, :1] + of["binding"] * solved.mean)
        amounts = {
            layer.amount(phase): amount
            for phase, mean in (("free", solved.mean), ("bound", bound))
            for layer, amount in zip(self.case.layers, self.panels.amounts(mean), strict=True)
        }
        values, in_body = outputs.quantities(self.case, s, amounts, solved.fluxes, start.in_body)
        fields = Fields(values, *self._profiles(start, solved))

        weights = contour.weights_at_end(path)
        last = slice(-len(weights), None)
        free = self._coefficients(start, solved, slice(None), last)
        retained = weights * solved.retention[:, last]
        taken = of["binding"] * (retained[:, None] @ free)[:, 0].real
        left = start.bound * np.exp(-of["unbinding"] * path.times[-1])
        body = np.array([(amount[last] @ weights).real for amount in in_body])
        return fields, PanelState((weights @ free).real, left + taken, body)

    def _solve(self, start: PanelState, donor: float, s: Complexes) -> _PanelSolution:
        of, a = self._of, self._a
        lines, bubbles, _, (top, bottom) = reference(self.panels.degree)
        retention = 1 / (s + of["unbinding"])
        g = s * (1 + of["binding"] * retention) + of["loss"]
        released = of["unbinding"] * retention
        free, bound = (part / of["partition"] for part in (start.free, start.bound))

        # What each bubble adds to the flux at either end, and to the mean.
        effects = np.column_stack([top, bottom, bubbles[:, 0]])
        own = np.column_stack(
            [top * bottom, top * (top + bottom), *(effects.T[:2] * bubbles[:, 0])]
        )
        fed = [(part @ bubbles.T)[..., None] * effects for part in (free, bound)]
        sums = self._over_bubbles(g, np.concatenate([own + 0 * a[..., None], *fed], axis=2))
        top_feed, bottom_feed, alone = (sums[4 + k] + released * sums[7 + k] for k in range(3))

        scale = of["partition"] * self._width / 2
        through, shunt = scale * (a / 2 - g / 3 + g * g * sums[0]), scale * g * (1 - g * sums[1])
        feeds = [
            scale * ((free @ line)[:, None] + released * (bound @ line)[:, None] - g * feed)
            for line, feed in zip(lines, (top_feed, bottom_feed), strict=True)
        ]
        ports = list(map(Port, through, shunt, *feeds))
        faces, fluxes = solve_ladder(
            self._conductances, ports, donor / s, all_fluxes=bool(self._probes)
        )
        ends: Complexes = np.array(faces).swapaxes(1, 2)
        mean = alone + sum(ends[..., k] * (lines[k, 0] - g * sums[2 + k]) for k in range(2))
        return _PanelSolution(g, retention, ends, of["partition"] * mean, fluxes)

    def _over_bubbles(self, g: Complexes, terms: Floats) -> Complexes:
        """Return Σ term / (a λ + g) over the bubbles, with the axes term, panel and point.

        The sums are taken in real arithmetic, which is faster.
        """
        stiffness = (self._a * reference(self.panels.degree).eigenvalues)[..., None]
        sums = np.empty((terms.shape[2], *g.shape), dtype=complex)
        size, terms = max(1, _IN_CACHE // g.shape[1]), terms.swapaxes(1, 2)
        for first in range(0, len(g), size):
            own = slice(first, first + size)
            real, imaginary = stiffness[own] + g.real[own, None], g.imag[own, None]
            inverse = np.reciprocal(real * real + imaginary * imaginary)
            sums.real[:, own] = (terms[own] @ (real * inverse)).swapaxes(0, 1)
            sums.imag[:, own] = (-imaginary * (terms[own] @ inverse)).swapaxes(0, 1)
        return sums

    def _coefficients(
        self, start: PanelState, solved: _PanelSolution, own: slice, at: slice
    ) -> Complexes:
        """Return the free concentration's coefficients for the panels `own` at the points `at`."""
        lines, bubbles, eigenvalues, overlaps = reference(self.panels.degree)
        partition, g, ends = self._of["partition"][own], solved.g[own, at], solved.ends[own, at]
        free, bound = ((part[own] / partition) @ bubbles.T for part in (start.free, start.bound))
        released = self._of["unbinding"][own] * solved.retention[own, at]
        source = free[:, None] + released[..., None] * bound[:, None]
        source -= (g[..., None] * ends) @ overlaps.astype(complex)
        amplitudes = source / ((self._a[own] * eigenvalues)[:, None] + g[..., None])
        activity = ends @ lines.astype(complex) + amplitudes @ bubbles.astype(complex)
        return partition[..., None] * activity

    def _profiles(
        self, start: PanelState, solved: _PanelSolution
    ) -> tuple[dict[str, Complexes], Complexes]:
        of, g, retention = self._of, solved.g, solved.retention
        profile, bound, flux = np.empty((3, g.shape[1], self._depths), dtype=complex)
        for at, columns, polynomials, integrals in self._probes:
            (free,) = self._coefficients(start, solved, slice(at, at + 1), slice(None))
            profile[:, columns] = here = free @ polynomials
            bound[:, columns] = retention[at, :, None] * (
                start.bound[at] @ polynomials + of["binding"][at] * here
            )
            # The flux comes from the mass balance above the depth, which also holds if stirred.
            source = start.free[at] + of["unbinding"][at] * retention[at, :, None] * start.bound[at]
            spare = (source - g[at, :, None] * free) @ integrals
            flux[:, columns] = solved.fluxes[at][:, None] + self.panels.width[at] / 2 * spare
        return {"free": profile, "bound": bound}, flux
