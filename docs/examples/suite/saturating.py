"""A method-of-lines solver with saturation, for stacks in perfect contact over a perfect sink.

tddv suite --run 'python saturating.py {case} {spacing} {out}' --order 2
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from scipy.integrate import odeint

FEATURES = {"layers", "partition", "binding", "metabolism", "perfusion", "saturation"}


def solve(case: dict[str, Any], spacing: float) -> dict[str, Any]:
    cells, layers = round(8 / spacing), case["layers"]

    def per_cell(key: str) -> np.ndarray:
        """A limit of null is infinite."""
        return np.repeat([np.inf if a[key] is None else a[key] for a in layers], cells)

    width, partition = per_cell("thickness") / cells, per_cell("partition")
    half = width / (2 * partition * per_cell("diffusivity"))
    resistance = half + np.append(half[1:], 0)  # beneath each cell
    binding, unbinding = per_cell("binding"), per_cell("unbinding")
    metabolism, perfusion = per_cell("metabolism"), per_cell("perfusion")
    capacity, solubility, km = per_cell("capacity"), per_cell("solubility"), per_cell("km")

    def rates(state: np.ndarray, _: float) -> np.ndarray:
        free, bound = state[:-1].reshape(2, -1)
        flux = -np.diff(free / partition, append=0) / resistance
        exchange = binding * free * (1 - bound / capacity)
        exchange -= unbinding * bound * (1 - free / solubility)
        loss = metabolism * free / (1 + free / km) + perfusion * free
        gain = -np.diff(flux, prepend=0) / width - exchange - loss
        return np.concatenate([gain, exchange, flux[-1:]])

    start = np.concatenate([per_cell("initial_free"), per_cell("initial_bound"), [0]])
    states = odeint(rates, start, [0, *case["times"]], rtol=1e-9, atol=1e-13, mxstep=50_000)[1:]
    amounts = (states[:, :-1] * np.tile(width, 2)).reshape(len(states), 2, -1, cells).sum(axis=3)
    columns = {"time": case["times"], "cleared": states[:, -1]}
    for index, layer in enumerate(layers):
        columns[f"{layer['name']}.free"] = amounts[:, 0, index]
        columns[f"{layer['name']}.bound"] = amounts[:, 1, index]
    return columns


if __name__ == "__main__":
    problem = json.loads(Path(sys.argv[1]).read_text())
    if not FEATURES.issuperset(problem["features"]):
        sys.exit(77)
    found = solve(problem, float(sys.argv[2]))
    rows = np.column_stack([*found.values()])
    np.savetxt(sys.argv[3], rows, "%.12e", ",", header=",".join(found), comments="")
