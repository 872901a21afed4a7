"""This module finds the times of a case's events over all sites, and its last dosing interval."""

import numpy as np

from tdd.base.arrays import Floats
from tdd.model.case import Case


def breaks_of(case: Case) -> Floats:
    """Return the times after the start at which anything happens at any site, in order."""
    return case.moments.last[1:]


def last_interval(case: Case) -> tuple[float, float] | None:
    """Return the start and end of the last dosing interval, or None with fewer than two doses.

    It starts at the last dose at any site, and is as long as the interval before it.
    """
    doses = [0.0]
    for before, stage in zip(case.stages, case.stages[1:], strict=False):
        if stage.tallies["applied"].fixed.any() or (stage.donor or 0) > (before.donor or 0):
            doses.append(stage.start)
    if not (case.initial_amount or case.donor):
        doses = doses[1:]
    times = np.add.outer(doses, case.rotation.starts if case.rotation else [0.0])
    moments = case.moments.last[np.unique(case.moments.passed(times))]
    if len(moments) < 2:
        return None
    return float(moments[-1]), float(2 * moments[-1] - moments[-2])
