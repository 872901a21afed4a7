"""A solution again, by the same method, at enough times or depths to draw it."""

import numpy as np

from tdd import Solution
from tdd.model.scales import default_times
from verification.solving.grids import gauss_grid, penetration

_TIMES = 60
_PROFILES = 5


def over_time(solution: Solution) -> Solution:
    """Over the solution's own times, and at least two decades."""
    times = _positive_times(solution)
    return solution.solve_at(np.geomspace(min(times[0], times[-1] / 100), times[-1], _TIMES))


def over_depth(solution: Solution) -> Solution:
    """Through every layer and up to both sides of each interface, at a few of its times."""
    case, times = solution.case, _positive_times(solution)
    chosen = np.unique(np.linspace(0, len(times) - 1, _PROFILES).round().astype(int))
    grid = gauss_grid(penetration(case, times[0]), [12] * len(case.layers), points=4)
    return solution.solve_at([times[index] for index in chosen], grid)


def _positive_times(solution: Solution) -> list[float]:
    return solution.request.instants.tolist() or list(default_times(solution.case))
