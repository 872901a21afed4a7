"""The sum over rotated sites. All sites have the same history, each shifted to its own start."""

import numpy as np

from tdd.answer.fields import Fields
from tdd.base.arrays import Floats, Integers
from tdd.model.case import Case
from tdd.model.moments import ROUND_OFF


class Sites:
    """The sum over the sites of the `whole` case, at some `times`.

    A method solves the single site `case` at the `ages`, which are times since a site's start. An
    event up to `spans` before a time counts as happening at that time.
    """

    def __init__(self, whole: Case, times: Floats, spans: Floats | float = 0.0) -> None:
        self._load, self._rotates = whole.initial_amount, whole.rotation is not None
        self.case = whole.one_site
        starts = np.array(whole.rotation.starts if whole.rotation else [0.0])
        ages, blur = times[:, None] - starts, ROUND_OFF * times[:, None]
        events = np.array([stage.start for stage in whole.stages])
        nearest = events[np.maximum(np.searchsorted(events, ages + blur) - 1, 0)]
        ages = np.where(np.abs(ages - nearest) <= blur + np.reshape(spans, (-1, 1)), nearest, ages)
        self.ages = np.unique(ages[ages > 0])
        # By time and site: 0 before its start, 1 at its start, and then 2 + the row of its age.
        self._rows = np.where(ages > 0, 2 + np.searchsorted(self.ages, ages), ages == 0)

    def summed(self, curve: Floats, at_start: Floats | float = 0.0) -> Floats:
        """Sum one site's `curve`, whose last axis is the `ages`, over all sites at each time.

        A site that is just starting contributes `at_start`.
        """
        padded = np.zeros((*curve.shape[:-1], 2 + curve.shape[-1]))
        padded[..., 1], padded[..., 2:] = at_start, curve
        return np.asarray(padded.take(self._rows.T, axis=-1).sum(axis=-2))

    @property
    def later_sites(self) -> Integers:
        """The number of sites after the first that have started by each time."""
        return np.asarray((self._rows[:, 1:] > 1).sum(axis=1))

    def whole(self, site: Fields, *, are_errors: bool = False) -> Fields:
        """Return the fields of the whole case from those of one site.

        Quantities are summed over the sites, and profiles are the first site's. The load of each
        later site counts as `applied`.
        """
        values = dict(zip(site.values, self.summed(np.array([*site.values.values()])), strict=True))
        if self._rotates:
            applied = self.later_sites * (0.0 if are_errors else self._load)
            values["applied"] = values.get("applied", 0.0) + applied
        rows = np.maximum(self._rows[:, 0] - 2, 0)
        return Fields(values, {k: a[rows] for k, a in site.profiles.items()}, site.fluxes[rows])
