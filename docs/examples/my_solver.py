"""A small method-of-lines solver, of the kind that `tddv check` is for."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import expm

from tdd import Case


def solve(case: Case, spacing: float) -> dict[str, NDArray[np.float64]]:
    """Equal cells, each `spacing` of its layer's thickness, under a sealed top."""
    cells = round(1 / spacing)

    def per_cell(name: str) -> NDArray[np.float64]:
        return np.repeat([getattr(layer, name) for layer in case.layers], cells)

    width, partition = per_cell("thickness") / cells, per_cell("partition")
    binding, unbinding = per_cell("binding"), per_cell("unbinding")
    n = len(width)

    # The resistance of the face below each cell: two half cells, and any contact or clearance.
    half = width / (2 * partition * per_cell("diffusivity"))
    resistance = half + np.append(half[1:], 0)
    conductances = [layer.contact for layer in case.layers[1:]] + [case.clearance]
    resistance[cells - 1 :: cells] += 1 / np.array(conductances)

    # The state is free drug per cell, bound drug per cell, and the amount cleared.
    flux = (np.eye(n) - np.eye(n, k=1)) / partition / resistance[:, None]
    diffusion = (np.eye(n, k=-1) - np.eye(n)) @ flux / width[:, None]
    rates = np.zeros((2 * n + 1, 2 * n + 1))
    rates[:n, : 2 * n] = np.hstack([diffusion - np.diag(binding), np.diag(unbinding)])
    rates[n:-1, : 2 * n] = np.hstack([np.diag(binding), -np.diag(unbinding)])
    rates[-1, :n] = flux[-1]

    start = np.concatenate([per_cell("initial_free"), per_cell("initial_bound"), [0]])
    times = np.array(case.times)
    states = np.array([expm(rates * time) @ start for time in times])
    amounts = (states[:, :-1] * np.tile(width, 2)).reshape(len(times), 2, -1, cells).sum(axis=3)
    result = {"time": times, "cleared": states[:, -1]}
    for index, layer in enumerate(case.layers):
        result[f"{layer.name}.free"], result[f"{layer.name}.bound"] = amounts[:, :, index].T
    return result
