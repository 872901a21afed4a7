"""One case on a family of meshes and step sizes, each assembled and run at most once."""

import itertools
from collections.abc import Iterable

import numpy as np

from reference_fd import assembly, chain, mesh, sampling, stepping
from tdd.answer.fields import Fields
from tdd.answer.request import Request
from tdd.base.arrays import Floats

_CELL_BUDGET = 100_000
_WORK_BUDGET = 30_000_000  # cells x steps per run: several seconds
FIRST_LEVELS = 3  # every answer needs these, so they are assembled and stepped together


class Study:
    """Runs by `level`, which doubles the cells, and by `time_level`, which doubles the steps."""

    def __init__(self, request: Request, *, is_scan: bool = False) -> None:
        self.request = request
        case, start = request.case, float(request.instants[0])
        times = mesh.first_times_in_a_scan(case, start) if is_scan else [start] * len(case.layers)
        self.gradings = mesh.gradings(case, times)
        density = mesh.CELLS_PER_UNIT_IN_A_SCAN if is_scan else mesh.CELLS_PER_UNIT
        self._counts = mesh.coarsest_counts(self.gradings, density)
        self._stretches = stepping.schedule(request.instants)
        self.operators: list[assembly.Operator] = []  # by level, as far as assembled
        self._runs: dict[tuple[int, int], Fields] = {}

    def first_meshes(self) -> list[mesh.Mesh]:
        return [self._mesh_at(level) for level in range(FIRST_LEVELS)]

    def cells(self, level: int) -> int:
        return sum(self._counts) << level

    def steps(self, time_level: int) -> int:
        return sum(stretch.steps for stretch in self._stretches) << time_level

    def affords(self, level: int, time_level: int) -> bool:
        work = (self.cells(level) + 200) * self.steps(time_level)  # a step's overhead is 200 cells
        return self.cells(level) <= _CELL_BUDGET and work <= _WORK_BUDGET

    def run(self, level: int, time_level: int) -> Fields:
        if (level, time_level) not in self._runs:
            self.run_together([level], time_level)
        return self._runs[level, time_level]

    def run_together(self, levels: Iterable[int], time_level: int) -> None:
        """A step costs little more for several meshes than for one."""
        levels = [level for level in levels if (level, time_level) not in self._runs]
        if levels:
            meshes = [self._mesh_at(level) for level in levels]
            operators = [self._operator(level) for level in levels]
            runs = self._march(meshes, operators, stepping.split(self._stretches, time_level))
            self._runs |= {(k, time_level): run for k, run in zip(levels, runs, strict=True)}

    def run_on(self, counts: list[int], time_level: int) -> Fields:
        """A run on a mesh outside the family."""
        meshes = [mesh.mesh_of(self.gradings, counts)]
        operators = assembly.assemble(self.request.case, meshes)
        return self._march(meshes, operators, stepping.split(self._stretches, time_level))[0]

    def run_in_long_steps(self) -> Fields:
        """The coarsest mesh at every other time from the first, in half as many steps."""
        stretches = stepping.in_pairs(self._stretches)
        return self._march([self._mesh_at(0)], [self._operator(0)], stretches)[0]

    def _mesh_at(self, level: int) -> mesh.Mesh:
        return mesh.mesh_of(self.gradings, [count << level for count in self._counts])

    def _operator(self, level: int) -> assembly.Operator:
        while len(self.operators) <= level:
            finer = self._mesh_at(len(self.operators))
            self.operators += assembly.assemble(self.request.case, [finer])
        return self.operators[level]

    def _march(
        self,
        meshes: list[mesh.Mesh],
        operators: list[assembly.Operator],
        stretches: list[stepping.Stretch],
    ) -> list[Fields]:
        case = self.request.case
        joined = chain.chain_of(operators, case.donor or 0.0)

        def per_cell(name: str, spacer: float = 0.0) -> Floats:
            return chain.spaced([assembly.per_cell(case, m.counts, name) for m in meshes], spacer)

        activity = per_cell("initial_free") / per_cell("partition", 1.0)
        no_flux = np.zeros(len(joined.cells.conductance))
        start = stepping.State(activity, per_cell("initial_bound"), no_flux, no_flux)
        blocks: list[list[Fields]] = [[] for _ in meshes]
        for states in stepping.march(joined, start, stretches):
            for found, each, operator, span in zip(
                blocks, meshes, operators, joined.spans, strict=True
            ):
                own = states.within(span)
                values = sampling.values(case, operator, each.counts, own)
                profiles, fluxes = sampling.profiles(self.request, self.gradings, each.counts, own)
                found.append(Fields(values, profiles, fluxes))
        return [first.followed_by(*later) for first, *later in blocks]


def assemble_together(*studies: Study) -> None:
    """The first meshes of several studies of one case, for the price of one."""
    meshes = [each for study in studies for each in study.first_meshes()]
    operators = iter(assembly.assemble(studies[0].request.case, meshes))
    for study in studies:
        study.operators += itertools.islice(operators, FIRST_LEVELS)
