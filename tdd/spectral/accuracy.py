"""The error that one step or one panel may make, at each level of refinement."""

import math
from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.spectral.system import System, Unknowns

_LOWEST_DEGREE = 5
_TIGHTER = 20  # from one level to the next
_SHARE_AT_LEVEL_1 = 0.3  # of the tolerance that was asked for
_ATOL_SHARE = 0.03  # small concentrations in a fast layer can carry the whole outflow
_TIGHTEST = 1e-11  # relative, at level 0: below it round-off would shorten the steps
_LOOSEST = 0.03


class Accuracy(NamedTuple):
    """An accuracy holds the degree and the tolerances of one level.

    `earliest` is the shortest time after an event at which an answer is wanted.
    """

    degree: int
    relative: float
    absolute: float
    earliest: float

    @classmethod
    def at(cls, level: int, rtol: float, atol: float, earliest: float) -> "Accuracy":
        share = _SHARE_AT_LEVEL_1 / _TIGHTER ** (level - 1)
        relative = min(max(rtol, atol), 1e-3)
        absolute = _ATOL_SHARE * min(max(atol, 1e-6 * rtol), 1e-4)
        tightest = _TIGHTEST / 3**level
        relative, absolute = max(share * relative, tightest), max(share * absolute, tightest / 100)
        return cls(_LOWEST_DEGREE + level, relative, absolute, earliest)

    @property
    def growth(self) -> float:
        """The longest step, as a share of the time so far. It keeps the body's curves accurate."""
        return min(1.5, (2e3 * self.relative) ** (1 / 6))

    def least_dose(self, case: Case) -> float:
        """Return the load plus about what a donor supplies by the earliest time."""
        depths = (
            min(
                top.contact * self.earliest,
                top.partition * min(top.thickness, math.sqrt(top.diffusivity * self.earliest)),
            )
            for top in case.versions(0)
        )
        return case.initial_amount + max(case.donors, default=0.0) * max(depths)

    def allowed(self, system: System, state: Unknowns, dose: float, lag: float) -> Floats:
        """Return the error that is allowed in each phase and panel.

        The tolerance is for the mean over a layer, so narrow panels are allowed more.
        An error in the free drug keeps the mass, and fades once its panel has had time to mix. So
        before the `earliest` time more is allowed in it, and in the bound drug that it has formed.
        """
        values = np.abs(system.profile_of(state).values)
        peaks = np.maximum.reduceat(values.max(axis=2), system.layer_starts, axis=1)
        free, bound = peaks[:, system.index]
        spread = max(dose, 1e-280) * np.sqrt(system.panels.width) / (2 * system.half_width[:, 0])
        allowed = self.relative * np.array([free, bound]) + self.absolute * spread
        if lag < self.earliest:
            fading = self.earliest / np.maximum(lag, system.mixing_times)
            extra = allowed[0] * (fading.clip(1, max(1.0, _LOOSEST / self.relative)) - 1)
            allowed += [extra, extra * lag * system.kinetics.fastest_uptake(bound)]
        return allowed
