"""This module runs a case with saturation on a family of meshes.

Each `time_level` makes the integrator's tolerance ten times tighter.
"""

import math
from collections.abc import Iterable

import numpy as np

from reference_fd import mesh, running
from reference_fd.mesh_family import MeshFamily
from reference_fd.saturating.front_mesh import FrontGrading, with_fronts
from reference_fd.saturating.integration import Integration
from tdd.answer.fields import Fields
from tdd.answer.plan import Leg
from tdd.base.arrays import Floats

_CELL_BUDGET = 20_000
_WORK_BUDGET = 40_000_000  # cells x steps per leg, expected of the next run
_INTEGRATOR_SHARE = 1e-3  # of the tolerance
_TIGHTEST = 1e-13
_NOISE = 300  # times the integrator's tolerance: what its errors can add up to
_LEAST_ERROR = 20  # times that tolerance, since each mesh takes steps of its own
_CELLS_ACROSS_A_FRONT = 4


class FrontMeshFamily(MeshFamily):
    safety = 1.0  # near a front, extrapolation gains less than two orders
    progress = 0.5  # and the error may rise once before the front is resolved
    is_adaptive = True

    def _graded(
        self, plain: list[mesh.Grading], density: int
    ) -> tuple[list[mesh.Grading], list[int]]:
        self._steps: dict[tuple[int, int], int] = {}
        pairs = [with_fronts(self.request.case, *own, density) for own in enumerate(plain)]
        gradings = [grading for grading, _ in pairs]
        counts = mesh.coarsest_counts(gradings, density)
        return gradings, [count + even for count, (_, even) in zip(counts, pairs, strict=True)]

    @property
    def resolving_level(self) -> int:
        """The first level whose cells are narrower than any front, so that its order can show."""
        widest = [
            1 / (count * own.even_share * own.front)
            for own, count in zip(self.gradings, self.counts, strict=True)
            if isinstance(own, FrontGrading)
        ]
        return math.ceil(math.log2(max([1.0, *(_CELLS_ACROSS_A_FRONT * w for w in widest)])))

    def noise(self, time_level: int) -> float:
        return _NOISE * self._tolerances(time_level)[0]

    def least_error(self, time_level: int) -> float:
        """Return the lower limit of the relative error estimate.

        It is 0 in a scan, where a limit in proportion to `cleared` would swamp the lag time.
        """
        return 0.0 if self._is_scan else _LEAST_ERROR * self._tolerances(time_level)[0]

    def steps(self, time_level: int) -> int:
        """Return the number of steps on the finest mesh that was run."""
        return self._steps[max(key for key in self._steps if key[1] == time_level)]

    def affords(self, level: int, time_level: int) -> bool:
        steps = 1.5 * max(self._steps.values(), default=0) / len(self.plan.legs)
        is_within_digits = self._tolerances(time_level)[0] > _TIGHTEST
        cells = self.cells(level)
        return is_within_digits and cells <= _CELL_BUDGET and cells * steps <= _WORK_BUDGET

    def run_together(self, levels: Iterable[int], time_level: int) -> None:
        """Run these meshes. They share FiPy's assembly, but each takes its own steps."""
        levels = [level for level in levels if (level, time_level) not in self.runs]
        for level, operators in zip(levels, self.operators_at(levels), strict=True):
            found, steps = self._integrated(self.mesh_at(level), operators, time_level)
            self.runs[level, time_level], self._steps[level, time_level] = found, steps

    def run_on(self, counts: list[int], time_level: int) -> Fields:
        own = mesh.mesh_of(self.gradings, counts, self.meshes_per_grid)
        return self._integrated(own, self.assembled([own]), time_level)[0]

    def _integrated(
        self, own: mesh.Mesh, operators: running.Operators, time_level: int
    ) -> tuple[Fields, int]:
        rtol, atol = self._tolerances(time_level)
        routes = [
            Integration(leg, own.counts[leg.first :], rtol, atol * self._activities(leg))
            for leg in self.plan.legs
        ]
        (found,) = running.run(self.plan, self.gradings, [own], operators, routes)
        return found, sum(route.steps for route in routes)

    def _tolerances(self, time_level: int) -> tuple[float, float]:
        request, share = self.request, _INTEGRATOR_SHARE / 10**time_level
        rtol = min(max(request.rtol, request.atol), 1e-4)
        atol = min(max(request.atol, 1e-3 * rtol), 1e-6)
        return max(share * rtol, _TIGHTEST), max(share * atol, _TIGHTEST) / 100

    def _activities(self, leg: Leg) -> Floats:
        """Return for each layer the activity at which it would hold the dose."""
        case = self.request.case
        room = np.array([layer.partition * layer.thickness for layer in leg.case.layers])
        return case.initial_amount / room + max(case.donors, default=0.0) * room.min() / room
