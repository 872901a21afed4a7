"""What a solver is asked for, and the tolerance its answer is held to.

Every solver fills the same *table*: a row for each positive time, and as columns the case's
quantities, then free concentration, bound concentration and flux at each depth.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from tdd import limits, parameters
from tdd.arrays import Floats
from tdd.case import Case
from tdd.depths import Depths, locate
from tdd.errors import InputError, quoted
from tdd.scales import default_times

RTOL, ATOL = 1e-4, 1e-6
PHASES = ("free", "bound")


@dataclass(frozen=True, eq=False)
class Request:
    """`time` is as the user gave it; `instants` are its distinct positive times, in order."""

    case: Case
    time: Floats
    instants: Floats
    depths: Depths
    rtol: float
    atol: float

    @classmethod
    def of(
        cls, case: Case, times: object, depths: object, rtol: float = RTOL, atol: float = ATOL
    ) -> "Request":
        if not isinstance(case, Case):
            raise InputError(f"{quoted(case)} is not a Case. Read one with tdd.load_case.")
        check_tolerances(rtol, atol)
        if times is None:
            time = np.array(case.times or default_times(case))
        else:
            time = np.array(parameters.read_times(times, bare_is_si=True)[0])
        places = locate(case, depths)
        limits.at_most(len(time) * len(places), limits.PROFILE_VALUES, "times x depths")
        increasing = time[0] > 0 and (time[1:] > time[:-1]).all()
        return cls(
            case, time, time if increasing else np.unique(time[time > 0]), places, rtol, atol
        )

    @staticmethod
    def refusal(message: str) -> InputError:
        """The exception for a solver's own bad arguments."""
        return InputError(message)

    @functools.cached_property
    def quantities(self) -> tuple[str, ...]:
        return self.case.quantities

    @property
    def width(self) -> int:
        return len(self.quantities) + 3 * len(self.depths)

    def profile(self, table: Floats, name: str) -> Floats:
        """The table's columns for "free", "bound" or "flux" at each depth."""
        start = len(self.quantities) + (*PHASES, "flux").index(name) * len(self.depths)
        return table[:, start : start + len(self.depths)]

    def start(self) -> Floats:
        """The table's row for t = 0. The flux into a perfect sink starts out infinite."""
        case, last = self.case, self.case.layers[-1]
        loads = np.array([[layer.initial_free, layer.initial_bound] for layer in case.layers])
        amounts = loads * np.array([[layer.thickness] for layer in case.layers])
        outflow = case.clearance * last.initial_free / last.partition if last.initial_free else 0.0
        ends = [0.0, outflow] if case.donor is None else [0.0, outflow, 0.0]
        profiles = loads[self.depths.layer].T.ravel()
        return np.concatenate([amounts.ravel(), ends, profiles, np.zeros(len(self.depths))])

    def at_all_times(self, table: Floats, start: Floats) -> Floats:
        """The table with a row for each of the user's times, t = 0 included."""
        if self.time is self.instants:
            return table
        return np.vstack([start, table])[np.searchsorted(self.instants, self.time, side="right")]

    def dose(self, table: Floats) -> float:
        """The starting amount plus the most that was supplied."""
        if self.case.donor is None:
            return self.case.initial_amount
        supplied = table[:, self.quantities.index("supplied")]
        return self.case.initial_amount + float(np.max(supplied, initial=0.0))

    @functools.cached_property
    def measures(self) -> list[str]:
        """What is compared: each quantity, then each layer's free and bound profile."""
        names = [self.case.layer_names[index] for index in self._sampled_layers]
        return [
            *self.quantities,
            *(f"{name}.{phase} profile" for phase in PHASES for name in names),
        ]

    def sizes(self, table: Floats) -> Floats:
        """Each measure's size at each time: a magnitude, or a profile's root mean square."""
        columns = [np.abs(table[:, : len(self.quantities)])]
        if len(self.depths):
            columns += [np.sqrt(self.profile(table, p) ** 2 @ self._layer_means) for p in PHASES]
        return np.hstack(columns)

    def dose_scales(self, table: Floats) -> Floats:
        """The dose in each measure's own unit: spread over the last time, or over the layer."""
        scale = np.ones(len(self.quantities))
        scale[self.quantities.index("flux_out")] = 1 / self.instants[-1]
        spread = [1 / self.case.layers[index].thickness for index in self._sampled_layers]
        return self.dose(table) * np.concatenate([scale, spread, spread])

    def column_scales(self, table: Floats) -> Floats:
        """The same for each of the table's columns, and 0 for those that can only be 0."""
        layers, dose = self.case.layers, self.dose(table)
        binds = np.array([bool(layer.binding or layer.initial_bound) for layer in layers])
        scales = self.dose_scales(table)[: len(self.quantities)]
        scales[1 : 2 * len(layers) : 2] *= binds
        scales[2 * len(layers) : 2 * len(layers) + 2] *= self.case.clearance > 0
        spread = dose / np.array([layer.thickness for layer in layers])[self.depths.layer]
        flux = np.full(len(spread), dose / self.instants[-1])
        return np.concatenate([scales, spread, spread * binds[self.depths.layer], flux])

    def tolerances(self, table: Floats) -> Floats:
        """For each measure, rtol x its peak over the times + atol x the dose."""
        peak = self.sizes(table).max(axis=0)
        if not self.time.all():
            start = self.sizes(self.start()[None])[0]
            peak = np.maximum(peak, np.where(np.isfinite(start), start, 0.0))
        return self.rtol * peak + self.atol * self.dose_scales(table)

    def shares(self, deviation: Floats, table: Floats) -> Floats:
        """Each measure's largest `deviation` over the times, as a share of its tolerance."""
        size, tolerance = self.sizes(deviation).max(axis=0), self.tolerances(table)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return np.where(size == 0, 0.0, size / np.maximum(tolerance, 0.0))

    def worst_share(self, deviation: Floats, table: Floats) -> float:
        return float(self.shares(deviation, table).max())

    @functools.cached_property
    def _sampled_layers(self) -> list[int]:
        return sorted(set(self.depths.layer.tolist()))

    @functools.cached_property
    def _layer_means(self) -> Floats:
        inside = self.depths.layer[:, None] == np.array(self._sampled_layers)
        weights = inside * self.depths.weight[:, None]
        return np.asarray(weights / weights.sum(axis=0))


def check_tolerances(rtol: float, atol: float) -> None:
    for name, value in (("rtol", rtol), ("atol", atol)):
        if not (math.isfinite(value) and 0 <= value < 1):
            raise InputError(f"{name} is {value:g}. It must be at least 0 and below 1, like 1e-4.")
    if rtol == atol == 0:
        raise InputError("rtol and atol are both 0. Make at least one positive.")
