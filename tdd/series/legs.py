"""The series from one event to the next.

Each kind of leg has its own modes. The drug that one leg leaves is sampled on Gauss points, changed
as the events say, and projected on the next leg's basis.
"""

import math
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from tdd.answer.fields import Fields
from tdd.answer.plan import Leg, Plan
from tdd.base.arrays import Floats
from tdd.model.layer import Layer
from tdd.series.basis import UNKNOWN, LayerBasis
from tdd.series.layer_shapes import LayerShapes
from tdd.series.loads import Load, LoadIntegrals
from tdd.series.sums import Expansion

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(14)
_RADIANS = 6  # the most phase that the fastest mode may have across one quadrature panel


def follow(plan: Plan, expand: Callable[[Leg], Expansion]) -> Fields:
    """Sum the series through the legs of a plan. `expand` is called once for each kind of leg."""
    case, depths = plan.request.case, plan.request.depths
    if len(plan.legs) == 1:
        return plan.joined([expand(plan.legs[0]).at(plan.legs[0].lags, depths)])
    expansions = {kind: expand(leg) for kind, leg in {leg.kind: leg for leg in plan.legs}.items()}
    firsts = {leg.kind: leg.first for leg in plan.legs}
    layers = []
    for index, own in enumerate(case.layers):
        bases = {
            k: e.basis.layers[index - firsts[k]]
            for k, e in expansions.items()
            if index >= firsts[k]
        }
        layers.append(_LayerProfiles(own, index, bases, int(np.sum(depths.layer == index))))
    in_body, parts = None, []
    for leg in plan.legs:
        for layer in layers:
            layer.restart(leg)
        loads = [layer.load(leg) for layer in layers[leg.first :]]
        fields, state, in_body = expansions[leg.kind].follow(
            leg.case, loads, in_body, leg.lags, leg.depths
        )
        for index, layer in enumerate(layers[leg.first :]):
            ends = state.value[-1], state.left(index)[-1], state.taken(index)[-1]
            layer.end(leg, *ends, fields.profiles["bound"][-1, leg.depths.layer == index])
        parts.append(fields)
    return plan.joined(parts)


class _LayerProfiles:
    """One layer's drug on its Gauss points, and its bound drug at the request's depths too."""

    def __init__(
        self, layer: Layer, index: int, parts: dict[Hashable, LayerBasis], depths: int
    ) -> None:
        self._layer, self._index = layer, index
        self._position, weights = _gauss_points([part.shapes for part in parts.values()])
        self._weights = weights * self._layer.thickness / 2
        self._functions = {k: p.shapes.at(self._position).values @ p.mix for k, p in parts.items()}
        self._free, self._bound = np.zeros((2, len(weights)))
        self._bound_at_depths = np.zeros(depths)

    def restart(self, leg: Leg) -> None:
        kept, loaded, layer = leg.kept[self._index], leg.loaded[self._index], self._layer
        self._free = kept * self._free + loaded * layer.initial_free
        self._bound = kept * self._bound + loaded * layer.initial_bound
        self._bound_at_depths = kept * self._bound_at_depths + loaded * layer.initial_bound

    def load(self, leg: Leg) -> Load:
        free, bound = self._weights * self._free, self._weights * self._bound
        functions = self._functions[leg.kind][:, UNKNOWN]
        of_free, of_bound = (
            LoadIntegrals(part.sum(), float(part @ self._position)) for part in (free, bound)
        )
        return Load(free @ functions, bound @ functions, of_free, of_bound, self._bound_at_depths)

    def end(
        self, leg: Leg, value: Floats, left: float, taken: Floats, bound_profile: Floats
    ) -> None:
        functions = leg.case.layers[self._index - leg.first].partition * self._functions[leg.kind]
        self._free, self._bound = functions @ value, left * self._bound + functions @ taken
        self._bound_at_depths = bound_profile


def _gauss_points(parts: Sequence[LayerShapes]) -> tuple[Floats, Floats]:
    """Return positions ξ and weights that integrate the product of any two of these shapes."""
    squares = np.concatenate([part.stock.shapes.square[: part.modes.stop] for part in parts])
    rungs = [part.rungs.steepness.max() for part in parts if part.rungs]
    steepest = max([1.0, math.sqrt(max(-squares.min(), 0)), *rungs])
    even = np.linspace(0, 1, 2 + math.ceil(math.sqrt(max(squares.max(), 0)) / _RADIANS))
    graded = even[1] / 2.0 ** np.arange(1, 1 + math.ceil(math.log2(1 + steepest * even[1] / 2)))
    edges = np.unique(np.concatenate([even, graded]))  # distances from a face
    half = np.diff(edges)[:, None] / 2
    distance, weights = (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()
    return np.concatenate([distance - 1, 1 - distance]), np.tile(weights, 2)
