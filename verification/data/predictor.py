"""This module computes a case's values at the samples' times and depths, for `check` and `fit`."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from tdd import Case, InputError, Solution
from tdd.base.arrays import Complexes, Floats, Integers
from tdd.exact.many import can_solve_together, solve_cases
from tdd.model.cases import Cases
from tdd.model.depths import Depths, tops
from tdd.model.quantities import declared
from verification.results.comparison import Samples
from verification.solving.reference import quick

Solver = Callable[[Case, Floats, Depths | None], Solution]


def layers_beside(samples: Samples, depth: Floats, edges: Floats) -> tuple[Integers, Integers]:
    """Return the layers just above and just below each depth. They differ only on an interface."""
    margin = samples.margin(edges[-1])
    above, below = (np.searchsorted(edges[1:-1], depth + side * margin) for side in (-1, 1))
    return above, below


class Predictor:
    """A predictor computes the model's values for samples that were read with `case`.

    Its methods give one array for each entry of `samples`. At an event, the value is the one before
    it. A depth on an interface means the layer below, and the same depth twice in a row means both
    sides. `layers` overrides this with a layer for every value of each profile.
    """

    def __init__(
        self, case: Case, samples: Sequence[Samples], layers: Sequence[Integers] | None = None
    ) -> None:
        self._case, self._samples = case, samples
        self.times, at = np.unique(np.concatenate([s.time for s in samples]), return_inverse=True)
        self._rows = np.split(at, np.cumsum([len(s.time) for s in samples])[:-1])
        self._edges = np.array(tops(case))
        self._layer_of = {quantity.name: quantity.layer for quantity in declared(case)}
        self._profiles = [s for s in samples if s.is_profile]
        self._layers: Sequence[Integers | None] = layers or [None] * len(self._profiles)
        self._is_vectorised: dict[tuple[str, ...], bool] = {}
        self._placed: tuple[list[float], Depths | None, list[Integers]] = [], None, []

    def values(self, case: Case, solver: Solver = quick) -> list[Floats]:
        """Return the values for `case`, which may differ from the case used in reading."""
        depths, columns = self._places(case)
        found = solver(case, self.times, depths)
        return self._read(case.layers, found.values, found.profiles, found.dose or 1.0, columns)

    def with_errors(
        self, case: Case, solver: Solver, dose: float | None = None
    ) -> tuple[list[Floats], list[Floats]]:
        """Return the values and their estimated errors.

        Fractions of the dose refer to `dose` if it is given, or else to the solution's dose.
        """
        depths, columns = self._places(case)
        found = solver(case, self.times, depths)
        dose = dose or found.dose or 1.0
        values = self._read(case.layers, found.values, found.profiles, dose, columns)
        errors = found.errors, found.profile_errors
        return values, self._read(case.layers, *errors, dose, columns, is_error=True)

    @property
    def is_exact(self) -> bool:
        """The values are exact if they are smooth in the parameters almost to round-off."""
        return not self._case.saturates

    def is_vectorised(self, names: Sequence[str]) -> bool:
        """Return whether `at_points` can solve many values of these parameters at once."""
        if (key := tuple(names)) not in self._is_vectorised:
            given = {name: np.ones(1) for name in names}
            can_share = bool(names) and can_solve_together(self._case, given, self.times)
            self._is_vectorised[key] = can_share and not self._profiles
        return self._is_vectorised[key]

    def at_points(self, names: Sequence[str], points: Floats) -> Floats:
        """Return a row of all predicted values, end to end, for each parameter set in `points`.

        The parameters are in the form in which the case gives them. A row is NaN if its parameters
        make no valid case.
        """
        with np.errstate(all="ignore"):
            if self.is_vectorised(names):
                return self._vectorised(names, points)
            return np.array([self._at_point(names, point) for point in points.tolist()])

    def _vectorised(self, names: Sequence[str], points: Floats) -> Floats:
        cases = Cases.spreading(self._case, dict(zip(names, points.T, strict=True)), len(points))
        many = solve_cases(cases, self.times)
        return np.hstack(self._read(cases.layers, many.values, {}, many.dose[:, None], []))

    def _at_point(self, names: Sequence[str], point: list[float]) -> Floats:
        try:
            case = self._case.replace_as_given(dict(zip(names, point, strict=True)))
            return np.concatenate(self.values(case))
        except (InputError, np.linalg.LinAlgError):
            return np.full(sum(map(len, self._rows)), np.nan)

    def _read(
        self,
        layers: Sequence[Any],
        values: Mapping[str, Floats],
        profiles: Mapping[str, Floats],
        dose: Floats | float,
        columns: list[Integers],
        *,
        is_error: bool = False,
    ) -> list[Floats]:
        parts: list[Any] = []
        places, nothing = iter(columns), np.zeros_like(values["cleared"])
        for samples, rows in zip(self._samples, self._rows, strict=True):
            terms = [(abs(f) if is_error else f, name) for f, name in samples.terms]
            if samples.is_profile:
                place = next(places)
                parts.append(sum(f * profiles[phase][rows, place] for f, phase in terms))
                continue
            # A changed case may lack a quantity, as one without events lacks `sampled`.
            total: Any = sum(f * values.get(name, nothing)[..., rows] for f, name in terms)
            layer = self._layer_of.get(terms[0][1])
            if layer is not None and samples.kind.endswith(f"@{layers[layer].name}"):
                # A mean concentration was read with the thickness of the original case.
                total = total * self._case.layers[layer].thickness / layers[layer].thickness
            parts.append(total / dose if samples.of_dose else total)
        return parts

    def _places(self, case: Case) -> tuple[Depths | None, list[Integers]]:
        """Return the distinct depths, and for each profile the index of each sample among them."""
        if self._profiles and self._placed[0] != (edges := tops(case)):
            pairs = zip(self._profiles, self._layers, strict=True)
            each = [self._place(samples, layer, np.array(edges)) for samples, layer in pairs]
            places, at = np.unique(np.concatenate(each), return_inverse=True)
            depths = Depths(places.real.astype(int), places.imag, np.ones(len(places)))
            self._placed = edges, depths, np.split(at, np.cumsum([*map(len, each)])[:-1])
        return self._placed[1:]

    def _place(self, samples: Samples, layer: Integers | None, edges: Floats) -> Complexes:
        """Return each sample's position as a complex number, so that `np.unique` can sort them.

        The real part is the layer, and the imaginary part is the fraction of that layer's
        thickness.
        """
        depth = samples.depth + (edges[samples.anchor] - self._edges[samples.anchor])
        if layer is None and samples.layer is not None:
            layer = np.full(len(depth), samples.layer)
        elif layer is None:
            above, below = layers_beside(samples, depth, edges)
            is_doubled = (np.diff(depth) == 0) & (np.diff(samples.time) == 0)
            layer = np.where(np.append(is_doubled, False), above, below)
        return layer + 1j * np.clip((depth - edges[layer]) / np.diff(edges)[layer], 0, 1)
