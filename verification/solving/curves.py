"""This module solves a case again, by the same method, at enough times or depths to plot it."""

import numpy as np

from tdd import Case, Solution
from tdd.base import limits
from tdd.base.arrays import Floats
from tdd.model.scales import default_times
from tdd.model.timeline import breaks_of
from verification.solving.grids import front_panels, gauss_grid, penetration, shortest_lag

_TIMES = 60
_PROFILES = 5
_AFTER_AN_EVENT = np.array([1e-3, 0.02, 0.06, 0.13, 0.25, 0.5, 0.75])  # of the way to the next
_MOST_EVENTS = 100
_MOST_TIMES = 20_000


def over_time(solution: Solution) -> Solution:
    """Return the solution at many times that span its own, and at least two decades.

    If the bottom is sealed, the result includes the top of the last layer, for the flux there.
    """
    case, times = solution.case, _positive_times(solution)
    face = f"{case.layers[-1].name}.top" if case.is_sealed else None
    if case.is_scheduled:
        return solution.solve_at(through_events(case, times[-1]), face)
    return solution.solve_at(np.geomspace(min(times[0], times[-1] / 100), times[-1], _TIMES), face)


def over_depth(solution: Solution) -> Solution:
    """Return profiles through every layer, with both sides of each interface, at a few times."""
    case, times = solution.case, _positive_times(solution)
    if case.rotation:  # profiles show the first site, which is soon empty
        until = max(case.rotation.every, 1.5 * case.stages[-1].start)
        times = [time for time in times if time <= until] or [until / 4, until / 2, until]
    chosen = np.unique(np.linspace(0, len(times) - 1, _PROFILES).round().astype(int))
    grid = gauss_grid(
        penetration(case, shortest_lag(case, times)), front_panels(case, 12, most=80), points=4
    )
    return solution.solve_at([times[index] for index in chosen], grid)


def through_events(case: Case, last: float) -> Floats:
    """Return even times up to `last`, and closer ones after each event to show its jump."""
    starts = np.append(0.0, breaks_of(case))
    starts = starts[starts < last]
    lengths = np.diff(starts, append=last)
    shares = _AFTER_AN_EVENT if len(starts) <= _MOST_EVENTS else _AFTER_AN_EVENT[[0, -3]]
    closer = (starts[:, None] + lengths[:, None] * np.append(shares, 1)).ravel()
    even = np.linspace(0, last, 2 * _TIMES + 1)[1:]
    apart = np.abs(even[:, None] - starts).min(axis=1) > 1e-3 * last
    times = np.unique([*closer, *even[apart]])
    most = min(_MOST_TIMES, limits.SITE_TIMES // (case.rotation.sites if case.rotation else 1))
    return times[:: -(1 + len(times) // most)][::-1]


def _positive_times(solution: Solution) -> list[float]:
    return solution.request.instants.tolist() or list(default_times(solution.case))
