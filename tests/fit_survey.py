"""How often the 95 % intervals of `fit` hold the truth, in simulated Franz cells.

Each experiment has its own membrane, with a lag time of 1 to 6 h, and is fitted for diffusivity and
partition from guesses that are up to 1,000 times off. An open side counts as holding the truth.
"""

import argparse
import itertools
import sys
from typing import NamedTuple

import numpy as np

import tdd
import verification
from tests.support.workers import workers

NAMES = ("sc.diffusivity", "sc.partition")
THICKNESS = 20e-6
HOURS = {
    8: np.array([1, 2, 4, 6, 8, 10, 12, 24]),
    12: 2 * np.arange(1, 13),
    24: np.arange(1, 25),
}


class Kind(NamedTuple):
    errors: str
    points: int
    cells: int = 1
    error: str = "constant"
    noise: str = "unknown"
    quantity: str = "cleared"
    pool: bool = False


KINDS = [
    *(Kind("independent", points) for points in (24, 12, 8)),
    *(Kind("accumulating", points) for points in (24, 12, 8)),
    Kind("a share of each sample", 12),
    Kind("independent", 8, noise="independent"),
    Kind("accumulating", 8, noise="accumulating"),
    Kind("independent", 12, quantity="flux_out"),
    Kind("proportional", 12, error="proportional", quantity="flux_out"),
    Kind("combined", 12, error="combined", quantity="flux_out"),
    Kind("independent", 12, cells=6),
    Kind("accumulating", 12, cells=6),
    Kind("independent", 12, cells=6, pool=True),
    Kind("proportional", 12, noise="independent"),
]


def membrane(diffusivity, partition):
    layer = tdd.Layer("sc", THICKNESS, diffusivity, partition=partition)
    return tdd.Case([layer], clearance=np.inf, donor=1.0)


def noisy(curve, errors, generator):
    one, other = generator.standard_normal((2, len(curve)))
    return (
        curve
        + {
            "independent": 0.02 * curve.max() * one,
            "accumulating": np.cumsum(0.005 * curve.max() * one),
            "a share of each sample": np.cumsum(0.1 * np.diff(curve, prepend=0) * one),
            "proportional": 0.05 * curve * one,
            "combined": 0.05 * curve * one + 0.01 * curve.max() * other,
        }[errors]
    )


def trial(kind, seed):
    """Whether each interval holds the truth, both are closed, and a misfit is stated."""
    generator = np.random.default_rng([seed, KINDS.index(kind)])
    lag = 3600 * 6 ** generator.random()
    truth = np.array([THICKNESS**2 / (6 * lag), 30 ** generator.random()])
    time, curves = 3600.0 * HOURS[kind.points], []
    for _ in range(kind.cells):
        own = truth * np.exp(0.3 * generator.standard_normal(2) * (kind.cells > 1))
        curve = tdd.solve_exact(membrane(*own), time)[kind.quantity]
        curves.append(noisy(curve, kind.errors, generator))
    data = {
        "time": np.tile(time, kind.cells),
        "run": np.repeat(np.arange(kind.cells), len(time)),
        kind.quantity: np.concatenate(curves),
    }
    guess = membrane(*truth * 10 ** generator.uniform(-3, 3, 2))
    result = verification.fit(
        guess, data, free=NAMES, error=kind.error, noise=kind.noise, pool=kind.pool, verify=False
    )
    found = [result.parameters[name] for name in NAMES]
    holds = [(e.low or 0) <= x <= (e.high or np.inf) for e, x in zip(found, truth, strict=True)]
    return [*holds, all(estimate.determined for estimate in found), result.misfit]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--experiments", type=int, default=1000, help="per row")
    parser.add_argument("--seed", type=int, default=0, help="of the first experiment")
    parser.add_argument("--rows", type=int, nargs="*", help="from 0; the default is all")
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    seeds = range(arguments.seed, arguments.seed + arguments.experiments)
    print(
        "| experiment | diffusivity | partition | determined | misfit stated |\n" + "|---" * 5 + "|"
    )
    least = 1.0
    with workers(arguments.jobs) as pool:
        for kind in (KINDS[row] for row in arguments.rows or range(len(KINDS))):
            shares = np.mean(
                [*pool.map(trial, itertools.repeat(kind), seeds, chunksize=10)], axis=0
            )
            print(f"| {tuple(kind)} | {' | '.join(f'{100 * s:.1f}' for s in shares)} |", flush=True)
            least = min(least, *shares[:2])
    sys.exit(0 if least >= 0.92 else 1)


if __name__ == "__main__":
    main()
