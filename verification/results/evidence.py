"""The numbers behind a verdict, kept so that renderers need compute nothing."""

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
from verification.results.gci import GridConvergence
from verification.results.linear_error import LinearError


@dataclass(frozen=True)
class Convergence:
    """Errors as a method is refined. The first of `errors` is the one whose order is judged."""

    method: str
    variable: str
    counts: list[float]
    errors: dict[str, list[float]]
    observed: float | None
    expected: float | None


@dataclass(eq=False)
class Evidence:
    """`solutions` holds those of the `methods` that returned finite numbers."""

    methods: tuple[str, ...] = ()
    solutions: dict[str, Solution] = field(default_factory=dict)
    planned: list[Callable[[], Convergence]] = field(default_factory=list)
    gci: dict[str, GridConvergence] = field(default_factory=dict)
    mass_defects: dict[str, Floats] = field(default_factory=dict)
    orthogonality: Floats | None = None
    plain_sums: dict[int, Fields] = field(default_factory=dict)  # by their number of terms
    comparisons: list[Comparison] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    account: Account | None = None
    notes: list[str] = field(default_factory=list)
    linear_error: LinearError | None = None

    @functools.cached_property
    def studies(self) -> list[Convergence]:
        """Made when first read: their curves need finer runs than the verdict does."""
        with np.errstate(all="ignore"):  # a faulty method may overflow
            return [make() for make in self.planned]

    def summary(self) -> dict[str, Any]:
        """The part that goes into JSON."""
        return {
            "methods": {name: dict(found.resolution) for name, found in self.solutions.items()},
            "convergence": [vars(study) for study in self.studies],
            "gci": {name: vars(entry) for name, entry in self.gci.items()},
            "columns": [column.summary() for column in self.comparisons],
            "ignored": self.ignored,
            "numbers": self.account and self.account.summary(),
            "notes": self.notes,
            "linear_model": self.linear_error and self.linear_error._asdict(),
        }
