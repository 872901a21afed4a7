"""Rotation: every site has the same history, so the answer is a sum of one site's, shifted."""

import dataclasses

import numpy as np

from tdd.answer.fields import Fields
from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.model.moments import ROUND_OFF


class Sites:
    """For some times of a case: the `ages` at which one site, `case`, must be solved.

    An event up to `spans` before a time counts as being at that time.
    """

    def __init__(self, whole: Case, times: Floats, spans: Floats | float = 0.0) -> None:
        self._load = whole.initial_amount
        self.case = dataclasses.replace(whole, rotation=None) if whole.rotation else whole
        starts = np.array(whole.rotation.starts if whole.rotation else [0.0])
        ages, blur = times[:, None] - starts, ROUND_OFF * times[:, None]
        events = np.array([stage.start for stage in whole.stages])
        nearest = events[np.maximum(np.searchsorted(events, ages + blur) - 1, 0)]
        ages = np.where(np.abs(ages - nearest) <= blur + np.reshape(spans, (-1, 1)), nearest, ages)
        self.ages = np.unique(ages[ages > 0])
        # By time and site: 0 before its start, 1 at its start, and then 2 + the row of its age.
        self._rows = np.where(ages > 0, 2 + np.searchsorted(self.ages, ages), ages == 0)

    def summed(self, curve: Floats, at_start: float = 0.0) -> Floats:
        """Of a quantity over the `ages`. A site that is just starting counts `at_start`."""
        return np.asarray(np.concatenate([[0.0, at_start], curve])[self._rows].sum(axis=1))

    def whole(self, site: Fields, *, are_errors: bool = False) -> Fields:
        """Quantities are sums, and profiles the first site's. A later site's load is `applied`."""
        values = {name: self.summed(curve) for name, curve in site.values.items()}
        later_sites = (self._rows[:, 1:] > 1).sum(axis=1)
        applied = later_sites * (0.0 if are_errors else self._load)
        values["applied"] = values.get("applied", 0.0) + applied
        first = site.map(lambda array: array[np.maximum(self._rows[:, 0] - 2, 0)])
        return Fields(values, first.profiles, first.fluxes)
