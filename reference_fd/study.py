"""One case on a family of meshes and step sizes, each assembled and run at most once."""

import itertools
from collections.abc import Iterable

from reference_fd import assembly, mesh, running, stepping
from tdd.answer.fields import Fields
from tdd.answer.plan import Leg, Plan
from tdd.answer.request import Request

_CELL_BUDGET = 100_000
_WORK_BUDGET = 30_000_000  # cells x steps per run: several seconds
FIRST_LEVELS = 3  # every answer needs these, so they are assembled and stepped together


class Study:
    """Runs by `level`, which doubles the cells, and by `time_level`, which doubles the steps."""

    def __init__(self, request: Request, *, is_scan: bool = False) -> None:
        self.request, self.plan = request, Plan(request)
        case, start = request.case, self.plan.shortest_lag
        times = mesh.first_times_in_a_scan(case, start) if is_scan else [start] * len(case.layers)
        self.gradings = mesh.gradings(case, times)
        density = mesh.CELLS_PER_UNIT_IN_A_SCAN if is_scan else mesh.CELLS_PER_UNIT
        self._counts = mesh.coarsest_counts(self.gradings, density)
        self._stretches = [stepping.schedule(leg.lags) for leg in self.plan.legs]
        # By the kind of leg, and then by level as far as assembled.
        self.operators: dict[tuple[float, ...], list[assembly.Operator]] = {}
        self._runs: dict[tuple[int, int], Fields] = {}

    def first_meshes(self) -> list[mesh.Mesh]:
        return [self._mesh_at(level) for level in range(FIRST_LEVELS)]

    def cells(self, level: int) -> int:
        pairs = zip(self.gradings, self._counts, strict=True)
        return sum(1 if layer.is_stirred else count << level for layer, count in pairs)

    def steps(self, time_level: int) -> int:
        return sum(stretch.steps for own in self._stretches for stretch in own) << time_level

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
            runs = self._run_levels(levels, self._split(time_level))
            self._runs |= {(k, time_level): run for k, run in zip(levels, runs, strict=True)}

    def run_on(self, counts: list[int], time_level: int) -> Fields:
        """A run on a mesh outside the family."""
        meshes = [mesh.mesh_of(self.gradings, counts)]
        kinds = {leg.kind: leg.case for leg in self.plan.legs}
        operators = {kind: assembly.assemble(case, meshes) for kind, case in kinds.items()}
        stretches = self._split(time_level)
        return running.run(
            self.plan, self.gradings, meshes, lambda leg: operators[leg.kind], stretches
        )[0]

    def run_in_long_steps(self) -> Fields:
        """Without events: the coarsest mesh at every other time, in half as many steps."""
        return self._run_levels([0], [stepping.in_pairs(self._stretches[0])])[0]

    def _split(self, time_level: int) -> list[list[stepping.Stretch]]:
        return [stepping.split(own, time_level) for own in self._stretches]

    def _mesh_at(self, level: int) -> mesh.Mesh:
        return mesh.mesh_of(self.gradings, [count << level for count in self._counts])

    def _run_levels(
        self, levels: list[int], stretches: list[list[stepping.Stretch]]
    ) -> list[Fields]:
        def operators_for(leg: Leg) -> list[assembly.Operator]:
            known = self.operators.setdefault(leg.kind, [])
            if finer := [self._mesh_at(level) for level in range(len(known), max(levels) + 1)]:
                known += assembly.assemble(leg.case, finer)
            return [known[level] for level in levels]

        meshes = [self._mesh_at(level) for level in levels]
        return running.run(self.plan, self.gradings, meshes, operators_for, stretches)


def assemble_together(*studies: Study) -> None:
    """The first meshes of several studies of one case without events, for the price of one."""
    meshes, leg = (
        [each for study in studies for each in study.first_meshes()],
        studies[0].plan.legs[0],
    )
    operators = iter(assembly.assemble(leg.case, meshes))
    for study in studies:
        study.operators[leg.kind] = list(itertools.islice(operators, FIRST_LEVELS))
