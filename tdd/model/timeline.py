"""The times at which a case's events act at any site, and its last dosing interval."""

import numpy as np

from tdd.base.arrays import Floats
from tdd.model.case import Case


def breaks_of(case: Case) -> Floats:
    """The times after the start at which something is done at any site, in order."""
    return case.moments.last[1:]


def last_interval(case: Case) -> tuple[float, float] | None:
    """Of repeated doses at any sites: from the last one, for as long as the interval before it."""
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
