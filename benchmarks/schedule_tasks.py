"""Timed work on cases with dosing schedules. It uses public names only, so any release can run it.

`python schedule_tasks.py` prints the seconds of each task, in the order of `TASKS`.
"""

import functools
import time
from collections.abc import Callable

import numpy as np

import tdd
import verification

_PARAMETER_SETS = 300
_NICOTINE, _CELL = tdd.load_case("nicotine-patch"), tdd.load_case("sampled-cell")


def _solve_many(case: tdd.Case) -> None:
    factors = 10 ** np.random.default_rng(0).uniform(-1, 1, (2, _PARAMETER_SETS))
    names = "sc.diffusivity", "sc.partition"
    tdd.solve_many(case, {name: case[name] * own for name, own in zip(names, factors, strict=True)})


def _fit() -> None:
    """Errors are 2 % of the peak, and the guesses 30 times off."""
    exact = tdd.solve_exact(_CELL)
    errors = 0.02 * np.random.default_rng(0).standard_normal(len(exact.time))
    curve = exact["cumulative"]
    data = {"time": exact.time, "cumulative": curve + curve.max() * errors}
    guess = {"sc.diffusivity": 30 * _CELL["sc.diffusivity"], "sc.partition": 4 / 30}
    verification.fit(_CELL.replace(guess), data, free=[*guess], verify=False)


def _summary_of_a_year() -> None:
    daily = {"at": "1 d", "every": "1 d", "count": 364, "apply": "patch"}
    case = _NICOTINE.replace({"event": [daily], "rotation": None, "times": ["1 d", "365 d"]})
    assert tdd.solve_exact(case).summary


def tape_strips() -> tdd.Case:
    """A gel is wiped off after two hours, and then fifteen strips are taken, a minute apart."""
    strips = [tdd.Layer(f"s{number}", 8e-7, 1e-14, partition=5) for number in range(1, 16)]
    layers = [tdd.Layer("gel", 1e-4, 1e-11, initial_free=10), *strips]
    events = [{"at": 7200 + 60 * at, "remove": layer.name} for at, layer in enumerate(layers)]
    stack = tdd.Case((*layers, tdd.Layer("ve", 1e-4, 1e-11)), 1e-6, concentration="mass")
    return stack.replace({"event": events})


TASKS: dict[str, Callable[[], object]] = {
    "`solve_many`, 300 parameter sets of nicotine-patch": functools.partial(_solve_many, _NICOTINE),
    "the same of sampled-cell": functools.partial(_solve_many, _CELL),
    "two-parameter fit of sampled-cell, without its verification": _fit,
    "summary of a year of daily patches on one site": _summary_of_a_year,
    "`verify`, nicotine-patch": functools.partial(verification.verify, _NICOTINE),
    "`verify`, fifteen tape strips": lambda: verification.verify(tape_strips()),
}
TARGETS = 10, 10, 8, 8, 2, 2

if __name__ == "__main__":
    verification.verify("sampled-cell")  # so that no task pays for the imports
    _fit()
    for task in TASKS.values():
        start = time.perf_counter()
        task()
        print(time.perf_counter() - start)
