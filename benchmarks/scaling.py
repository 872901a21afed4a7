"""Start-up times, and how the cost grows with layers, times, cells and terms."""

import dataclasses
import subprocess
import sys
from collections.abc import Callable
from functools import partial

import numpy as np

import reference_fd
import tdd
from benchmarks.methods import CASE
from benchmarks.timing import duration, megabytes, seconds, table
from tdd import Case

_NICOTINE, _MATRIX = tdd.load_case("nicotine-patch"), tdd.load_case("matrix-patch")
_LINEAR: list[tuple[str, Callable[[Case], object]]] = [
    ("exact", tdd.solve_exact),
    ("series", tdd.solve_series),
    ("fv", reference_fd.solve),
]


def start_up() -> None:
    commands = {
        "`import numpy, scipy.linalg`": ["-c", "import numpy, scipy.linalg"],
        "`tddv --help`": ["-m", "verification", "--help"],
        "`tddv solve paper`": ["-m", "verification", "solve", "paper"],
    }
    times = [
        seconds(
            partial(subprocess.run, [sys.executable, *arguments], capture_output=True, check=True),
            4,
        )
        for arguments in commands.values()
    ]
    rows = zip(commands, times, ("", "1× at most", "3× at most"), strict=True)
    table(
        ["command", "time", "ratio", "target"],
        ([n, duration(t), f"{t / times[0]:.2f}×", g] for n, t, g in rows),
    )


def _stack(count: int) -> Case:
    layers = (dataclasses.replace(CASE.layers[i % 2], name=f"layer{i}") for i in range(count))
    return dataclasses.replace(CASE, layers=tuple(layers))


def _daily(solve: Callable[[Case], object], case: Case, count: int) -> object:
    """The first layer is replaced daily on one site, and the case is solved once a day."""
    event = {"at": "1 d", "every": "1 d", "count": count, "apply": case.layer_names[0]}
    times = [86_400.0 * (day + 0.5) for day in range(count + 1)]
    return solve(case.replace({"event": [event], "rotation": None, "times": times}))


def growth() -> None:
    def times(count: int) -> object:
        return np.geomspace(1440, 691_200, count)

    steps: list[tuple[str, Callable[[int], object], int, int]] = [
        ("`exact`: layers", lambda n: tdd.solve_exact(_stack(n)), 8, 80),
        ("`exact`: times", lambda n: tdd.solve_exact(CASE, times(n)), 1000, 10_000),
        ("`fv`: layers", lambda n: reference_fd.solve(_stack(n)), 8, 80),
        ("`fv`: times", lambda n: reference_fd.solve(CASE, times(n)), 200, 2000),
        ("`fv`: cells", lambda n: reference_fd.solve(CASE, cells=n), 5000, 50_000),
        (
            "`fv` with saturation: cells",
            lambda n: reference_fd.solve(_MATRIX, cells=n),
            2000,
            20_000,
        ),
        *(
            (f"`{name}`: events", partial(_daily, solve, _NICOTINE), 10, 100)
            for name, solve in _LINEAR
        ),
        ("`spectral`: events", partial(_daily, tdd.solve, _MATRIX), 4, 40),
        ("`fv` with saturation: events", partial(_daily, reference_fd.solve, _MATRIX), 4, 40),
        ("`series`: terms", lambda n: tdd.solve_series(CASE, terms=n), 10, 100),
        ("`series`: terms", lambda n: tdd.solve_series(CASE, terms=n), 100, 1000),
    ]

    def row(name: str, run: Callable[[int], object], *sizes: int) -> list[str]:
        short, long = (seconds(partial(run, size)) for size in sizes)
        small, large = (megabytes(partial(run, size)) for size in sizes)
        span = f"{sizes[0]:,} → {sizes[1]:,}"
        return [
            name,
            span,
            f"{duration(short)} → {duration(long)}",
            f"{long / short:.1f}×",
            f"{small:.3g} → {large:.3g}",
            f"{large / small:.1f}×",
        ]

    table(["what grows", "size", "time", "ratio", "MB", "ratio"], (row(*step) for step in steps))
