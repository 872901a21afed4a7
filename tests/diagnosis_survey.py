"""How often `check` names a wrong mistake: the figures of docs/evidence.md.

Run it with `make diagnosis-survey`. It exits 1 if 2 % or more of the solvers with unlisted or
double mistakes get a wrong name.
"""

import argparse
import collections
import dataclasses
import math
import random
import sys

import numpy as np

import reference_fd
import tdd
import verification
from docs.examples import my_solver
from tests.support.cases import FRANZ, PATCH
from tests.support.workers import workers
from verification.properties.boxes import PRACTICAL, random_case

BUNDLED = [*map(tdd.load_case, ("paper", "franz-cell", "membrane-patch")), PATCH, FRANZ]
KEYS = ("thickness", "diffusivity", "binding", "unbinding", "partition", "contact")


def solved(case, spacing):
    if case.donor is None:
        return my_solver.solve(case.replace({"clearance": case.clearance or 1e-30}), spacing)
    found = reference_fd.solve(case, cells=round(len(case.layers) / spacing), rtol=1e-6)
    return dict(found.values)


def scaled(case, chance, names):
    """Each parameter off by 5 % to a factor of 5, either way."""
    factors = (math.exp(chance.choice((-1, 1)) * 0.05 * 32 ** chance.random()) for _ in names)
    return case.replace({name: case[name] * next(factors) for name in names})


def unlisted(case, chance):
    """A changed case and a change of the output, neither of which is on the list."""
    layer, size = chance.choice(case.layers), chance.uniform(0.03, 0.4)
    first, slow = case.layers[0], 1 / np.median(case.times)
    speed = layer.partition * layer.diffusivity / layer.thickness
    extra = dataclasses.replace(
        layer, name="extra", initial_free=0, initial_bound=0, contact=math.inf
    )

    def in_every_layer(key):
        names = [f"{name}.{key}" for name in case.layer_names]
        return case.replace({name: (1 + size) * case[name] for name in names})

    extra = dataclasses.replace(extra, diffusivity=0.3 * layer.diffusivity, binding=0)
    cases = [
        in_every_layer("thickness"),
        in_every_layer("diffusivity"),
        dataclasses.replace(case, layers=(*case.layers, extra)),
        case.replace({f"{case.layers[-1].name}.initial_free": size / 10}),
    ]
    if first.initial_bound != first.initial_free:
        loads = {"initial_free": first.initial_bound, "initial_bound": first.initial_free}
        cases.append(case.replace({f"{first.name}.{key}": load for key, load in loads.items()}))
    if not layer.binding:
        cases.append(case.replace({f"{layer.name}.binding": size * slow}))
    if layer.contact == math.inf and layer is not first:
        cases.append(case.replace({f"{layer.name}.contact": speed / size}))
    if case.clearance == math.inf:
        cases.append(case.replace({"clearance": speed / size}))
    outputs = [
        lambda values, times: values * np.exp(-size * slow * times / 3),  # drug decays
        lambda values, times: values / (1 + size * values / (values.max() or 1)),  # saturates
        lambda values, times: values + size / 5 * values.max(),  # a baseline
    ]
    pick = chance.randrange(len(cases) + len(outputs))
    return (cases[pick], None) if pick < len(cases) else (case, outputs[pick - len(cases)])


def trial(seed):
    chance = random.Random(seed)
    case = chance.choice(BUNDLED) if seed % 2 else random_case(PRACTICAL, seed)
    last = case.times[-1]
    case = case.replace({"times": np.geomspace(last / 100, last, chance.choice((6, 12)))})
    names = [f"{layer}.{key}" for layer in case.layer_names for key in KEYS] + ["clearance"]
    names = [name for name in names if 0 < case[name] < math.inf]
    if case.donor is None:
        names = [name for name in names if name != f"{case.layers[0].name}.contact"]
    kind = chance.choice(("listed", "double", "unlisted"))
    planted = chance.sample(names, {"listed": 1, "double": 2, "unlisted": 0}[kind])
    wrong, change = (scaled(case, chance, planted), None) if planted else unlisted(case, chance)
    amounts = [name for name in case.quantities if name not in ("flux_out", "supplied")]
    columns = chance.choice((["cleared"], ["cleared", chance.choice(amounts[:-1])], amounts))

    def solver(_, spacing=1 / 32):
        found = solved(wrong, spacing)
        times = np.array(case.times)
        return {name: change(found[name], times) if change else found[name] for name in columns}

    spacings = chance.choice((None, [1 / 8, 1 / 16, 1 / 32]))
    result = verification.check_solver(case, solver, spacings=spacings)
    if result.verdict != "FAIL":
        return kind, "no FAIL", ""
    if not result.diagnosis:
        return kind, "none", ""
    is_right = any(text.startswith(f"{name} =") for text in result.diagnosis for name in planted)
    return kind, "right" if is_right else "wrong", f"seed {seed}: {planted}: {result.diagnosis}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solvers", type=int, default=600)
    parser.add_argument("--seed", type=int, default=20_000, help="of the first solver")
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    seeds = range(arguments.seed, arguments.seed + arguments.solvers)
    with workers(arguments.jobs) as pool:
        rows = [row for row in pool.map(trial, seeds) if row[1] != "no FAIL"]
    print(*(text for _, outcome, text in rows if outcome == "wrong"), sep="\n")
    for kind in ("listed", "double", "unlisted"):
        print(kind, dict(collections.Counter(outcome for k, outcome, _ in rows if k == kind)))
    others = [outcome == "wrong" for kind, outcome, _ in rows if kind != "listed"]
    print(f"Wrong names: {np.mean(others):.1%} of {len(others)} with unlisted or double mistakes.")
    sys.exit(0 if np.mean(others) < 0.02 else 1)


if __name__ == "__main__":
    main()
