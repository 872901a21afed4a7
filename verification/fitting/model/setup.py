"""Link the case of one or more experiments to the free parameters that it has."""

import math
from dataclasses import dataclass

import numpy as np

from tdd import Case, InputError
from tdd.base.arrays import Flags, Floats
from verification.data.predictor import Predictor
from verification.fitting.model.parameters import FreeParameter, name_in
from verification.results import display
from verification.results.comparison import Samples


@dataclass(frozen=True, eq=False)
class Setup:
    """A setup is a case together with the free parameters that it has.

    `indices` are their places in the list of all free parameters, and `names` are their full names
    in this case. `label` names the setup in a study, and is empty in a fit of one case.
    """

    label: str
    case: Case
    names: list[str]
    indices: list[int]

    @classmethod
    def of(cls, case: Case, free: list[FreeParameter], label: str = "") -> "Setup":
        """Make a setup. Each free parameter gets a positive, finite value, so data can be read."""
        found = {at: own for at, one in enumerate(free) if (own := name_in(case, one.name))}
        for at, name in found.items():
            if [*found.values()].count(name) > 1:
                raise InputError(f"two free parameters are both {name} in this case. Keep one.")
            if not 0 < case[name] < math.inf:
                case = case.replace({name: _as_typed(free[at].case, free[at].name, free[at].guess)})
            kind, theirs = case.as_given(name)[1], free[at].case.as_given(free[at].name)[1]
            if kind != theirs:
                raise InputError(
                    f"{name} is free, and is {kind.noun} here but {theirs.noun} in another case. "
                    "Give it in the same way in both."
                )
        case.replace_as_given({name: case.as_given(name)[0] for name in found.values()})
        return cls(label, case, [*found.values()], [*found])

    def case_at(self, x: Floats) -> Case:
        """Return the case at `x`, the logarithms of all free parameters."""
        values = np.exp(x[self.indices]).tolist()
        return self.case.replace_as_given(dict(zip(self.names, values, strict=True)))

    def rounded_case_at(self, x: Floats) -> Case:
        """Return the case at `x`, to nine digits in the user's units, which its file then keeps."""
        pairs = zip(self.names, np.exp(x[self.indices]).tolist(), strict=True)
        return self.case.replace({name: _as_typed(self.case, name, value) for name, value in pairs})

    def values(self, predictor: Predictor, points: Floats) -> Floats:
        """Return a row of predictions for each row of logarithms of all free parameters."""
        return predictor.at_points(self.names, np.exp(points[:, self.indices]))

    def acts_at_start(self, samples: Samples) -> Flags:
        """Return, for each of these samples at t = 0, whether a free parameter changes it."""
        guess = np.array([self.case.as_given(name)[0] for name in self.names])
        points = np.vstack([guess, guess * (1 + np.eye(len(guess)))])
        found = Predictor(self.case, [samples]).at_points(self.names, points)
        with np.errstate(invalid="ignore"):  # a flux may start infinite
            return (np.abs(found[1:] - found[0]) > 1e-9 * np.abs(found[0])).any(axis=0)


def _as_typed(case: Case, name: str, value: float) -> str:
    unit = display.parameter_unit(case, name)
    spelt = display.typed_unit(case, name)
    if unit.label != display.pretty(spelt):  # the user gave no unit, or one of another dimension
        spelt = case.as_given(name)[1].si
    return f"{value / unit.size:.9g} {spelt}".strip()
