"""One case on a family of meshes and step sizes, each assembled and run at most once."""

import functools
import itertools
from collections.abc import Iterable

from reference_fd import assembly, mesh, running, stepping
from reference_fd.running import Operators
from tdd.answer.fields import Fields
from tdd.answer.plan import Plan
from tdd.answer.request import Request

_CELL_BUDGET = 100_000
_WORK_BUDGET = 30_000_000  # cells x steps per run: several seconds
_LATTICE_SHARE = 1e-4  # share of the tolerance that a long grid's coarser lattice may use
FIRST_LEVELS = 3  # every answer needs these, so they are assembled and stepped together


class MeshFamily:
    """The runs of one request. Each `level` doubles the cells, and each `time_level` the steps."""

    # Extrapolation leaves order 4, so its error is 1/15 of its last change. The rest is safety.
    safety = 0.25
    progress = 1.5  # the factor by which an error must fall for refining to go on
    is_adaptive = False  # whether an integrator chooses the steps

    def __init__(self, request: Request, *, is_scan: bool = False) -> None:
        self.request, self.plan = request, Plan(request)
        case, start = request.case, self.plan.shortest_lag
        times = mesh.first_times_in_a_scan(case, start) if is_scan else [start] * len(case.layers)
        density = mesh.CELLS_PER_UNIT_IN_A_SCAN if is_scan else mesh.CELLS_PER_UNIT
        self.gradings, self.counts = self._graded(mesh.gradings(case, times), density)
        self._is_scan = is_scan
        self._kinds = {leg.kind: leg for leg in self.plan.legs}
        allowed = _LATTICE_SHARE * (request.rtol + request.atol)
        may_be_long = mesh.position_error(self.gradings, mesh.MANY_MESHES) < allowed
        is_long = may_be_long and len(self._kinds) * FIRST_LEVELS > mesh.FEW_MESHES
        self.meshes_per_grid = mesh.MANY_MESHES if is_long else mesh.FEW_MESHES
        self.operators: Operators = {kind: [] for kind in self._kinds}  # grows level by level
        self.runs: dict[tuple[int, int], Fields] = {}

    def _graded(
        self, plain: list[mesh.Grading], density: int
    ) -> tuple[list[mesh.Grading], list[int]]:
        """Return each layer's grading, and its number of cells on the coarsest mesh."""
        return plain, mesh.coarsest_counts(plain, density)

    @functools.cached_property
    def _routes(self) -> list[stepping.Route]:
        return [stepping.Route.to(leg.lags, may_skip=self._is_scan) for leg in self.plan.legs]

    @property
    def resolving_level(self) -> int:
        return 0

    def noise(self, time_level: int) -> float:
        """Return the relative difference between runs that the choice of steps alone can cause."""
        return 0.0

    def least_error(self, time_level: int) -> float:
        """Return the relative error that the steps may leave although two runs agree."""
        return 0.0

    def first_meshes(self) -> list[mesh.Mesh]:
        return [self.mesh_at(level) for level in range(FIRST_LEVELS)]

    def cells(self, level: int) -> int:
        pairs = zip(self.gradings, self.counts, strict=True)
        return sum(1 if layer.is_stirred else count << level for layer, count in pairs)

    def steps(self, time_level: int) -> int:
        return sum(part.steps for route in self._routes for part in route.stretches) << time_level

    def affords(self, level: int, time_level: int) -> bool:
        work = (self.cells(level) + 200) * self.steps(time_level)  # a step's overhead is 200 cells
        return self.cells(level) <= _CELL_BUDGET and work <= _WORK_BUDGET

    def run(self, level: int, time_level: int) -> Fields:
        if (level, time_level) not in self.runs:
            self.run_together([level], time_level)
        return self.runs[level, time_level]

    def run_together(self, levels: Iterable[int], time_level: int) -> None:
        """Run several levels as one chain, since a step costs little more than for one mesh."""
        levels = [level for level in levels if (level, time_level) not in self.runs]
        if levels:
            runs = self._run_levels(levels, self._refined_routes(time_level))
            self.runs |= {(k, time_level): run for k, run in zip(levels, runs, strict=True)}

    def run_on(self, counts: list[int], time_level: int) -> Fields:
        """Run on a mesh outside the family, with `counts` cells in the layers."""
        meshes = [mesh.mesh_of(self.gradings, counts, self.meshes_per_grid)]
        routes = self._refined_routes(time_level)
        return running.run(self.plan, self.gradings, meshes, self.assembled(meshes), routes)[0]

    def run_in_long_steps(self) -> Fields:
        """Run the coarsest mesh to every other time in half the steps, for a case with one leg."""
        route = stepping.Route(stepping.in_pairs(self._routes[0].stretches))
        return self._run_levels([0], [route])[0]

    def _refined_routes(self, time_level: int) -> list[stepping.Route]:
        return [route.refined(time_level) for route in self._routes]

    def mesh_at(self, level: int) -> mesh.Mesh:
        counts = [count << level for count in self.counts]
        return mesh.mesh_of(self.gradings, counts, self.meshes_per_grid)

    def _run_levels(self, levels: list[int], routes: list[stepping.Route]) -> list[Fields]:
        each = self.operators_at(levels)
        chosen = {kind: [own[kind][0] for own in each] for kind in self._kinds}
        meshes = [self.mesh_at(level) for level in levels]
        return running.run(self.plan, self.gradings, meshes, chosen, routes)

    def operators_at(self, levels: list[int]) -> list[Operators]:
        """Return the operators of each level's mesh, assembling those that are new."""
        known = len(next(iter(self.operators.values())))
        finer = [self.mesh_at(level) for level in range(known, max(levels, default=-1) + 1)]
        for kind, operators in self.assembled(finer).items():
            self.operators[kind] += operators
        return [{kind: [own[level]] for kind, own in self.operators.items()} for level in levels]

    def assembled(self, meshes: list[mesh.Mesh]) -> Operators:
        """Assemble the meshes for each kind of leg, in few grids since each costs FiPy time."""
        legs = self._kinds.values()
        stacks = [(leg.case, each.from_layer(leg.first)) for leg in legs for each in meshes]
        cells = max((len(each.widths) for each in meshes), default=1)
        size = max(1, min(self.meshes_per_grid, 3 * _CELL_BUDGET // cells))
        grids = (assembly.assemble(stacks[at : at + size]) for at in range(0, len(stacks), size))
        operators = itertools.chain.from_iterable(grids)
        return {kind: [*itertools.islice(operators, len(meshes))] for kind in self._kinds}


def assemble_together(*families: MeshFamily) -> None:
    """Assemble in one grid the first meshes of several families of one case without events."""
    (leg,) = families[0].plan.legs
    stacks = [(leg.case, each) for family in families for each in family.first_meshes()]
    operators = iter(assembly.assemble(stacks))
    for family in families:
        family.operators[leg.kind] = list(itertools.islice(operators, FIRST_LEVELS))
