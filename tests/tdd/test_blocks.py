"""Each method works through many times in blocks. Every block must get its own times."""

import numpy as np
import pytest

import reference_fd
import tdd
from tdd import Case, Layer

# Sealed and evenly loaded, so that 3e-4 exp(-t / 500 s) stays bound.
CASE = Case((Layer("a", 1e-4, 1e-12, unbinding=2e-3, initial_bound=3),), clearance=0)
TIMES = np.linspace(101, 999, 450)  # all in one decade
LEFT = np.exp(-TIMES / 500)


@pytest.mark.parametrize(
    ("solve", "block", "size", "allowed"),
    [
        (tdd.solve_exact, "tdd.exact.contour._BLOCK", 128, 1e-11),
        (tdd.solve_series, "tdd.series.sums._BLOCK", 100, 1e-9),
        (reference_fd.solve, "reference_fd.stepping._CELLS_AT_ONCE", 200, 1e-4),
    ],
    ids=["exact", "series", "fv"],
)
def test_later_blocks_of_times(monkeypatch, solve, block, size, allowed):
    monkeypatch.setattr(block, size)
    solution = solve(CASE, TIMES, ["30 um"])
    assert solution["a.bound"] == pytest.approx(3e-4 * LEFT, rel=allowed, abs=0)
    assert solution["a.free"] == pytest.approx(3e-4 * (1 - LEFT), rel=allowed, abs=0)
    assert solution.profiles["free"][:, 0] == pytest.approx(3 * (1 - LEFT), rel=allowed, abs=0)
    assert solution.converged
