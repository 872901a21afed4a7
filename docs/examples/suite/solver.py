"""A finite-volume solver with every linear feature of the suite. It needs only NumPy and SciPy.

tddv suite --run 'python solver.py {case} {spacing} {out}' --order 2
"""

import copy
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from scipy.linalg import expm

FEATURES = {"donor", "clearance", "layers", "partition", "contact", "binding", "metabolism"}
FEATURES |= {"perfusion", "stirred", "events", "rotation", "body", "evaporation", "changes"}


def number(value: float | str) -> float:
    return np.inf if value in ("perfect", "stirred") else value


class Site:
    """The state is free drug per cell, bound drug per cell, three tallies, the body, and a 1."""

    def __init__(self, case: dict[str, Any], cells: int) -> None:
        self.given = self.case = case
        self.names = [layer["name"] for layer in case["layers"]]
        counts = np.array([1 if a["diffusivity"] == "stirred" else cells for a in case["layers"]])
        self.layer = np.repeat(np.arange(len(counts)), counts)
        self.width = self.per_cell("thickness") / counts[self.layer]
        n, body = len(self.layer), case["body"]
        self.free, self.bound = np.arange(n), n + np.arange(n)
        self.cleared, self.removed, self.sampled, self.plasma = 2 * n + np.arange(4)
        self.start = np.zeros(2 * n + 5 + (len(body["peripheral"]) if body else 0))
        self.start[self.free] = self.per_cell("initial_free")
        self.start[self.bound] = self.per_cell("initial_bound")
        self.start[-1] = 1

    def per_cell(self, key: str) -> np.ndarray:
        return np.array([number(layer[key]) for layer in self.case["layers"]])[self.layer]

    def fluxes(self, top: int, donor: float | None) -> np.ndarray:
        """A row for each face, whose product with the state is the flux down through it."""
        n, partition = len(self.layer), self.per_cell("partition")
        half = self.width / (2 * partition * self.per_cell("diffusivity"))
        resistance = np.append(0, half) + np.append(half, 0)
        first_cells = np.flatnonzero(np.diff(self.layer, prepend=-1))
        resistance[first_cells] += 1 / self.per_cell("contact")[first_cells]
        resistance[-1] += 1 / number(self.case["clearance"])
        activity = np.zeros((n + 2, len(self.start)))  # of the donor, each cell, and the sink
        activity[0, -1] = donor or 0
        activity[1 + self.free, self.free] = 1 / partition
        if top or donor is None:
            resistance[: top + 1] = np.inf
            if top < n and (evaporation := self.per_cell("evaporation")[top]):
                resistance[top] = half[top] + 1 / evaporation
        return (activity[:-1] - activity[1:]) / resistance[:, None]

    def rates(self, top: int, donor: float | None) -> np.ndarray:
        free, bound, flux = self.free, self.bound, self.fluxes(top, donor)
        binding, unbinding = self.per_cell("binding"), self.per_cell("unbinding")
        metabolism, perfusion = self.per_cell("metabolism"), self.per_cell("perfusion")
        rates = np.zeros((len(self.start),) * 2)
        rates[free] = (flux[:-1] - flux[1:]) / self.width[:, None]
        rates[:top] = 0  # what evaporates does not enter the layers that are off
        rates[free, free] -= binding + metabolism + perfusion
        rates[free, bound] += unbinding
        rates[bound, free] += binding
        rates[bound, bound] -= unbinding
        rates[self.cleared] = flux[-1]
        if body := self.case["body"]:
            central, volume = self.plasma, body["volume"]
            absorbed = flux[-1].copy()
            absorbed[free] += perfusion * self.width
            rates[central] = self.case["area"] * absorbed / volume
            rates[central, central] -= body["clearance"] / volume
            for other, part in enumerate(body["peripheral"], central + 1):
                rates[central, [other, central]] += np.array([1, -1]) * part["flow"] / volume
                rates[other, [central, other]] += np.array([1, -1]) * part["flow"] / part["volume"]
        return rates

    def state_at(self, time: float) -> np.ndarray:
        self.case = copy.deepcopy(self.given)  # events may change it
        state, now, top, donor = self.start.copy(), 0, 0, self.case["donor"]
        for event in (event for event in self.case["events"] if event["at"] < time):
            state, now = expm(self.rates(top, donor) * (event["at"] - now)) @ state, event["at"]
            if event["donor"] is not None:
                donor = None if event["donor"] == "none" else event["donor"]
                continue
            if event["set"] is not None:
                for name, value in event["set"].items():
                    layer, _, key = name.rpartition(".")
                    owner = self.case["layers"][self.names.index(layer)] if layer else self.case
                    owner[key] = value
                continue
            named = self.names.index(event["remove"] or event["apply"] or event["sample"])
            cells = self.layer == named if event["sample"] else self.layer <= named
            both = np.append(self.free[cells], self.bound[cells])
            taken = state[both] * (event["fraction"] or 1)
            tally = self.sampled if event["sample"] else self.removed
            state[tally] += taken @ np.tile(self.width[cells], 2)
            state[both] -= taken
            if event["remove"]:
                top = cells.sum()
            if event["apply"]:
                state[both], top = self.start[both], 0
        return expm(self.rates(top, donor) * (time - now)) @ state


def solve(case: dict[str, Any], spacing: float) -> dict[str, Any]:
    site = Site(case, cells=round(8 / spacing))
    rotation = case["rotation"] or {"every": 0, "count": 1}
    starts = rotation["every"] * np.arange(rotation["count"])
    states = np.array(
        [sum(site.state_at(time - s) for s in starts if s < time) for time in case["times"]]
    )
    columns = {"time": case["times"], "cleared": states[:, site.cleared]}
    for index, name in enumerate(site.names):
        widths = site.width * (site.layer == index)
        columns[f"{name}.free"] = states[:, site.free] @ widths
        columns[f"{name}.bound"] = states[:, site.bound] @ widths
    for name in ("removed", "sampled", "plasma"):
        if states[:, getattr(site, name)].any():
            columns[name] = states[:, getattr(site, name)]
    return columns


if __name__ == "__main__":
    case = json.loads(Path(sys.argv[1]).read_text())
    if not FEATURES.issuperset(case["features"]):
        sys.exit(77)
    columns = solve(case, float(sys.argv[2]))
    table = np.column_stack([*columns.values()])
    np.savetxt(
        sys.argv[3], table, fmt="%.12e", delimiter=",", header=",".join(columns), comments=""
    )
