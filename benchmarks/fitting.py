"""A fit of two parameters with its intervals, beside one solve of its case by SciPy's BDF."""

import functools

import numpy as np

import tdd
import verification
from benchmarks.methods import CASE, cheapest_bdf, time_of
from benchmarks.regimens import bdf_seconds
from benchmarks.timing import duration, seconds, table

_FITS = [
    ("paper", "cleared", ["D1", "P"]),
    ("nicotine-patch", "plasma", ["sc.diffusivity", "body.clearance"]),
]


def measure() -> None:
    """Errors are 2 % of the peak, and the guesses 30 times off. The paper's case has 100 times."""

    def row(example: str, quantity: str, names: list[str]) -> list[str]:
        case = CASE if example == "paper" else tdd.load_case(example)
        exact = tdd.solve_exact(case)
        errors = np.random.default_rng(0).standard_normal(len(exact.time))
        data = {
            "time": exact.time,
            quantity: exact[quantity] + 0.02 * exact[quantity].max() * errors,
        }
        guess = case.replace({names[0]: 30 * case[names[0]], names[1]: case[names[1]] / 30})
        taken = seconds(functools.partial(verification.fit, guess, data, free=names, verify=False))
        baseline = time_of(cheapest_bdf()) if example == "paper" else bdf_seconds()
        return [example, duration(taken), f"{taken / baseline:.1f}"]

    table(["case", "fit", "as a multiple of one BDF solve"], (row(*fit) for fit in _FITS))
