"""The search behind the figures for saturation in docs/evidence.md: `make saturation-survey`.

The referee is `spectral` at rtol 1e-8. Its own check is the agreement with `fv` in each verdict.
"""

import argparse
import collections
import json
import math
import sys
import time

import numpy as np

import tdd
import verification
from tests.support.cases import ROOT
from tests.support.random_cases import random_saturating, random_saturating_regimen
from tests.support.workers import workers
from verification.solving.readout import Readout

MEASURABLE = 1e-11  # of the dose


def reference_case(index):
    records = json.loads((ROOT / "tests/data/saturation.json").read_text())
    return tdd.parse_case(records[index]["case"])


KINDS = {
    "reference": reference_case,
    "practical": random_saturating,
    "schedules": random_saturating_regimen,
}


def examine(job):
    kind, seed = job
    case, start = KINDS[kind](seed), time.process_time()
    result = verification.verify(case)
    found = {"seed": seed, "verdict": result.verdict.value, "seconds": time.process_time() - start}
    found |= {"reason": result.reason, "linear_error": result.linear_error or 0.0}
    solutions = dict(result.evidence.solutions)
    if not solutions:
        return found
    grid = solutions["fv"].request.depths
    try:
        referee = Readout.of(tdd.solve(case, None, grid, rtol=1e-8, atol=1e-10))
    except tdd.InputError:
        return found
    solutions["rtol 1e-6"] = tdd.solve(case, None, grid, rtol=1e-6, atol=1e-8)
    largest = referee.tolerance.largest
    floor = MEASURABLE * referee.tolerance.doses + largest(referee.errors)
    for name, other in ((name, Readout.of(solution)) for name, solution in solutions.items()):
        true, estimate = largest(other.answer - referee.answer), largest(other.errors)
        found[name] = (estimate[true > floor] / true[true > floor]).tolist()
        found[f"{name} share"] = other.distance(referee)
        if name != "rtol 1e-6" and result.verdict == "PASS" and found[f"{name} share"] > 1:
            found["verdict"] = "FALSE PASS"
    return found


def survey(pool, kind, seeds):
    rows = []
    for row in pool.map(examine, [(kind, seed) for seed in seeds]):
        rows.append(row)
        if row["verdict"] != "PASS":
            print(f"  {kind} {row['seed']}: {row['verdict']}: {row['reason']}", flush=True)
    seconds, refereed = [row["seconds"] for row in rows], [row for row in rows if "fv" in row]
    print(f"{kind}, {len(rows)} cases: {dict(collections.Counter(r['verdict'] for r in rows))}")
    print(f"  seconds: median {np.median(seconds):.1f}, longest {max(seconds):.0f}")
    print(f"  linear model off by a tenth: {sum(row['linear_error'] >= 0.1 for row in rows)}")
    for name in ("spectral", "fv", "rtol 1e-6"):
        ratios = np.concatenate([row[name] for row in refereed])
        print(
            f"  {name}: at worst {max(row[f'{name} share'] for row in refereed):.2g} tolerances "
            f"off in {len(refereed)} cases; the estimate covers {np.mean(ratios >= 1):.2%} of "
            f"{len(ratios)} quantities, and is {np.median(ratios):.1f} times the median error",
            flush=True,
        )
    return all(row["verdict"] in ("PASS", "INCONCLUSIVE") for row in rows)


def closed_forms():
    """Three published problems, whose fronts are too steep for the quick tests."""
    slab = tdd.Layer("slab", 1.0, 1.0, 20.0, 1.0, capacity=5.0)
    lag = tdd.solve(tdd.Case((slab,), math.inf, 1.0), [1.0], rtol=1e-6, atol=1e-8).lag_time
    print(f"Frisch and Paul's lag time is missed by {lag / 1.401919928 - 1:.1e} of it")
    for rate in (1e3, 1e4, 1e5):
        slab = tdd.Layer("slab", 1.0, 1.0, 0, rate, initial_free=1, initial_bound=9, solubility=1)
        (cleared,) = tdd.solve(tdd.Case((slab,), math.inf), [1.0])["cleared"]
        print(f"With unbinding x time = {rate:g}, {cleared:.7f} is released of 4.3967019")
    slab = tdd.Layer("slab", 1.0, 1.0, 1e14, 1e13 * math.exp(-10), capacity=1000)
    (cleared,) = tdd.solve(tdd.Case((slab,), math.inf, 1.0), [1000.0])["cleared"]
    print(f"TMAP8's ver-1d-trapping has a lag time of {1000 - cleared:.3f} s, and its file 480.27")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=200, help="practical ones")
    parser.add_argument("--schedules", type=int, default=40, help="cases with dosing schedules")
    parser.add_argument("--seed", type=int, default=10_000, help="of the first case")
    parser.add_argument("--jobs", type=int, help="the default is every core")
    parser.add_argument("--kinds", nargs="*", default=[*KINDS], choices=[*KINDS])
    arguments = parser.parse_args()
    seeds = {
        "reference": range(16),
        "practical": range(arguments.seed, arguments.seed + arguments.cases),
        "schedules": range(arguments.seed, arguments.seed + arguments.schedules),
    }
    with workers(arguments.jobs) as pool:
        sound = [survey(pool, kind, seeds[kind]) for kind in arguments.kinds]
    if "reference" in arguments.kinds:
        closed_forms()
    sys.exit(0 if all(sound) else 1)


if __name__ == "__main__":
    main()
