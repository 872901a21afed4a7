"""The transform from any starting profiles, and with it the solution from one event to the next.

In each panel the activity obeys  g u - a u'' = source  (see `transform`), with a = 4 D / width².
It is the lines between its two end values plus bubbles, and Galerkin's equation for each bubble is

    (a λ + g) β = ∫ source x bubble - g (top x its overlap with that line + bottom x the other's).

Eliminating the bubbles leaves each panel as a two-port, so the stack is again a ladder.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tdd.answer.fields import Fields
from tdd.answer.plan import Leg, Plan
from tdd.base.arrays import Complexes, Floats
from tdd.exact import contour, outputs
from tdd.exact.ladder import STIRRING, Port, solve_ladder
from tdd.exact.panels import Panels, reference
from tdd.model.case import Case

_BLOCK = 40_000  # panels x points of the contour at once


class Resolution(NamedTuple):
    degree: int
    ratio: float
    is_coarse: bool  # the contour


FINE, COARSE = Resolution(15, 2.3, False), Resolution(14, 2.6, True)


class _State(NamedTuple):
    """Coefficients with a row per panel, and the amount in each compartment of a body."""

    free: Floats
    bound: Floats
    in_body: Floats


class Follower:
    """Solves the legs of a plan in turn."""

    def __init__(self, plan: Plan, resolution: Resolution) -> None:
        case, self._plan, self._is_coarse = plan.request.case, plan, resolution.is_coarse
        self._panels = Panels(case, plan.shortest_lag, resolution.degree, resolution.ratio)
        self._probes = self._panels.probes(plan.request.depths)
        keys = ("binding", "unbinding", "loss", "partition", "diffusivity")
        self._of = {key: self._panels.of_layers(case, key)[:, None] for key in keys}

    def answer(self) -> Fields:
        case, panels = self._plan.request.case, self._panels
        loads = [
            panels.uniform(panels.of_layers(case, k)) for k in ("initial_free", "initial_bound")
        ]
        state = _State(*loads, np.zeros(1 + len(case.body.peripheral) if case.body else 0))  # type: ignore[call-arg]
        parts = []
        for leg in self._plan.legs:
            kept, loaded = leg.kept[panels.layer, None], leg.loaded[panels.layer, None]
            free, bound = (
                kept * now + loaded * load for now, load in zip(state, loads, strict=False)
            )
            blocks = list(self._follow(leg, _State(free, bound, state.in_body)))
            first, *later = (fields for fields, _ in blocks)
            parts.append(first.followed_by(*later))
            state = blocks[-1][1]
        return self._plan.joined(parts)

    def _follow(self, leg: Leg, start: _State) -> Iterator[tuple[Fields, _State]]:
        """For some decades of the lags at a time: the fields, and the state at the last."""
        path = contour.path_for(leg.lags, with_estimate=False, is_coarse=self._is_coarse)
        decades = max(1, _BLOCK // (len(self._panels.layer) * contour.NODES_PER_DECADE))
        for lags in np.split(leg.lags, path.starts[decades::decades]):
            path = contour.path_for(lags, with_estimate=False, is_coarse=self._is_coarse)
            fields, free, in_body = self._transform(leg.case, start, path.points)
            samples = fields.packed().T
            values = np.empty((len(samples), len(lags)))
            contour.invert(path, contour.kernels(path), samples, values, None)

            weights = contour.weights_at_end(path)
            last, unbinding = slice(-len(weights), None), self._of["unbinding"]
            retained = weights / (path.points[last] + unbinding)
            taken = self._of["binding"] * (retained[:, None] @ free[:, last])[:, 0].real
            bound = start.bound * np.exp(-unbinding * lags[-1]) + taken
            body = np.array([(amount[last] @ weights).real for amount in in_body])
            yield fields.unpack(values.T), _State((weights @ free[:, last]).real, bound, body)

    def _transform(
        self, case: Case, start: _State, s: Complexes
    ) -> tuple[Fields, Complexes, list[Complexes]]:
        """The fields, the free drug's coefficients by panel and point, and the body's amounts."""
        panels, of, depths = self._panels, self._of, len(self._plan.request.depths)
        retention = 1 / (s + of["unbinding"])
        g = s * (1 + of["binding"] * retention) + of["loss"]
        released = of["unbinding"] * retention
        free, fluxes = self._solve(case, start, s, g, released)

        means = free[..., 0], retention * (start.bound[:, :1] + of["binding"] * free[..., 0])
        amounts = {
            layer.amount(phase): amount
            for phase, mean in zip(("free", "bound"), means, strict=True)
            for layer, amount in zip(case.layers, panels.amounts(mean), strict=True)
        }
        values, in_body = outputs.quantities(case, s, amounts, fluxes, start.in_body)
        profile, bound, flux = np.empty((3, len(s), depths), dtype=complex)
        for at, columns, polynomials, integrals in self._probes:
            profile[:, columns] = here = free[at] @ polynomials
            bound[:, columns] = retention[at, :, None] * (
                start.bound[at] @ polynomials + of["binding"][at] * here
            )
            # From the balance of what lies above in the panel, which a stirred layer obeys too.
            source = start.free[at] + released[at, :, None] * start.bound[at]
            spare = (source - g[at, :, None] * free[at]) @ integrals
            flux[:, columns] = fluxes[at][:, None] + panels.width[at] / 2 * spare
        return Fields(values, {"free": profile, "bound": bound}, flux), free, in_body

    def _solve(
        self, case: Case, start: _State, s: Complexes, g: Complexes, released: Complexes
    ) -> tuple[Complexes, list[Complexes]]:
        """The free concentration's coefficients, and the ladder's fluxes."""
        panels, partition = self._panels, self._of["partition"]
        lines, bubbles, eigenvalues, overlaps = reference(panels.degree)
        width = panels.width[:, None]
        a = 4 * np.minimum(self._of["diffusivity"], STIRRING) / width**2

        def source(shapes: Floats) -> Complexes:
            free, bound = ((part / partition) @ shapes.T for part in (start.free, start.bound))
            return free[:, None] + released[..., None] * bound[:, None]

        yielding = np.reciprocal((a * eigenvalues)[:, None] + g[..., None])
        alone = yielding * source(bubbles)  # the bubbles, if both ends were held at 0
        top, bottom = overlaps
        sums = yielding @ np.column_stack([top * bottom, top * (top + bottom)]).astype(complex)
        feeds = source(lines) - g[..., None] * (alone @ overlaps.T.astype(complex))
        scale = partition * width / 2
        through = scale * (a / 2 - g / 3 + g * g * sums[..., 0])
        shunt = scale * g * (1 - g * sums[..., 1])
        ports = list(map(Port, through, shunt, scale * feeds[..., 0], scale * feeds[..., 1]))

        conductances = [math.inf] * len(ports) + [case.clearance]
        for first, conductance in zip(panels.firsts, case.conductances, strict=False):
            conductances[first] = conductance
        outside = (case.donor or 0.0) / s
        faces, fluxes = solve_ladder(conductances, ports, outside, all_fluxes=bool(self._probes))
        ends: Complexes = np.array(faces).swapaxes(1, 2)
        amplitudes = alone - yielding * ((g[..., None] * ends) @ overlaps.astype(complex))
        activity = ends @ lines.astype(complex) + amplitudes @ bubbles.astype(complex)
        return partition[..., None] * activity, fluxes
