"""The evidence keeps the numbers behind a verdict, so that renderers need not compute them."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tdd import Solution
from tdd.answer.fields import Fields
from tdd.base.arrays import Floats
from verification.results.account import Account
from verification.results.comparison import Comparison
from verification.results.diagnosis import Diagnosis
from verification.results.gci import GridConvergence
from verification.results.linear_error import LinearError


@dataclass(frozen=True)
class Convergence:
    """A convergence study holds a method's errors at each level of refinement.

    The `observed` order is that of the first curve in `errors`. A curve's name is a JSON key, so
    any time in it is in seconds. `labels` has the names that a figure shows instead.
    """

    method: str
    variable: str
    counts: list[float]
    errors: dict[str, list[float]]
    observed: float | None
    expected: float | None
    labels: dict[str, str] = field(default_factory=dict)

    def summary(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "labels"}


@dataclass(eq=False)
class Evidence:
    """Evidence is what the checks computed on their way to a verdict.

    `solutions` has a solution for each of the `methods` that returned finite numbers.
    """

    methods: tuple[str, ...] = ()
    solutions: dict[str, Solution] = field(default_factory=dict)
    planned: list[Callable[[], Convergence]] = field(default_factory=list)
    gci: dict[str, GridConvergence] = field(default_factory=dict)
    mass_defects: dict[str, Floats] = field(default_factory=dict)
    orthogonality: Floats | None = None
    plain_sums: dict[int, Fields] = field(default_factory=dict)  # by their number of terms
    comparisons: list[Comparison] = field(default_factory=list)
    diagnoses: tuple[Diagnosis, ...] = ()
    ignored: list[str] = field(default_factory=list)
    account: Account | None = None
    notes: list[str] = field(default_factory=list)
    linear_error: LinearError | None = None

    @functools.cached_property
    def studies(self) -> list[Convergence]:
        """Run the convergence studies on first use: they need finer runs than the verdict does."""
        with np.errstate(all="ignore"):  # a faulty method may overflow
            return [make() for make in self.planned]

    def summary(self) -> dict[str, Any]:
        """Return the part that goes into JSON."""
        return {
            "methods": {name: dict(found.resolution) for name, found in self.solutions.items()},
            "convergence": [study.summary() for study in self.studies],
            "gci": {name: vars(entry) for name, entry in self.gci.items()},
            "columns": [column.summary() for column in self.comparisons],
            "ignored": self.ignored,
            "numbers": self.account and self.account.summary(),
            "notes": self.notes,
            "linear_model": self.linear_error and self.linear_error._asdict(),
        }
