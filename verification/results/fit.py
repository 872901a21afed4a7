"""The result of a fit, as the terminal, JSON and the report all render it."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tdd import Case, format_case
from tdd.base.arrays import Floats
from verification.results.account import Account
from verification.results.comparison import Samples
from verification.results.result import (
    FORMAT,
    Check,
    Result,
    Verdict,
    strictly_valid,
    versions,
    worst,
)


class Profile(NamedTuple):
    """The interval ends where the `deviance` reaches `limit`, which without widening is `plain`."""

    values: Floats
    deviance: Floats
    limit: float
    plain: float


@dataclass(frozen=True)
class Estimate:
    """In SI. `low` and `high` bound the 95 % interval, and are None where the data leave it open.

    `rival` is the value in a second solution that fits about as well. `widening` is the factor by
    which the errors' correlation raised the interval's limit. `each` has the files' own estimates.
    """

    value: float
    stderr: float | None
    low: float | None
    high: float | None
    determined: bool
    rival: float | None
    widening: float
    profile: Profile = field(repr=False, compare=False)
    each: Mapping[str, "Estimate"] = field(default_factory=dict)

    def summary(self) -> dict[str, Any]:
        own = {key: value for key, value in vars(self).items() if key not in ("profile", "each")}
        return own | ({"each": _summaries(self.each)} if self.each else {})


class Combination(NamedTuple):
    """A product of `powers` of open parameters, which the data do determine."""

    name: str
    powers: dict[str, int]
    estimate: Estimate


class Replicate(NamedTuple):
    name: str
    parameters: dict[str, Estimate]
    points: int
    aic: float


class ResidualSummary(NamedTuple):
    """Of one kind of column, in all cells. `rms` is a share of the largest value.

    The error is estimated as the root of `constant`² + (`proportional` x value)². `p_value` is the
    chance of so strong a pattern, and `noise` is what the intervals take the errors to be. They are
    `uneven` if their size does not follow the `error` that was asked for.
    """

    quantity: str
    points: int
    rms: float
    error: str
    constant: float
    proportional: float
    autocorrelation: float | None
    p_value: float | None
    misfit: bool
    accumulates: bool
    noise: str
    uneven: bool
    error_is_assumed: bool

    def summary(self) -> dict[str, Any]:
        """The part that goes into JSON, where the p-value has the key `chance`."""
        return {"chance" if key == "p_value" else key: x for key, x in self._asdict().items()}


class Source(NamedTuple):
    name: str
    account: Account
    empty_cells: int
    ignored: list[str]


class Trace(NamedTuple):
    """One series, with the residuals of its own cell's fit in units of their scale."""

    label: str
    file: int
    samples: Samples
    scaled: Floats


class Band(NamedTuple):
    """The fitted curve at dense `samples`, and its 95 % half-width. It may be one `file`'s."""

    label: str
    file: int | None
    samples: Samples
    half_width: Floats


class Drawing(NamedTuple):
    """Series that measure the same thing."""

    is_over_depth: bool
    traces: list[Trace]
    bands: list[Band]


@dataclass(frozen=True, eq=False)
class FitResult:
    """Estimates with their intervals, the fitted `case`, and a verdict on both.

    With replicates, `parameters` describe the typical cell and `cells` each one. `verification` is
    that of the fitted case. The fields from `residuals` on serve the renderers, and are not public.
    """

    reason: str
    advice: str
    checks: tuple[Check, ...]
    case: Case = field(repr=False)
    parameters: dict[str, Estimate]
    combinations: list[Combination]
    correlations: dict[str, dict[str, float | None]]
    cells: list[Replicate] = field(repr=False)
    aic: float
    aicc: float | None
    data_digest: str
    notes: list[str]
    verification: Result | None = field(repr=False)
    residuals: list[ResidualSummary] = field(repr=False)
    sources: list[Source] = field(repr=False)
    settings: dict[str, Any] = field(repr=False)
    draw: Callable[[], list[Drawing]] = field(repr=False)

    @property
    def verdict(self) -> Verdict:
        return worst(check.verdict for check in self.checks)

    @property
    def misfit(self) -> bool:
        return any(kind.misfit for kind in self.residuals)

    @property
    def points(self) -> int:
        return sum(source.account.compared for source in self.sources)

    @functools.cached_property
    def drawings(self) -> list[Drawing]:
        return self.draw()

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints: SI, with None for any number that is not finite."""
        return strictly_valid(
            {
                "format": FORMAT,
                "verdict": self.verdict,
                "reason": self.reason,
                "advice": self.advice,
                "title": self.case.title,
                "parameters": _summaries(self.parameters),
                "units": {name: self.case.as_given(name)[1].si for name in self.parameters},
                "combinations": [
                    {"name": name, "powers": powers, **estimate.summary()}
                    for name, powers, estimate in self.combinations
                ],
                "correlations": self.correlations,
                "cells": [
                    cell._asdict() | {"parameters": _summaries(cell.parameters)}
                    for cell in self.cells
                ],
                "points": self.points,
                "aic": self.aic,
                "aicc": self.aicc,
                "data_digest": self.data_digest,
                "misfit": self.misfit,
                "residuals": [kind.summary() for kind in self.residuals],
                **self.settings,
                "files": [
                    {
                        "source": name,
                        "numbers": account.summary(),
                        "empty_cells": empty,
                        "ignored": ignored,
                    }
                    for name, account, empty, ignored in self.sources
                ],
                "notes": self.notes,
                "checks": [check.to_dict() for check in self.checks],
                "verification": self.verification and self.verification.to_dict(),
                "versions": versions(),
                "case": format_case(self.case),
            }
        )


def _summaries(estimates: Mapping[str, Estimate]) -> dict[str, Any]:
    return {name: estimate.summary() for name, estimate in estimates.items()}
