"""One request at several levels of accuracy."""

import numpy as np

from tdd.answer.fields import Fields
from tdd.answer.plan import Plan
from tdd.answer.request import Request
from tdd.spectral.accuracy import Accuracy
from tdd.spectral.memory import Memory
from tdd.spectral.trajectory import Trajectory

MOST_LEVELS = 6
_MOST_WORK = 12_000_000  # attempts x nodes in a leg: about a minute
_SOONER = 10  # a trajectory that is made again starts this much earlier than was asked


class Levels:
    """Each level raises the degree by one and tightens the steps.

    The two refine together, so the `time_level` of the shared refinement has no effect here.
    """

    def __init__(self, request: Request, memory: Memory, most_work: int = _MOST_WORK) -> None:
        self._most_work = most_work
        self.request, self._memory, self._plan = request, memory, Plan(request)
        self._runs: dict[int, tuple[Fields, int]] = {}

    def run(self, level: int, time_level: int = 0) -> Fields:
        if level not in self._runs:
            with np.errstate(all="ignore"):  # a step that overflows is taken again, shorter
                trajectory = self._trajectory(level)
                self._runs[level] = trajectory.fields(self._plan), trajectory.steps(self._plan)
        return self._runs[level][0]

    def cells(self, level: int) -> int:
        """Return the number of nodes in one panel."""
        return self._accuracy(level, 1.0).degree + 1

    def steps(self, time_level: int) -> int:
        self.run(time_level)
        return self._runs[time_level][1]

    def affords(self, level: int, time_level: int = 0) -> bool:
        return level < MOST_LEVELS

    def _accuracy(self, level: int, earliest: float) -> Accuracy:
        return Accuracy.at(level, self.request.rtol, self.request.atol, earliest)

    def _trajectory(self, level: int) -> Trajectory:
        case, earliest = self.request.case.one_site, self._plan.shortest_lag
        problem = case.layers, case.clearance, case.donor, case.events, case.area, case.body
        key = problem, self._accuracy(level, 1.0)
        known = self._memory.get(key)
        if known is None or known.accuracy.earliest > earliest:
            earliest /= _SOONER if known else 1
            self._memory[key] = Trajectory(case, self._accuracy(level, earliest), self._most_work)
        return self._memory[key]
