"""Each method beside its baseline, on the paper's case at 100 times."""

import functools
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import reference_fd
import tdd
import verification
from benchmarks import baselines
from benchmarks.timing import duration, megabytes, seconds, table
from tdd import Solution
from tdd.base.arrays import Floats
from tests.support import oracle
from verification.render import figures
from verification.render.chart import Chart, Curve, Panel, colour

TIMES = np.geomspace(1440, 691_200, 100)
CASE = tdd.load_case("paper").replace({"times": TIMES})
_REGIMES = 10_000

Run = Callable[[], Solution | Floats]
partial = functools.partial


@functools.cache
def _reference() -> Floats:
    return np.array([list(oracle.amounts(CASE, time).values()) for time in TIMES])


def error(found: Solution | Floats) -> float:
    """The largest error in a layer amount or in `cleared`, as a fraction of the dose."""
    if isinstance(found, Solution):
        found = np.column_stack([found[name] for name in CASE.quantities[:5]])
    return float(np.abs(found - _reference()).max() / CASE.initial_amount)


@functools.cache
def cheapest_bdf() -> Run:
    """The fastest of many meshes and tolerances that reaches 1e-6."""
    runs = [
        partial(baselines.scipy_bdf, CASE, TIMES, cells, rtol)
        for cells in (256, 320, 384, 448, 512, 640)
        for rtol in (1e-5, 3e-6, 1e-6, 3e-7, 1e-7, 3e-8)
    ]
    return min((run for run in runs if error(run()) <= 1e-6), key=lambda run: seconds(run, 0.3))


@functools.cache
def time_of(run: Callable[[], object]) -> float:
    """Each run is timed once, so that all tables show the same time for it."""
    return seconds(run)


def _cheapest_euler() -> Run:
    """The fewest steps that reach 1e-3, predicted from the first order of one coarse run."""
    steps = int(error(baselines.fipy_euler(CASE, TIMES, 1)) / 1e-3)
    while error((run := partial(baselines.fipy_euler, CASE, TIMES, steps))()) > 1e-3:
        steps += 1
    return run


def _series_with_estimate() -> Solution:
    solution = tdd.solve_series(CASE, terms=40)
    assert solution.errors
    return solution


def compare() -> None:
    hundred_steps = partial(baselines.fipy_euler, CASE, TIMES[-1:], 100)
    rk45 = partial(baselines.modal_rk45, CASE, TIMES, 40)
    pairs: list[tuple[str, Callable[[], object], str, Callable[[], object], int | None]] = [
        (
            "`solve_exact`, with its estimate",
            partial(tdd.solve_exact, CASE),
            "SciPy BDF to 1e-6",
            cheapest_bdf(),
            100,
        ),
        (
            "`solve_series`, 40 terms",
            partial(tdd.solve_series, CASE, terms=40),
            "the same modes by RK45",
            rk45,
            200,
        ),
        (
            "the same, with its estimate",
            _series_with_estimate,
            "the same modes by RK45",
            rk45,
            None,
        ),
        (
            "`reference_fd.solve` to 1e-6",
            partial(reference_fd.solve, CASE, rtol=0, atol=1e-6),
            "FiPy's Euler loop to 1e-3",
            _cheapest_euler(),
            100,
        ),
        (
            "`verify`, all checks",
            partial(verification.verify, CASE),
            "100 steps of that loop",
            hundred_steps,
            3,
        ),
    ]

    def rows() -> Iterator[list[str]]:
        for name, ours, other, theirs, target in pairs:
            cells, times = [], []
            for label, run in ((name, ours), (other, theirs)):
                found = run()
                is_answer = isinstance(found, Solution) or np.shape(found) == _reference().shape  # type: ignore[call-overload]
                times.append(time_of(run))
                off = f"{error(found):.0e}" if is_answer else ""  # type: ignore[arg-type]
                cells += [label, duration(times[-1]), off, f"{megabytes(run):.2g}"]
            yield [*cells, f"{times[1] / times[0]:.3g}×", f"{target}×" if target else ""]

    table(
        ["ours", "time", "error", "MB", "baseline", "time", "error", "MB", "ratio", "target"],
        rows(),
    )


def many() -> None:
    """`solve_many`, with each parameter within a factor of ten of the paper's."""
    baseline, generator = time_of(cheapest_bdf()), np.random.default_rng(0)

    def row(varied: list[str]) -> list[str]:
        changes = {name: CASE[name] * 10 ** generator.uniform(-1, 1, _REGIMES) for name in varied}
        run = partial(tdd.solve_many, CASE, changes)
        each = seconds(run, 3) / _REGIMES
        ratio = f"{baseline / each:,.0f}×"
        return [
            str(len(varied)),
            f"{1e6 * each:.0f} µs",
            ratio,
        ]

    everything = ["l0", "l1", "D0", "D1", "beta0", "delta0", "beta1", "delta1", "P", "Kcl"]
    header = ["parameters varied", "per parameter set", "times faster than SciPy BDF"]
    table(header, map(row, [["beta0", "P"], everything]))


def draw(path: Path) -> None:
    """Error against time, as each method and baseline is refined."""
    families: dict[str, list[Run]] = {
        "exact": [partial(tdd.solve_exact, CASE)],
        "series, plain": [partial(tdd.solve_series, CASE, terms=n) for n in (10, 20, 40, 80, 160)],
        "series, accelerated": [
            partial(tdd.solve_series, CASE, rtol=0, atol=a) for a in (1e-4, 1e-6, 1e-7)
        ],
        "fv": [partial(reference_fd.solve, CASE, rtol=0, atol=a) for a in (1e-5, 1e-8, 1e-10)],
        "SciPy BDF": [
            partial(baselines.scipy_bdf, CASE, TIMES, 4**k, 10.0 ** (-2 - k * 1.2))
            for k in (2, 3, 4, 5)
        ],
        "modes by RK45": [partial(baselines.modal_rk45, CASE, TIMES, n) for n in (10, 20, 40)],
        "FiPy's Euler loop": [partial(baselines.fipy_euler, CASE, TIMES, n) for n in (1, 2, 4)],
    }
    curves = [
        Curve(
            name,
            [seconds(run, 0.5) for run in runs],
            [error(run()) for run in runs],
            colour(index),
            "joined",
        )
        for index, (name, runs) in enumerate(families.items())
    ]
    panel = Panel("largest error / dose", curves, log_y=True, height=1.3)
    figures.save_together(
        path,
        [Chart("", "", "computing time (s)", [panel], log_x=True)],
        "The paper's case at 100 times",
    )
