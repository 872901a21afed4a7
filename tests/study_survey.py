"""How often the bands and the derived intervals of `validate` hold the truth, and its verdicts.

Each study has its own membrane, with a lag time of 1 to 6 h, and is fitted from guesses that are up
to 30 times off. Two experiments are held out: one that the model describes, and one whose peak is
30 % higher or lower than the model's.
"""

import argparse
import itertools
import math
import sys
from typing import NamedTuple

import numpy as np

import tdd
import verification
from tests.fit_survey import THICKNESS, membrane, noisy
from tests.support.workers import workers

NAMES = ["sc.diffusivity", "sc.partition"]
TIME = 7200.0 * np.arange(1, 13)
BODY = {"volume": "100 L", "clearance": "50 L/h"}


class Kind(NamedTuple):
    name: str
    errors: str = "independent"
    noise: str = "independent"
    quantity: str = "cleared"
    also_free: tuple = ()
    change: tuple = ("sc.thickness", f"{1.5 * THICKNESS} m")
    cells: int = 1


KINDS = [
    Kind("a cell; predicts thicker skin"),
    Kind("the same; errors that accumulate", "accumulating", "unknown"),
    Kind("the same; independent errors, not stated", noise="unknown"),
    Kind("a cell's flux", noise="unknown", quantity="flux_out"),
    Kind(
        "all parameters open; predicts another donor",
        also_free=("sc.thickness",),
        change=("donor", 3),
    ),
    Kind("six cells that differ by 30 %", noise="unknown", cells=6),
    Kind(
        "plasma; predicts a thinner patch",
        "2 %",
        "unknown",
        "plasma",
        change=("patch.thickness", "50 um"),
    ),
]


def patch(diffusivity, partition):
    layers = [
        tdd.Layer("patch", 2e-4, math.inf, initial_free=1.0),
        *membrane(diffusivity, partition).layers,
    ]
    return tdd.Case(layers, math.inf, times=(TIME[-1],), area=1e-3).replace({"body": BODY})


def derived_truth(case):
    found = tdd.solve_exact(case)
    if case.body:
        return {name: found.summary[name] for name in ("cmax", "auc")}
    return {"steady_flux": found.steady_flux, "lag_time": found.lag_time}


def trial(kind, seed):
    generator = np.random.default_rng([seed, KINDS.index(kind)])
    truth = np.array(
        [THICKNESS**2 / (6 * 3600 * 6 ** generator.random()), 30 ** generator.random()]
    )
    build, (name, value) = patch if kind.quantity == "plasma" else membrane, kind.change

    def measured(curve):
        if kind.errors == "2 %":
            return curve * (1 + 0.02 * generator.standard_normal(len(curve)))
        return noisy(curve, kind.errors, generator)

    def curve_of(case):
        return tdd.solve_exact(case, TIME)[kind.quantity]

    spread = 0.3 if kind.cells > 1 else 0.0
    cells = [truth * np.exp(spread * generator.standard_normal(2)) for _ in range(kind.cells)]
    fitted = {
        "time": np.tile(TIME, kind.cells),
        "run": np.repeat(np.arange(kind.cells), len(TIME)),
        kind.quantity: np.concatenate([measured(curve_of(build(*own))) for own in cells]),
    }
    true = curve_of(build(*truth).replace({name: value}))
    held_out = [
        {
            "data": {"time": TIME, kind.quantity: measured(factor * true)},
            "set": {name: value},
            "hold_out": True,
        }
        for factor in (1.0, generator.choice([0.7, 1 / 1.3, 1.3, 1 / 0.7]))
    ]
    study = {
        "case": build(*truth * 30 ** generator.uniform(-1, 1, 2)),
        "free": [*NAMES, *kind.also_free],
        "error": "proportional" if kind.errors == "2 %" else "constant",
        "noise": kind.noise,
        "experiment": [{"data": fitted}, *held_out],
    }
    result = verification.validate(study, verify=False)
    right, wrong = result.predictions
    derived = [(result.derived[key], x) for key, x in derived_truth(build(*truth)).items()]
    return [
        np.mean((right.band[0] <= true) & (true <= right.band[1])),
        *((own.low or 0) <= x <= (own.high or math.inf) for own, x in derived),
        right.verdict == "PASS",
        right.verdict == "FAIL",
        wrong.verdict == "PASS",
        wrong.verdict == "FAIL",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=300, help="per row")
    parser.add_argument("--seed", type=int, default=0, help="of the first study")
    parser.add_argument("--rows", type=int, nargs="*", help="from 0; the default is all")
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    seeds = range(arguments.seed, arguments.seed + arguments.studies)
    print("| study | band | flux or Cmax | lag or AUC | right: PASS | FAIL | wrong: PASS | FAIL |")
    is_sound = True
    with workers(arguments.jobs) as pool:
        for kind in (KINDS[row] for row in arguments.rows or range(len(KINDS))):
            shares = np.mean([*pool.map(trial, itertools.repeat(kind), seeds, chunksize=5)], axis=0)
            print(f"| {kind.name} | {' | '.join(f'{100 * s:.1f}' for s in shares)} |", flush=True)
            is_sound &= min(shares[:3]) >= 0.92 and shares[4] <= 0.02 and shares[5] == 0
    sys.exit(0 if is_sound else 1)


if __name__ == "__main__":
    main()
