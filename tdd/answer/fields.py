"""The named arrays that a solver hands over."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from tdd.base.arrays import Floats


@dataclass(frozen=True, eq=False)
class Fields:
    """A method's results, as arrays with a row per time and, over depth, a column per depth.

    `values` are the case's quantities by name, and `profiles` the concentrations of "free" and
    "bound" drug. `fluxes` are downward; the checks of the conditions at the faces read them.
    """

    values: Mapping[str, Floats]
    profiles: Mapping[str, Floats]
    fluxes: Floats

    @classmethod
    def without_depths(cls, values: Mapping[str, Floats]) -> "Fields":
        nowhere = np.zeros((len(values["cleared"]), 0))
        return cls(values, {"free": nowhere, "bound": nowhere}, nowhere)

    def map(self, function: Callable[..., Floats], *others: "Fields") -> "Fields":
        """Apply `function` to each array, together with the same array of each of `others`."""
        return Fields(
            {k: function(a, *(o.values[k] for o in others)) for k, a in self.values.items()},
            {k: function(a, *(o.profiles[k] for o in others)) for k, a in self.profiles.items()},
            function(self.fluxes, *(other.fluxes for other in others)),
        )

    def __add__(self, other: "Fields") -> "Fields":
        return self.map(np.add, other)

    def __sub__(self, other: "Fields") -> "Fields":
        return self.map(np.subtract, other)

    def __rmul__(self, factor: float) -> "Fields":
        return self.map(lambda array: factor * array)

    def __abs__(self) -> "Fields":
        return self.map(np.abs)

    def followed_by(self, *later: "Fields") -> "Fields":
        """Append the rows of `later` fields to these."""
        return self.map(lambda *arrays: np.concatenate(arrays), *later) if later else self

    def packed(self) -> Floats:
        """Return all arrays side by side in one matrix, for work that treats all columns alike."""
        return np.column_stack([*self.values.values(), *self.profiles.values(), self.fluxes])

    def unpack(self, matrix: Floats) -> "Fields":
        """Split a `matrix` with the columns of `packed`, and any number of rows, into fields."""
        start, depths = len(self.values), self.fluxes.shape[1]
        profiles = {}
        for phase in self.profiles:
            profiles[phase] = matrix[:, start : start + depths]
            start += depths
        return Fields(dict(zip(self.values, matrix.T, strict=False)), profiles, matrix[:, start:])
