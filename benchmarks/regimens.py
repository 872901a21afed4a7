"""Cases with events: beside SciPy's BDF."""

import functools
import math

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp

import tdd
from benchmarks.timing import duration, seconds, table
from tdd import Case
from tdd.base.arrays import Floats

_NICOTINE = tdd.load_case("nicotine-patch")


def scipy_bdf(case: Case, times: Floats, cells: int, rtol: float) -> dict[str, Floats]:
    """A patch that is taken off once, on rotating sites, with a body and no binding.

    As a modeller would: one site on a graded mesh with its exact Jacobian, summed over the sites.
    """
    assert case.body
    assert case.rotation
    per = cells // len(case.layers)
    edges = (1 - np.cos(np.linspace(0, math.pi, per + 1))) / 2

    def each(key: str) -> Floats:
        return np.repeat([getattr(layer, key) for layer in case.layers], per)

    width = np.tile(np.diff(edges), len(case.layers)) * each("thickness")
    capacity, half = (
        width * each("partition"),
        width / (2 * each("partition") * each("diffusivity")),
    )
    volume, clearance, parts = case.body
    volumes, flows = np.array([volume, *(p.volume for p in parts)]), [p.flow for p in parts]
    body = np.diag(-np.array([clearance + sum(flows), *flows]))
    body[0, 1:] = body[1:, 0] = flows

    def matrix(is_on: bool) -> sparse.csc_array:
        g = 1 / (half[:-1] + half[1:])
        g[:per] *= is_on
        leaving = np.append(g, 0) + np.append(0, g) + capacity * each("perfusion")
        stack = sparse.diags_array([g, -leaving, g], offsets=[-1, 0, 1]) @ sparse.diags_array(
            1 / capacity
        )
        fed = np.zeros((len(volumes) + 1, len(width)))
        fed[0], fed[-1] = (case.area or 0.0) * each("perfusion"), each("perfusion")
        beyond = sparse.block_diag([body / volumes, [[0.0]]])
        return sparse.block_array([[stack, None], [fed, beyond]], format="csc")

    ages = times[:, None] - case.rotation.starts
    removal, wanted = case.events[0].times[0], np.unique(ages[ages > 0])
    state = np.concatenate([each("initial_free") * width, np.zeros(len(volumes) + 1)])
    scale = (
        np.concatenate([width / width.sum(), np.full(len(volumes), case.area), [1]])
        * case.initial_amount
    )
    columns = []
    for is_on, (start, end) in ((True, (0.0, removal)), (False, (removal, wanted[-1]))):
        system, own = matrix(is_on), wanted[(wanted > start) & (wanted <= end)]
        run = solve_ivp(
            lambda _, y, a=system: a @ y,
            (start, end),
            state,
            "BDF",
            np.union1d(own, end),
            jac=system,
            rtol=rtol,
            atol=1e-2 * rtol * scale,
        )
        columns.append(run.y[:, : len(own)])
        state = run.y[:, -1] * (np.arange(len(state)) >= per)
    site = np.hstack([np.zeros((len(state), 1)), *columns])[
        :, np.searchsorted(wanted, ages, "right")
    ].sum(axis=2)
    return {
        "patch.free": site[:per].sum(axis=0),
        "perfused": site[-1],
        "plasma": site[len(width)] / volume,
    }


@functools.cache
def bdf_seconds() -> float:
    """Return the time of the fastest mesh and tolerance within 1e-6 of one patch's load."""
    exact = tdd.solve_exact(_NICOTINE)

    def error(found: dict[str, Floats]) -> float:
        return (
            max(np.abs(found[q] - exact[q]).max() for q in ("patch.free", "perfused"))
            / _NICOTINE.initial_amount
        )

    runs = [
        functools.partial(scipy_bdf, _NICOTINE, exact.time, cells, rtol)
        for cells in (384, 576, 768, 1152, 1536, 2304)
        for rtol in (1e-5, 3e-6, 1e-6, 3e-7)
    ]
    return min(seconds(run, 0.3) for run in runs if error(run()) <= 1e-6)


def measure() -> None:
    baseline = bdf_seconds()
    ours = seconds(functools.partial(tdd.solve_exact, _NICOTINE))
    row = [duration(ours), duration(baseline), f"{baseline / ours:.0f}×", "10×"]
    table(["`solve_exact`", "SciPy BDF to 1e-6", "ratio", "target"], [row])
