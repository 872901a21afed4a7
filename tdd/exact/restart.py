"""The solution from one event to the next, with the profiles handed on as polynomials on panels."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from tdd.answer.fields import Fields
from tdd.answer.plan import Leg, Plan
from tdd.exact import contour
from tdd.exact.panel_stack import PanelStack, PanelState
from tdd.exact.panels import GradedPanels, shares_of
from tdd.exact.propagator import Propagator

_BLOCK = 400_000  # panels, or three times the depths, x points of the contour at once
_FEWEST_ALIKE = 12  # the number of equal legs from which a propagator saves time


class Resolution(NamedTuple):
    """The panels' polynomial degree and growth ratio, and which of the two contours is used."""

    degree: int
    ratio: float
    is_coarse: bool


FINE, COARSE = Resolution(15, 2.3, False), Resolution(14, 2.6, True)


class Follower:
    """A solver that takes the legs of a plan in turn, each from the end of the one before."""

    def __init__(self, plan: Plan, resolution: Resolution) -> None:
        case, time = plan.request.case, plan.shortest_lag
        degree, ratio, self._is_coarse = resolution
        shares = [shares_of(case.versions(at), time, ratio) for at in range(len(case.layers))]
        self._plan, self._panels = plan, GradedPanels(case, shares, degree)
        kinds = {leg.kind: leg for leg in plan.legs}
        self._stacks = {k: PanelStack(leg, shares[leg.first :], degree) for k, leg in kinds.items()}
        alike: dict[Hashable, list[Leg]] = {}
        for leg in plan.legs if not len(plan.request.depths) else ():
            alike.setdefault(_kind_and_length(leg), []).append(leg)
        self._propagators = {
            key: Propagator(self._stacks[legs[0].kind], legs, is_coarse=self._is_coarse)
            for key, legs in alike.items()
            if len(legs) >= _FEWEST_ALIKE
        }

    def answer(self) -> Fields:
        case, panels = self._plan.request.case, self._panels
        loads = [
            panels.uniform(panels.of_layers(case, k)) for k in ("initial_free", "initial_bound")
        ]
        state = PanelState(*loads, np.zeros(1 + len(case.body.peripheral) if case.body else 0))  # type: ignore[call-arg]
        parts = []
        for leg in self._plan.legs:
            kept, loaded = leg.kept[panels.layer, None], leg.loaded[panels.layer, None]
            free, bound = (
                kept * now + loaded * load for now, load in zip(state, loads, strict=False)
            )
            on = slice(panels.firsts[leg.first], None)
            start = PanelState(free[on], bound[on], state.in_body)
            propagator = self._propagators.get(_kind_and_length(leg))
            fields, end = (propagator and propagator.follow(leg, start)) or self._follow(leg, start)
            parts.append(fields)
            free[on], bound[on] = end.free, end.bound
            state = PanelState(free, bound, end.in_body)
        return self._plan.joined(parts)

    def _follow(self, leg: Leg, start: PanelState) -> tuple[Fields, PanelState]:
        """Solve one leg, a few decades of its lags at a time to limit the memory."""
        stack, blocks = self._stacks[leg.kind], []
        path = contour.path_for(leg.lags, with_estimate=False, is_coarse=self._is_coarse)
        size = max(len(stack.panels.layer), 3 * len(leg.depths)) * contour.NODES_PER_DECADE
        decades = max(1, _BLOCK // size)
        for lags in np.split(leg.lags, path.starts[decades::decades]):
            path = contour.path_for(lags, with_estimate=False, is_coarse=self._is_coarse)
            fields, end = stack.transform(start, leg.case.donor or 0.0, path)
            samples = fields.packed().T
            values = np.empty((len(samples), len(lags)))
            contour.invert(path, contour.kernels(path), samples, values, None)
            blocks.append(fields.unpack(values.T))
        return blocks[0].followed_by(*blocks[1:]), end


def _kind_and_length(leg: Leg) -> Hashable:
    """Return a key that equal legs share. The length is rounded, as its last digits can differ."""
    return leg.kind, f"{leg.lags[-1]:.12e}"
