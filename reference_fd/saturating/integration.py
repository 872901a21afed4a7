"""One mesh through one leg, by SciPy's VODE: backward differences of orders 1 to 5."""

import threading
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from reference_fd import downstream
from reference_fd.chain import Chain
from reference_fd.saturating.rates import Rates
from reference_fd.stepping import CellState
from tdd.answer.plan import Leg
from tdd.base.arrays import Floats, Integers
from tdd.base.errors import BeyondReach

_MOST_WORK = 150_000_000  # evaluations x cells in a leg: some tens of seconds
_OVERHEAD = 500  # of an evaluation, in cells
_MOST_RESTARTS = 30
_VALUES_AT_ONCE = 1_000_000
_STEPS_TAKEN, _EVALUATIONS = 10, 11  # places in VODE's integer work array
_ONE_AT_A_TIME = threading.Lock()  # before SciPy 1.17, VODE keeps its state in the process


@dataclass(eq=False)
class Integration:
    """An integration steps one leg. `floors` has each layer's negligible activity."""

    leg: Leg
    counts: list[int]
    rtol: float
    floors: Floats
    steps: int = 0
    knots: None = field(default=None, init=False)

    def states(self, chain: Chain, state: CellState) -> Iterator[CellState]:
        rates = Rates(self.leg.case, self.counts, chain)
        start = np.zeros(rates.end + 1 + state.beyond.size)
        start[rates.activity], start[rates.bound] = state.activity, state.bound
        start[rates.end + 1 :] = state.beyond.ravel()
        size = max(1, _VALUES_AT_ONCE // len(start))
        with _ONE_AT_A_TIME:
            solver = _Vode(rates, start, self.rtol, self._absolute_tolerances(rates))
            for first in range(0, len(self.leg.lags), size):
                with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                    rows = [solver.at(lag) for lag in self.leg.lags[first : first + size].tolist()]
                self.steps = solver.count(_STEPS_TAKEN)
                yield _as_state(rates, np.array(rows))

    def _absolute_tolerances(self, rates: Rates) -> Floats:
        case, cells = self.leg.case, rates.chain.cells
        activity = np.repeat(self.floors, self.counts)
        amount = float((activity * cells.capacity).sum()) / len(self.counts)
        found = np.full(rates.end + 1 + len(rates.chain.decay), amount)
        found[rates.activity], found[rates.bound] = (
            activity,
            activity * cells.capacity / cells.volume,
        )
        if case.body and case.area:
            beyond = found[rates.end + 1 :]
            beyond[downstream.PLASMA :] *= case.area / case.body.volume
            beyond[downstream.AUC] *= self.leg.lags[-1]
        return found


class _Vode:
    """VODE keeps an old Jacobian for long, and can then give up. It is restarted where it did."""

    def __init__(self, rates: Rates, start: Floats, rtol: float, atol: Floats) -> None:
        from scipy.integrate import ode

        self._most = _MOST_WORK // (len(start) // 2 + _OVERHEAD)
        self._solver = ode(rates, rates.jacobian).set_integrator(
            "vode",
            method="bdf",
            rtol=rtol,
            atol=atol,
            lband=rates.bandwidth,
            uband=rates.bandwidth,
            nsteps=self._most,
        )
        self._solver.set_initial_value(start, 0.0)
        self._origin, self._earlier_runs = 0.0, list[Integers]()

    def at(self, lag: float) -> Floats:
        while True:
            found = self._solver.integrate(lag - self._origin).copy()
            if self.count(_EVALUATIONS) > self._most or len(self._earlier_runs) > _MOST_RESTARTS:
                raise BeyondReach("fv", self._origin + self._solver.t)
            if self._solver.successful():
                return found
            self._origin += self._solver.t
            self._earlier_runs.append(self._counters)
            self._solver.set_initial_value(found, 0.0)

    def count(self, place: int) -> int:
        return int(sum(run[place] for run in (*self._earlier_runs, self._counters)))

    @property
    def _counters(self) -> Integers:
        return self._solver._integrator.iwork[:20].copy()  # noqa: SLF001  SciPy has no other way


def _as_state(rates: Rates, rows: Floats) -> CellState:
    activity, chain = rows[:, rates.activity], rates.chain
    padded = np.pad(activity, ((0, 0), (1, 1)), constant_values=((0, 0), (chain.donor, 0)))
    flux = -chain.cells.conductance * np.diff(padded, axis=1)
    crossed = rows[:, [0, rates.end]]  # only the outer two faces are read
    return CellState(activity, rows[:, rates.bound], flux, crossed, rows[:, None, rates.end + 1 :])
