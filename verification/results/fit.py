"""These classes hold the result of a fit, which the terminal, JSON and the report all render."""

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
    """A likelihood profile is the `deviance` of the best fit at each of a parameter's `values`.

    The interval ends where the deviance reaches `limit`. `plain` is that limit before widening.
    """

    values: Floats
    deviance: Floats
    limit: float
    plain: float


@dataclass(frozen=True)
class Estimate:
    """An estimate is the fitted value of one parameter with its 95 % interval, in SI.

    Attributes:
        value: The best value.
        stderr: Its standard error, or None if it has none.
        low: The lower end of the interval, or None if the data give no lower bound.
        high: The upper end of the interval, or None if the data give no upper bound.
        determined: Whether the data determine the parameter.
        rival: The value at a second minimum that fits about as well, or None.
        widening: The factor by which the interval was widened for correlated errors.
        each: Each file's own estimate, for a parameter that is fitted file by file.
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
    """A derived value follows from the fitted parameters. It has a 95 % interval, and is in SI.

    An end is None if the data give no bound there. An area under a curve runs up to `time`.
    """

    value: float
    low: float | None
    high: float | None
    time: float | None = None

    def summary(self) -> dict[str, Any]:
        return {key: x for key, x in self._asdict().items() if key != "time" or x is not None}


class Combination(NamedTuple):
    """A combination is a product of `powers` that the data determine, though not its factors."""

    name: str
    powers: dict[str, int]
    estimate: Estimate


class Replicate(NamedTuple):
    name: str
    parameters: dict[str, Estimate]
    points: int
    aic: float


class ResidualSummary(NamedTuple):
    """A residual summary describes the residuals of one kind of column, in all replicates.

    Attributes:
        experiment: The name of the experiment. It is empty except in a study.
        rms: The root mean square of the residuals, as a share of the largest value.
        constant: The constant part of the error, which is √(constant² + (proportional × value)²).
        p_value: The probability that chance alone leaves so strong a pattern.
        noise: The kind of errors that the intervals allow for.
        uneven: Whether the size of the errors departs from the `error` model that was asked for.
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
        """Return the part that goes into JSON, where the p-value has the key `chance`."""
        found = {"chance" if key == "p_value" else key: x for key, x in self._asdict().items()}
        return {key: x for key, x in found.items() if x != ""}


class DataSource(NamedTuple):
    name: str
    account: Account
    empty_cells: int
    ignored: list[str]
    is_held_out: bool = False


class Trace(NamedTuple):
    """A trace is one measured series, with the residuals of its own replicate's fit.

    The `scaled` residuals are divided by the size of the error. For a series that was held out,
    they are in percent of the measured peak.
    """

    label: str
    file: int
    samples: Samples
    predicted: Floats  # for the typical cell
    scaled: Floats


class Band(NamedTuple):
    """A band is the model's curve at closely spaced `samples`, with the ends of its 95 % interval.

    `file` is the index of the file that the curve belongs to, or None if all files share it.
    """

    label: str
    file: int | None
    samples: Samples
    low: Floats
    high: Floats


class Drawing(NamedTuple):
    """A drawing groups the series that measure one thing. Only a study names the `experiment`."""

    experiment: str
    case: Case
    is_held_out: bool
    is_over_depth: bool
    traces: list[Trace]
    bands: list[Band]


@dataclass(frozen=True, eq=False)
class FitResult:
    """A fit's result holds the estimates with their intervals, the fitted case, and a verdict.

    Attributes:
        verdict: The worst `Verdict` of the checks.
        reason: The explanation of the verdict.
        advice: What to do next. It may be empty.
        checks: The `Check`s that the verdict rests on.
        parameters: An `Estimate` for each free parameter, by name, with its `value` and its 95 %
            interval from `low` to `high`, in SI. With replicates they describe the typical cell.
        derived: The values that follow from the parameters, such as `lag_time`, with intervals.
        combinations: Products of parameters that the data determine, though not their factors.
        correlations: The correlations of the parameters' logarithms, by two names. With replicates
            they are the correlations between the cells' values.
        cells: Each replicate's `name`, `parameters`, `points` and `aic`.
        aic: Akaike's information criterion. Lower is better, for the same data.
        aicc: The same, corrected for a small sample. It is None if the values are too few.
        data_digest: A hash of the measured data. Only fits with the same hash can be compared.
        misfit: Whether the residuals show a systematic pattern.
        notes: Remarks on how the data were read and fitted.
        case: The case with the fitted values.
        verification: The `Result` of verifying that case, or None if it was not verified.

    `to_dict()` returns what `tddv fit --json` prints. The fields from `residuals` on serve the
    renderers, and are not public. Among them, `owners` has for each parameter a case that gives its
    unit.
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
        """Return what `--json` prints: SI, with None for any number that is not finite."""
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
