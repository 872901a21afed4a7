"""A shortcut that solves many equal legs for the cost of a few.

A leg's transform and its end are linear in its start. The starts of a repeated dose lie, to
round-off, in a space of a few dimensions: one for each mode that outlasts an interval. So a leg is
solved only for the part of its start that no earlier one had, and is otherwise a sum of those.
"""

import numpy as np

from tdd.answer.fields import Fields
from tdd.answer.plan import Leg
from tdd.base.arrays import Floats
from tdd.exact import contour
from tdd.exact.panel_stack import PanelStack, PanelState

_MOST_STARTS = 48
_NEGLIGIBLE, _ROUND_OFF = 1e-13, 1e-15  # relative to a part of the state, and to its largest part


class Propagator:
    """A solver for `legs` of one kind and length, without depths, that reuses earlier solutions."""

    def __init__(self, stack: PanelStack, legs: list[Leg], *, is_coarse: bool) -> None:
        self._stack, self._is_coarse, case = stack, is_coarse, stack.case
        lags = np.unique(np.concatenate([leg.lags for leg in legs]))
        self._path = contour.path_for(lags, with_estimate=False, is_coarse=is_coarse)
        # As amounts per area, all parts of a state are of comparable size.
        panels, count = stack.panels, stack.panels.degree + 1
        thickness = np.repeat(panels.of_layers(case, "thickness"), count)
        compartments = 1 + len(case.body.peripheral) if case.body else 0
        capacity = sum(layer.partition * layer.thickness for layer in case.layers)
        others = [1 / (case.area or 1.0)] * compartments + [capacity]
        self._scale = np.concatenate([thickness, thickness, others])
        firsts = count * panels.firsts
        self._parts = np.concatenate(
            [firsts, len(thickness) + firsts, 2 * len(thickness) + np.arange(len(others))]
        )
        self._starts, self._ends = np.zeros((2, 0, len(self._scale)))
        self._samples = np.zeros((0, 0, 0), dtype=complex)
        self._names: list[str] = []

    def follow(self, leg: Leg, start: PanelState) -> tuple[Fields, PanelState] | None:
        """Return the leg's fields and its final state, or None if the caller must solve it.

        That happens if there is no drug yet, or if the starts need more than `_MOST_STARTS`
        dimensions.
        """
        vector = self._packed(start, leg.case.donor or 0.0)
        shares = self._starts @ vector
        rest = vector - shares @ self._starts
        rest -= (again := self._starts @ rest) @ self._starts
        shares += again
        sizes, left = (np.maximum.reduceat(np.abs(one), self._parts) for one in (vector, rest))
        if (left > _NEGLIGIBLE * sizes + _ROUND_OFF * sizes.max()).any():
            if len(shares) == _MOST_STARTS:
                return None
            shares = np.append(shares, size := np.linalg.norm(rest))
            self._add(rest / size)
        if not len(shares):  # there is no drug yet
            return None
        path = contour.path_for(leg.lags, with_estimate=False, is_coarse=self._is_coarse)
        samples = (shares @ self._samples.reshape(len(shares), -1).view(float)).view(complex)
        samples = samples.reshape(len(self._names), len(self._path.decades), -1)
        own = samples[:, np.searchsorted(self._path.decades, path.decades)]
        values = np.empty((len(self._names), len(leg.lags)))
        contour.invert(path, contour.kernels(path), own.reshape(len(own), -1), values, None)
        fields = Fields.without_depths(dict(zip(self._names, values, strict=True)))
        return fields, self._unpacked(shares @ self._ends)[0]

    def _add(self, vector: Floats) -> None:
        fields, end = self._stack.transform(*self._unpacked(vector), self._path)
        self._names, samples = [*fields.values], np.array([[*fields.values.values()]])
        self._samples = np.concatenate([self._samples, samples]) if len(self._starts) else samples
        self._starts = np.vstack([self._starts, vector])
        self._ends = np.vstack([self._ends, self._packed(end, 0.0)])

    def _packed(self, state: PanelState, donor: float) -> Floats:
        return np.concatenate([*(part.ravel() for part in state), [donor]]) * self._scale

    def _unpacked(self, vector: Floats) -> tuple[PanelState, float]:
        plain, panels = vector / self._scale, self._stack.panels
        size = len(panels.layer) * (panels.degree + 1)
        free, bound = plain[: 2 * size].reshape(2, len(panels.layer), -1)
        return PanelState(free, bound, plain[2 * size : -1]), float(plain[-1])
