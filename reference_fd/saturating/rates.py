"""The rates of change on one mesh, from the coefficients that FiPy assembled.

FiPy gives the terms of the linear model in each cell. Saturation multiplies three of them:

    binding     by the share of the sites that is vacant,    1 - b / capacity
    unbinding   by the undersaturation,                      1 - c / solubility
    metabolism  by the share of the enzyme that is idle,     km / (km + c)

The unknowns are ordered so that the Jacobian has two diagonals on each side: what has crossed the
top, then each cell's u and b in turn, then what has crossed the bottom, and last those downstream.
"""

import numpy as np

from reference_fd import downstream
from reference_fd.chain import Chain
from tdd.base.arrays import Floats
from tdd.model.case import Case


class Rates:
    def __init__(self, case: Case, counts: list[int], chain: Chain) -> None:
        def per_cell(values: list[float]) -> Floats:
            return np.repeat(values, counts)

        self.chain, cells = chain, chain.cells
        self.end = 1 + 2 * len(cells.volume)  # the place of what has crossed the bottom
        self.activity, self.bound = slice(1, self.end, 2), slice(2, self.end, 2)
        # Limits on free drug are turned into limits on the activity.
        self._capacity = per_cell([a.capacity for a in case.layers])
        self._solubility = per_cell([a.solubility / a.partition for a in case.layers])
        self._km = per_cell([a.km / a.partition for a in case.layers])
        self._feeds = np.ascontiguousarray(chain.feeds.real.T)
        # Only a body with several peripheral compartments needs more than two.
        self.bandwidth = max(2, len(chain.decay) - 1 - downstream.PLASMA)
        self._padded = np.append(chain.donor, np.zeros(len(cells.volume) + 1))

    def __call__(self, _: float, unknowns: Floats) -> Floats:
        cells, u, b = self.chain.cells, unknowns[self.activity], unknowns[self.bound]
        self._padded[1:-1] = u
        flux = cells.conductance * (self._padded[:-1] - self._padded[1:])
        exchange = cells.binding * self._vacant(b) * u
        exchange -= cells.unbinding * self._undersaturation(u, b) * b
        metabolised = cells.metabolism * self._idle(u) * u
        rates = np.empty(len(unknowns))
        rates[0], rates[self.end] = flux[0], flux[-1]
        gain = flux[:-1] - flux[1:] - exchange - metabolised - cells.perfusion * u
        rates[self.activity], rates[self.bound] = gain / cells.capacity, exchange / cells.volume
        if len(self._feeds):
            fed = self._feeds @ u
            fed[downstream.METABOLISED] = metabolised.sum()
            rates[self.end + 1 :] = fed - self.chain.decay @ unknowns[self.end + 1 :]
        return rates

    def jacobian(self, _: float, unknowns: Floats) -> Floats:
        """Return the Jacobian in band storage.

        The terms that feed the losses and the body are left out, since those do not act back.
        """
        cells, u, b = self.chain.cells, unknowns[self.activity], unknowns[self.bound]
        by_u = cells.binding * self._vacant(b) + cells.unbinding * b.clip(0) / self._solubility
        by_b = -cells.binding * u / self._capacity - cells.unbinding * self._undersaturation(u, b)
        loss = cells.metabolism * self._idle(u) ** 2 + cells.perfusion
        above, below = cells.conductance[:-1], cells.conductance[1:]
        width = self.bandwidth
        band = np.zeros((2 * width + 1, len(unknowns)))
        of_u, of_b = (band[width - 2 : width + 3, own] for own in (self.activity, self.bound))
        of_u[0, 1:], of_u[4, :-1] = above[1:] / cells.capacity[:-1], below[:-1] / cells.capacity[1:]
        of_u[2], of_u[3] = -(above + below + by_u + loss) / cells.capacity, by_u / cells.volume
        of_b[1], of_b[2] = -by_b / cells.capacity, by_b / cells.volume
        of_u[1, 0], of_u[4, -1] = -above[0], below[-1]
        for (row, column), rate in np.ndenumerate(self.chain.decay):
            if abs(row - column) <= width:
                band[width + row - column, self.end + 1 + column] = -rate
        return band

    def _vacant(self, b: Floats) -> Floats:
        return 1 - b / self._capacity

    def _undersaturation(self, u: Floats, b: Floats) -> Floats:
        """Drug comes out of solution only onto undissolved drug, and not onto round-off below 0."""
        share = 1 - u / self._solubility
        return np.where((share < 0) & (b <= 0), 0.0, share)

    def _idle(self, u: Floats) -> Floats:
        return 1 / (1 + np.abs(u) / self._km)
