"""These helpers solve a case again as a user would, and locate layers by thickness alone."""

import itertools
from collections.abc import Sequence

import numpy as np

from tdd import Case, Solution
from tdd.base import limits
from tdd.base.arrays import Floats
from verification.solving.gaps import Gap
from verification.solving.methods import solve_by
from verification.solving.readout import Readout


def probe(found: Readout, times: Sequence[float] | Floats, depths: object = None) -> Solution:
    """Return the same method's solution at other times and depths."""
    request = found.solution.request
    times = np.where(np.equal(times, 0), 0.0, np.clip(times, limits.SMALLEST, limits.LARGEST))
    return solve_by(
        found.method, request.case, times=times, depths=depths, rtol=request.rtol, atol=request.atol
    )


def some_rows(solution: Solution, most: int) -> list[int]:
    """Return up to `most` rows, spread from the first positive time to the last."""
    times, rows = np.unique(solution.time, return_index=True)
    rows = rows[times > 0]
    return rows[np.unique(np.linspace(0, len(rows) - 1, most).round().astype(int))].tolist()


def edges(case: Case) -> list[float]:
    """Return the depth of each layer's top, and then that of the bottom of the stack."""
    return list(itertools.accumulate((layer.thickness for layer in case.layers), initial=0.0))


def named_faces(case: Case) -> list[str]:
    return [f"{layer.name}.{side}" for layer in case.layers for side in ("top", "bottom")]


def landmark_gap(
    found: Readout, label: str, name: str, miss: Floats | float, error: float, size: float
) -> Gap:
    """Return the gap in a peak or a steady flux.

    Such a value may be small beside the dose, yet `exact` must be right relative to its `size`.
    """
    gap = found.gap(label, name, miss, error, size)
    if found.method != "exact" or not gap.tolerance:
        return gap
    share = found.solution.request.rtol * abs(size) / gap.tolerance
    return gap._replace(margin=gap.margin * min(share, 1.0))
