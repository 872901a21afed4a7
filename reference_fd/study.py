"""One case on a family of meshes and step sizes, each assembled and run at most once."""

import itertools

import numpy as np
from scipy.interpolate import make_interp_spline

from reference_fd import assembly, mesh, stepping
from tdd.answer.fields import Fields
from tdd.answer.request import Request
from tdd.base.arrays import Floats

_CELL_BUDGET = 100_000
_WORK_BUDGET = 30_000_000  # cells x steps per run: several seconds
_BLOCK = 200  # output times sampled at once


class Study:
    """Runs by `level`, which doubles the cells, and by `time_level`, which doubles the steps."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.gradings = mesh.gradings(request.case, float(request.instants[0]))
        self._counts = mesh.coarsest_counts(self.gradings)
        self._stretches = stepping.schedule(request.instants)
        self._operators: dict[tuple[int, ...], assembly.Operator] = {}
        self._runs: dict[tuple[int, int], Fields] = {}

    def cells(self, level: int) -> int:
        return sum(self._counts) << level

    def steps(self, time_level: int) -> int:
        return sum(stretch.steps for stretch in self._stretches) << time_level

    def affords(self, level: int, time_level: int) -> bool:
        work = (self.cells(level) + 200) * self.steps(time_level)  # a step's overhead is 200 cells
        return self.cells(level) <= _CELL_BUDGET and work <= _WORK_BUDGET

    def run(self, level: int, time_level: int) -> Fields:
        if (level, time_level) not in self._runs:
            counts = [count << level for count in self._counts]
            self._runs[level, time_level] = self.run_on(counts, time_level)
        return self._runs[level, time_level]

    def run_on(self, counts: list[int], time_level: int) -> Fields:
        case = self.request.case
        if tuple(counts) not in self._operators:
            widths = np.concatenate(
                [g.widths(n) for g, n in zip(self.gradings, counts, strict=True)]
            )
            self._operators[tuple(counts)] = assembly.assemble(case, counts, widths)
        operator = self._operators[tuple(counts)]
        start = stepping.State(
            assembly.per_cell(case, counts, "initial_free")
            / assembly.per_cell(case, counts, "partition"),
            assembly.per_cell(case, counts, "initial_bound"),
            np.zeros(sum(counts) + 1),
            np.zeros(2),
        )
        states = stepping.march(
            operator, case.donor or 0.0, start, self._stretches, 1 << time_level
        )
        blocks = []
        while block := list(itertools.islice(states, _BLOCK)):
            stacked = stepping.State(*map(np.array, zip(*block, strict=True)))
            values = self._values(operator, counts, stacked)
            blocks.append(Fields(values, *self._profiles(counts, stacked)))
        return blocks[0].followed_by(*blocks[1:])

    def _values(
        self, operator: assembly.Operator, counts: list[int], states: stepping.State
    ) -> dict[str, Floats]:
        case, starts = self.request.case, np.cumsum([0, *counts[:-1]])
        free = np.add.reduceat(states.activity * operator.capacity, starts, axis=1)
        bound = np.add.reduceat(states.bound * operator.volume, starts, axis=1)
        values = {"cleared": states.crossed[:, 1], "flux_out": states.flux[:, -1].copy()}
        if case.donor is not None:
            values["supplied"] = states.crossed[:, 0]
        for index, layer in enumerate(case.layers):
            values[layer.amount("free")] = free[:, index]
            values[layer.amount("bound")] = bound[:, index]
        return values

    def _profiles(
        self, counts: list[int], states: stepping.State
    ) -> tuple[dict[str, Floats], Floats]:
        """Splines in the mesh's own coordinate, too accurate to disturb the extrapolation."""
        case, depths = self.request.case, self.request.depths
        free, bound, flux = np.empty((3, len(states.flux), len(depths)))
        for index, (start, count) in enumerate(zip(np.cumsum([0, *counts]), counts, strict=False)):
            here = depths.layer == index
            if not here.any():
                continue
            where = self.gradings[index].coordinate(depths.fraction[here]) * count
            degree = 5 if count > 5 else 3
            cells = np.vstack([states.activity, states.bound])[:, start : start + count]
            faces = states.flux[:, start : start + count + 1]
            at_centres, at_faces = (
                make_interp_spline(knots, values, degree, axis=1, check_finite=False)(where)
                for knots, values in (
                    (np.arange(count) + 0.5, cells),
                    (np.arange(count + 1), faces),
                )
            )
            activity, bound[:, here] = np.split(at_centres, 2)
            free[:, here], flux[:, here] = activity * case.layers[index].partition, at_faces
        return {"free": free, "bound": bound}, flux
