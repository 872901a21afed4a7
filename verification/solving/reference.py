"""The reference solution for other solvers is `exact`, or `spectral` if the case saturates."""

import functools

import tdd
from tdd import Case, Solution
from tdd.base.arrays import Floats
from tdd.model.depths import Depths

_RTOL, _ATOL = 1e-6, 1e-9  # far inside any tolerance that another solver is likely to be given


def reference(case: Case, times: Floats, depths: Depths | None = None) -> Solution:
    """Solve the case accurately enough for a verdict on another solver."""
    if case.saturates:
        return _accurate_start(case).solve_at(times, depths)
    return tdd.solve_exact(case, times, depths)


def quick(case: Case, times: Floats, depths: Depths | None = None) -> Solution:
    """Solve the case only as accurately as a search through many cases needs."""
    if case.saturates:
        from tdd.spectral import solve_roughly

        return solve_roughly(case, times, depths)
    return tdd.solve_exact(case, times, depths)


@functools.lru_cache(maxsize=2)
def _accurate_start(case: Case) -> Solution:
    """Return a solution at t = 0, cached so that solutions made from it share their time steps."""
    return tdd.solve(case, [0.0], rtol=_RTOL, atol=_ATOL)
