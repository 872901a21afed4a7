"""A `Readout` reads a solution as a user does, through its public attributes only."""

from dataclasses import dataclass

import numpy as np

from tdd import Solution
from tdd.answer.fields import Fields
from tdd.answer.tolerance import Tolerance
from tdd.base.arrays import Floats
from verification.solving.gaps import Gap

_ZERO = 1e-13  # of the dose: a smaller quantity is round-off


@dataclass(frozen=True, eq=False)
class Readout:
    """A readout holds a solution's values and errors at positive times, and their tolerance."""

    solution: Solution
    answer: Fields
    errors: Fields
    tolerance: Tolerance

    @classmethod
    def of(cls, solution: Solution) -> "Readout":
        values = {name: solution[name] for name in solution.case.quantities}
        answer = Fields(values, solution.profiles, solution.fluxes)
        errors = Fields(solution.errors, solution.profile_errors, solution.flux_errors)
        later = solution.request.time > 0
        answer, errors = (fields.map(lambda array: array[later]) for fields in (answer, errors))
        return cls(solution, answer, errors, Tolerance(solution.request, answer))

    @property
    def method(self) -> str:
        return self.solution.method

    @property
    def is_finite(self) -> bool:
        return all(np.isfinite(fields.packed()).all() for fields in (self.answer, self.errors))

    def distance(self, other: "Readout") -> float:
        """Return the largest difference from `other`, as a share of the tolerance."""
        return self.tolerance.worst_share(self.answer - other.answer)

    def gap(
        self,
        label: str,
        measure: str,
        difference: Floats | float,
        error: Floats | float,
        size: Floats | float = 0.0,
    ) -> Gap:
        """Return the largest `difference` in a quantity or profile as a `Gap`.

        `measure` names the quantity or profile. If it reaches a `size` above its peak over the
        case's times, the tolerance grows to match.
        """
        request, tolerance = self.solution.request, self.tolerance
        at = tolerance.measures.index(measure)
        largest = float(np.max(np.abs(size), where=np.isfinite(size), initial=0.0))
        beyond = max(largest - tolerance.peaks[at], 0.0)
        peak = tolerance.peaks[at] + beyond
        return Gap(
            label,
            deviation=float(np.max(np.abs(difference))),
            estimate=float(np.max(error)),
            tolerance=float(tolerance.allowed[at] + request.rtol * beyond),
            scale=float(peak + tolerance.doses[at]),
            is_between_zeros=bool(peak <= _ZERO * tolerance.doses[at]),
        )
