"""An adapter for scikit-fem, whose linear finite elements discretise the activity, c / partition.

tddv suite --run 'python with_scikit_fem.py {case} {spacing} {out}' --order 2
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import block_diag
from skfem import Basis, ElementLineP1, MeshLine
from skfem.models.poisson import laplace, mass

FEATURES = {"clearance", "layers", "partition", "contact", "binding", "metabolism", "perfusion"}


def solve(case: dict[str, Any], spacing: float) -> dict[str, Any]:
    layers, nodes = case["layers"], round(8 / spacing) + 1

    def per_node(key: str) -> np.ndarray:
        return np.repeat([layer[key] for layer in layers], nodes)

    # Each layer has its own mesh, so the activity may jump at an interface.
    meshes = [MeshLine(np.linspace(0, layer["thickness"], nodes)) for layer in layers]
    bases = [Basis(mesh, ElementLineP1()) for mesh in meshes]
    overlap, gradients = (
        block_diag(*(form.assemble(basis).toarray() for basis in bases)) for form in (mass, laplace)
    )
    partition, count = per_node("partition"), len(overlap)
    conductance = (partition * per_node("diffusivity"))[:, None] * gradients
    unknown = np.arange(count)  # of each node; a perfect contact gives two nodes the same one
    for index, layer in enumerate(layers[1:], 1):
        pair = [index * nodes - 1, index * nodes]
        if layer["contact"] == "perfect":
            unknown[pair[1] :] -= 1
        else:
            conductance[np.ix_(pair, pair)] += layer["contact"] * np.array([[1, -1], [-1, 1]])
    to_nodes = np.eye(unknown[-1] + 1)[unknown]
    if case["clearance"] == "perfect":
        to_nodes = to_nodes[:, :-1]
    else:
        conductance[-1, -1] += case["clearance"]

    inverse = np.linalg.inv(to_nodes.T @ overlap @ (partition[:, None] * to_nodes))
    loss, size = per_node("metabolism") + per_node("perfusion"), to_nodes.shape[1]

    def slopes(time: float, state: np.ndarray) -> np.ndarray:
        activity, bound = to_nodes @ state[:size], state[size:-1]
        free = partition * activity
        exchange = per_node("binding") * free - per_node("unbinding") * bound
        gain = -conductance @ activity - overlap @ (exchange + loss * free)
        lost = overlap.sum(axis=0) @ (loss * free)
        return np.concatenate([inverse @ to_nodes.T @ gain, exchange, [lost]])

    activity = inverse @ to_nodes.T @ overlap @ per_node("initial_free")
    start, times = np.concatenate([activity, per_node("initial_bound"), [0]]), case["times"]
    states = solve_ivp(slopes, (0, times[-1]), start, "LSODA", times, rtol=1e-10, atol=1e-15).y
    weights = overlap.sum(axis=0) * (np.arange(count) // nodes == np.arange(len(layers))[:, None])
    free = weights @ (partition[:, None] * (to_nodes @ states[:size]))
    bound = weights @ states[size:-1]
    load = overlap.sum(axis=0) @ (per_node("initial_free") + per_node("initial_bound"))
    columns = {"time": times, "cleared": load - (free + bound).sum(axis=0) - states[-1]}
    for index, layer in enumerate(layers):
        columns |= {f"{layer['name']}.free": free[index], f"{layer['name']}.bound": bound[index]}
    return columns


if __name__ == "__main__":
    case = json.loads(Path(sys.argv[1]).read_text())
    if not FEATURES.issuperset(case["features"]):
        sys.exit(77)
    columns = solve(case, float(sys.argv[2]))
    rows = np.column_stack([*columns.values()])
    np.savetxt(sys.argv[3], rows, "%.12e", ",", header=",".join(columns), comments="")
