"""The one result type of all three methods."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tdd import landmarks, units
from tdd.arrays import Floats
from tdd.case import Case
from tdd.errors import suggestion
from tdd.landmarks import Peak
from tdd.request import PHASES, Request


@dataclass(frozen=True, eq=False)
class Solution:
    """Amounts, flux and profiles over time, in SI, with the method's own error estimates.

    `solution["skin.free"]` is an array over `solution.time`. `resolution` tells what the method
    used, such as its terms or cells. Fields with a leading underscore serve the solvers and checks.
    """

    method: str
    resolution: Mapping[str, int]
    _request: Request = field(repr=False)
    _table: Floats = field(repr=False)
    _estimate: Floats | Callable[[], Floats] = field(repr=False)  # called when first needed
    _solve_at: Callable[..., "Solution"] = field(repr=False)
    _study: Any = field(default=None, repr=False)  # the runs behind the answer, for order checks

    # How a solver outside this package reads its arguments.
    _ask = staticmethod(Request.of)

    @property
    def case(self) -> Case:
        return self._request.case

    @property
    def time(self) -> Floats:
        return self._request.time

    @property
    def depth(self) -> Floats:
        """Metres below the top of the first layer."""
        return self._request.depths.metres(self.case)

    @property
    def depth_layer(self) -> tuple[str, ...]:
        """The layer that each depth lies in, which tells the two sides of an interface apart."""
        names = self.case.layer_names
        return tuple(names[index] for index in self._request.depths.layer)

    @functools.cached_property
    def values(self) -> dict[str, Floats]:
        return dict(zip(self._request.quantities, self._all_values.T, strict=False))

    @functools.cached_property
    def errors(self) -> dict[str, Floats]:
        """The estimated absolute error of each value, made without looking at other methods."""
        return dict(zip(self._request.quantities, self._all_errors.T, strict=False))

    @property
    def profiles(self) -> dict[str, Floats]:
        """Concentrations of "free" and "bound" drug, a row per time and a column per depth."""
        return {phase: self._request.profile(self._all_values, phase) for phase in PHASES}

    @property
    def profile_errors(self) -> dict[str, Floats]:
        return {phase: self._request.profile(self._all_errors, phase) for phase in PHASES}

    @property
    def units(self) -> dict[str, str]:
        """The SI unit of time, depth, the profiles and each quantity."""
        amount = {"relative": "m", "mass": "kg/m^2", "molar": "mol/m^2"}[self.case.concentration]
        concentration = units.CONCENTRATIONS[self.case.concentration].si
        return (
            {"time": "s", "depth": "m"}
            | dict.fromkeys(self.values, amount)
            | {"flux_out": f"{amount}/s"}
            | dict.fromkeys(PHASES, concentration)
        )

    @property
    def dose(self) -> float:
        """The starting amount plus the most that was supplied."""
        return self._request.dose(self._table)

    @property
    def converged(self) -> bool:
        """Whether the error estimate is within the tolerance that was asked for."""
        return not len(self._table) or self._request.worst_share(self._error, self._table) <= 1

    def __getitem__(self, name: str) -> Floats:
        return self.values[self._known(name)]

    def fraction(self, name: str) -> Floats:
        """A quantity as a fraction of the dose: the paper's μ (4.16)."""
        return self[name] / self.dose if self.dose else self[name]

    def peak(self, name: str) -> Peak | None:
        """A quantity's highest value at any time, or None if it rises to a level and stays."""
        return self._peaks[self._known(name)]

    @property
    def steady_flux(self) -> float | None:
        """Under a donor, the flux that `flux_out` settles to."""
        return None if self.case.donor is None else float(self._history["flux_out"][-1])

    @functools.cached_property
    def lag_time(self) -> float | None:
        """Under a donor, where the late straight line of `cleared` meets the time axis."""
        if self.case.donor is None:
            return None
        history = self._history
        return landmarks.lag_time(history.time, history.values, history.errors)

    def _known(self, name: str) -> str:
        if name not in self.values:
            raise KeyError(f"{name} is not a quantity. {suggestion(str(name), self.values)}")
        return name

    @functools.cached_property
    def _error(self) -> Floats:
        return self._estimate() if callable(self._estimate) else self._estimate

    @functools.cached_property
    def _all_values(self) -> Floats:
        return self._request.at_all_times(self._table, self._request.start())

    @functools.cached_property
    def _all_errors(self) -> Floats:
        return self._request.at_all_times(self._error, np.zeros(self._request.width))

    @functools.cached_property
    def _history(self) -> "Solution":
        """The same method's answer from before the fastest process until after the slowest."""
        return self._solve_at(landmarks.scan_times(self.case))

    @functools.cached_property
    def _peaks(self) -> dict[str, Peak | None]:
        history = self._history
        return {
            name: landmarks.peak(history.time, values, history.errors[name])
            for name, values in history.values.items()
        }
