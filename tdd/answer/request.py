"""What a solver is asked for: a case at some times and depths, to a tolerance."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from tdd.answer.fields import Fields
from tdd.base import limits
from tdd.base.arrays import Floats
from tdd.base.errors import InputError, quoted
from tdd.model import parameters
from tdd.model.case import Case
from tdd.model.depths import Depths, locate
from tdd.model.quantities import Quantity, Role, declared
from tdd.model.scales import default_times

RTOL, ATOL = 1e-4, 1e-6


@dataclass(frozen=True, eq=False)
class Request:
    """A case with the times, depths and tolerances that a solver is asked for.

    `time` is as the user gave it, and `instants` are its distinct positive times in increasing
    order. A solver computes `Fields` at the `instants` and `depths`.
    """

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
        """Read and check a user's arguments. Without `times`, use the case's or the defaults."""
        if not isinstance(case, Case):
            raise InputError(f"{quoted(case)} is not a Case. Read one with tdd.load_case.")
        check_tolerances(rtol, atol)
        if times is None:
            time = np.array(case.times or default_times(case))
        else:
            time = np.array(parameters.read_times(times, bare_is_si=True))
        places = locate(case, depths)
        limits.at_most(len(time) * len(places), limits.PROFILE_VALUES, "times x depths")
        if case.rotation:
            count = len(time) * case.rotation.sites
            limits.at_most(count, limits.SITE_TIMES, "times x sites")
            limits.at_most(count * len(places), 4 * limits.PROFILE_VALUES, "times x sites x depths")
        increasing = time[0] > 0 and (time[1:] > time[:-1]).all()
        instants = time if increasing else np.unique(time[time > 0])
        return cls(case, time, instants, places, rtol=rtol, atol=atol)

    @functools.cached_property
    def quantities(self) -> tuple[Quantity, ...]:
        return declared(self.case)

    def start(self) -> Fields:
        """Return the fields at t = 0, as one row."""
        layers, at = self.case.layers, self.depths.layer
        loads = {
            "free": np.array([[layer.initial_free for layer in layers]])[:, at],
            "bound": np.array([[layer.initial_bound for layer in layers]])[:, at],
        }
        values = {quantity.name: np.array([quantity.start]) for quantity in self.quantities}
        return Fields(values, loads, np.zeros((1, len(at))))

    def nothing(self) -> Fields:
        """Return fields without rows, for a request whose only time is 0."""
        return self.start().map(lambda array: array[:0])

    def dose(self, fields: Fields) -> float:
        """Return the starting amount plus the largest amount that has entered in `fields`."""
        entered = [fields.values[q.name] for q in self.quantities if q.role is Role.ENTERED]
        return self.case.initial_amount + sum(float(np.max(a, initial=0.0)) for a in entered)


def check_tolerances(rtol: float, atol: float) -> None:
    for name, value in (("rtol", rtol), ("atol", atol)):
        if not (math.isfinite(value) and 0 <= value < 1):
            raise InputError(f"{name} is {value:g}. It must be at least 0 and below 1, like 1e-4.")
    if rtol == atol == 0:
        raise InputError("rtol and atol are both 0. Make at least one positive.")
