"""The long search behind docs/evidence.md: random cases from both boxes, then the seeded faults.

Run it with `make survey`. It exits 1 on a FAIL, a crash, a false PASS or a fault that got through.
"""

import argparse
import collections
import resource
import sys
import time

import numpy as np

import reference_fd
import tdd
import verification
from tdd.model.casefile import example_names
from tdd.model.parameters import OF_LINEAR_LAYER
from tdd.model.quantities import AMOUNT
from tests.support import oracle
from tests.support.faults import FAULTS
from tests.support.faults.in_examples import plant_in_example
from tests.support.random_cases import random_heated, random_patch, random_regimen
from tests.support.workers import workers
from verification.properties.boxes import BOXES, random_case
from verification.solving.readout import Readout

MEASURABLE = 1e-12  # of the dose: below this the exact solution is no referee
REGIMENS = {"regimen": random_regimen, "heated": random_heated, "patch into a body": random_patch}


def examine(job):
    box, methods, seed, with_oracle = job
    case = random_case(BOXES[box], seed) if box in BOXES else REGIMENS[box](seed)
    start = time.perf_counter()
    result = verification.verify(case, methods=methods)
    found = {"seed": seed, "verdict": result.verdict.value, "reason": result.reason}
    found["cause"] = next((check.name for check in result.checks if check.verdict != "PASS"), None)
    found["idle"] = [check.name for check in result.checks if not check.applies]
    found["seconds"] = time.perf_counter() - start
    found["megabytes"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    readouts = {m: Readout.of(solution) for m, solution in result.evidence.solutions.items()}
    referee = readouts.pop("exact")
    exact, tolerance = referee.solution, referee.tolerance
    floor = MEASURABLE * tolerance.doses + tolerance.largest(referee.errors)
    for method, other in readouts.items():
        true, estimate = map(tolerance.largest, (other.answer - referee.answer, other.errors))
        found[method] = (estimate[true > floor] / true[true > floor]).tolist()
        if result.verdict == "PASS" and (true > tolerance.allowed).any():
            found["verdict"] = "FALSE PASS"
    if with_oracle and box in (
        "regimen",
        "heated",
    ):  # beyond the oracle, so the finest meshes stand in for it
        finest = reference_fd.solve(case, rtol=0, atol=1e-11)
        names = [quantity.name for quantity in exact.request.quantities if quantity.unit is AMOUNT]
        found["exact"] = max(np.abs(exact[q] - finest[q]).max() for q in names) / exact.dose
    elif with_oracle:
        truths = [oracle.amounts(case, instant) for instant in case.times]
        truth = {name: np.array([row[name] for row in truths]) for name in truths[0]}
        names = [f"{layer}.{key}" for layer in case.layer_names for key in OF_LINEAR_LAYER]
        many = tdd.solve_many(case, {name: [case[name]] for name in [*names, "clearance"]})
        for label, ours in (("exact", exact), ("solve_many", many)):
            found[label] = max(np.abs(ours[q] - truth[q]).max() for q in truth) / exact.dose
    return found


def survey(pool, box, methods, seeds, with_oracle):
    rows = list(pool.map(examine, [(box, methods, seed, with_oracle) for seed in seeds]))
    counts = collections.Counter(row["verdict"] for row in rows)
    seconds = [row["seconds"] for row in rows]
    print(f"\n{box} box, {methods}, {len(rows)} cases: {dict(counts)}")
    causes = collections.Counter(row["cause"] for row in rows if row["cause"])
    print(f"  first check not passed: {dict(causes)}")
    idle = collections.Counter(name for row in rows for name in row["idle"])
    print(f"  checks that did not apply: {dict(idle)}")
    print(f"  seconds: median {np.median(seconds):.2f}, longest {max(seconds):.1f}")
    print(f"  peak memory: {max(row['megabytes'] for row in rows):.0f} MB")
    for label in [label for label in ("exact", "solve_many") if label in rows[0]]:
        print(f"  {label}: within {max(row[label] for row in rows):.1e} of the dose")
    for method in sorted(set(methods.split(",")) - {"exact"}):
        ratios = np.concatenate([row[method] for row in rows])
        print(
            f"  {method}: the estimate covers {np.mean(ratios >= 1):.2%} of {len(ratios)} "
            f"quantities, and is {np.median(ratios):.1f} times the error at the median"
        )
    wrong = [row for row in rows if row["verdict"] not in ("PASS", "INCONCLUSIVE")]
    for row in wrong:
        print(f"  seed {row['seed']}: {row['verdict']}: {row['reason']}")
    return not wrong


def fault_table():
    print("\n| method | fault | verdict | named | checks that failed |\n|---|---|---|---|---|")
    caught = 0
    for fault in FAULTS:
        result = fault.verify()
        failed = [check for check in result.checks if check.verdict == "FAIL"]
        kinds = ", ".join(dict.fromkeys(check.name.partition(": ")[2] for check in failed))
        named = ", ".join(result.at_fault)
        print(f"| {fault.method} | {fault.name} | {result.verdict} | {named} | {kinds} |")
        caught += fault.is_caught(result)
    print(f"\n{caught} of {len(FAULTS)} faults got FAIL with the right code named.")
    return caught == len(FAULTS)


def faults_in_examples(pool):
    """Each fault in each bundled example: a number that it changes must bar a PASS."""
    jobs = [(index, name) for name in example_names() for index in range(len(FAULTS))]
    trials = list(pool.map(plant_in_example, jobs))
    changed = [trial for trial in trials if trial.changed]
    missed = [trial for trial in changed if trial.verdict == "PASS"]
    verdicts = dict(collections.Counter(trial.verdict for trial in changed))
    print(f"\n{len(changed)} of {len(trials)} faults in examples changed a number: {verdicts}")
    for trial in missed:
        print(f"  PASS for {trial.example} with {trial.fault}, which changes {trial.changed}")
    return not missed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=1000, help="per row of the survey")
    parser.add_argument("--wide", type=int, help="per row but the first, if fewer")
    parser.add_argument("--jobs", type=int, help="the default is every core")
    parser.add_argument("--seed", type=int, default=10_000, help="of the first case")
    parser.add_argument("--no-faults", action="store_true", help="leave out the seeded faults")
    parser.add_argument("--rows", type=int, nargs="*", help="from 0; the default is all")
    arguments = parser.parse_args()
    seeds = range(arguments.seed, arguments.seed + arguments.cases)
    rows = [
        ("practical", "exact,series,fv", seeds, True),
        ("wide", "exact,fv", seeds[: arguments.wide], True),
        ("wide", "exact,series,fv", seeds[: arguments.wide], False),
        ("regimen", "exact,fv", seeds[: arguments.wide], True),
        ("regimen", "exact,series,fv", seeds[: arguments.wide], False),
        ("heated", "exact,fv", seeds[: arguments.wide], True),
        ("heated", "exact,series,fv", seeds[: arguments.wide], False),
        ("patch into a body", "exact,series,fv", seeds[: arguments.wide], False),
    ]
    rows = [rows[at] for at in arguments.rows or range(len(rows))]
    with workers(arguments.jobs) as pool:
        sound = [survey(pool, *row) for row in rows if seeds]
        if not arguments.no_faults:
            sound += [fault_table(), faults_in_examples(pool)]
    sys.exit(0 if all(sound) else 1)


if __name__ == "__main__":
    main()
