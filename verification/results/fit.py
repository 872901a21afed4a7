"""The result of a fit, as the terminal, JSON and the report all render it."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tdd import Case, format_case
from tdd.base.arrays import Floats
from verification.results.account import Account
from verification.results.comparison import Samples
from verification.results.display import Unit, parameter_unit
from verification.results.result import (
    FORMAT,
    Check,
    Result,
    Verdict,
    strictly_valid,
    versions,
    worst,
)


class LikelihoodProfile(NamedTuple):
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
    profile: LikelihoodProfile = field(repr=False, compare=False)
    each: Mapping[str, "Estimate"] = field(default_factory=dict)

    def summary(self) -> dict[str, Any]:
        own = {key: value for key, value in vars(self).items() if key not in ("profile", "each")}
        return own | ({"each": _summaries(self.each)} if self.each else {})


class Derived(NamedTuple):
    """A value that follows from the parameters, with its 95 % interval, in SI.

    An end is None where the data leave it open. An area under a curve runs up to `time`.
    """

    value: float
    low: float | None
    high: float | None
    time: float | None = None

    def summary(self) -> dict[str, Any]:
        return {key: x for key, x in self._asdict().items() if key != "time" or x is not None}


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
    `uneven` if their size does not follow the `error` that was asked for. Only a study names the
    `experiment`.
    """

    quantity: str
    experiment: str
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

    @property
    def label(self) -> str:
        return f"{self.quantity} in {self.experiment}" if self.experiment else self.quantity

    def summary(self) -> dict[str, Any]:
        """The part that goes into JSON, where the p-value has the key `chance`."""
        found = {"chance" if key == "p_value" else key: x for key, x in self._asdict().items()}
        return {key: x for key, x in found.items() if x != ""}


class DataSource(NamedTuple):
    name: str
    account: Account
    empty_cells: int
    ignored: list[str]
    is_held_out: bool = False


class Trace(NamedTuple):
    """One series, with the residuals of its own cell's fit in units of their scale.

    Those of a series that was held out are in percent of the measured peak.
    """

    label: str
    file: int
    samples: Samples
    predicted: Floats  # for the typical cell
    scaled: Floats


class Band(NamedTuple):
    """The curve at dense `samples`, and the ends of its 95 % band. It may be a `file`'s."""

    label: str
    file: int | None
    samples: Samples
    low: Floats
    high: Floats


class Drawing(NamedTuple):
    """Series that measure the same thing. Only a study names the `experiment`."""

    experiment: str
    case: Case
    is_held_out: bool
    is_over_depth: bool
    traces: list[Trace]
    bands: list[Band]


@dataclass(frozen=True, eq=False)
class FitResult:
    """Estimates with their intervals, the fitted `case`, and a verdict on both.

    With replicates, `parameters` describe the typical cell and `cells` each one. `verification` is
    that of the fitted case. The fields from `residuals` on serve the renderers, and are not public.
    `owners` has, for each parameter, a case that gives its unit.
    """

    reason: str
    advice: str
    checks: tuple[Check, ...]
    case: Case = field(repr=False)
    parameters: dict[str, Estimate]
    derived: dict[str, Derived]
    combinations: list[Combination]
    correlations: dict[str, dict[str, float | None]]
    cells: list[Replicate] = field(repr=False)
    aic: float
    aicc: float | None
    data_digest: str
    notes: list[str]
    verification: Result | None = field(repr=False)
    residuals: list[ResidualSummary] = field(repr=False)
    derived_of_files: dict[str, dict[str, Derived]] = field(repr=False)
    sources: list[DataSource] = field(repr=False)
    settings: dict[str, Any] = field(repr=False)
    owners: dict[str, Case] = field(repr=False)
    draw: Callable[[], list[Drawing]] = field(repr=False)

    @property
    def verdict(self) -> Verdict:
        return worst(check.verdict for check in self.checks)

    @property
    def misfit(self) -> bool:
        return any(kind.misfit for kind in self.residuals)

    @property
    def points(self) -> int:
        return sum(source.account.compared for source in self.sources if not source.is_held_out)

    def unit_of(self, parameter: str) -> Unit:
        return parameter_unit(self.owners[parameter], parameter)

    @functools.cached_property
    def drawings(self) -> list[Drawing]:
        return self.draw()

    def _derived_summary(self, name: str) -> dict[str, Any]:
        files = self.derived_of_files.items()
        each = {source: own[name].summary() for source, own in files if name in own}
        return self.derived[name].summary() | ({"each": each} if each else {})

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
                "units": {name: case.as_given(name)[1].si for name, case in self.owners.items()},
                "derived": {name: self._derived_summary(name) for name in self.derived},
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
                    for name, account, empty, ignored, _ in self.sources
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
