"""The body's compartments through one step, by the same collocation as the stack's."""

import numpy as np

from tdd.base.arrays import Floats
from tdd.model.case import Case
from tdd.model.quantities import IN_PERIPHERY
from tdd.spectral import radau


class Compartments:
    """The unknowns are the drug in the central compartment, then in each peripheral one."""

    def __init__(self, case: Case) -> None:
        assert case.body
        assert case.area
        self._area, (self._volume, clearance, parts) = case.area, case.body
        volumes = np.array([self._volume, *(part.volume for part in parts)])
        flows = np.array([part.flow for part in parts])
        exchange = np.diag([-clearance - flows.sum(), *-flows])
        exchange[0, 1:] = exchange[1:, 0] = flows
        self._coupling = np.kron(radau.TO_GAINS[1:], exchange / volumes)
        self.count = len(volumes)

    def through_step(self, start: Floats, inflow: Floats, length: float) -> Floats:
        """Return the amounts at each point of the step, given the `inflow` per area so far."""
        source = np.tile(start, (len(inflow), 1))
        source[:, 0] += self._area * inflow
        matrix = np.eye(len(self._coupling)) - length * self._coupling
        return np.vstack(
            [source[0], np.linalg.solve(matrix, source[1:].ravel()).reshape(-1, self.count)]
        )

    def plasma(self, amounts: Floats) -> Floats:
        return amounts[..., 0] / self._volume

    def values(self, amounts: Floats) -> dict[str, Floats]:
        return {"plasma": self.plasma(amounts), IN_PERIPHERY: amounts[:, 1:].sum(axis=1)}
