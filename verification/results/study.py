"""A study's result is a fit, and its predictions of the experiments that were held out."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tdd import Case, format_case
from tdd.base.arrays import Floats
from verification.results.comparison import Samples
from verification.results.fit import Derived, FitResult
from verification.results.result import Check, Result, Verdict, strictly_valid, worst


class PredictionError(NamedTuple):
    """A prediction error is predicted / measured − 1, with its 95 % interval.

    `high` is infinite if the interval has no upper end.
    """

    value: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Prediction:
    """A prediction sets one held-out curve beside what the fitted case gives for it.

    Attributes:
        experiment: The name of the experiment.
        quantity: The name of the measured quantity.
        peak_error: The error of the peak, as a share of the measured peak. It is positive if the
            prediction is too high.
        area_error: The same for the area under the curve. It is None for a single point.
        rms: The root mean square of the differences, as a share of the measured peak.
        verdict: The worst `Verdict` of the checks of these errors.

    The fields from `replicates` on are not public.
    """

    experiment: str
    quantity: str
    rms: float | None
    replicates: int = field(repr=False)
    peak: PredictionError | None = field(repr=False)
    area: PredictionError | None = field(repr=False)
    checks: list[Check] = field(repr=False)
    measured: Samples = field(repr=False)
    predicted: Floats = field(repr=False)
    band: tuple[Floats, Floats] = field(repr=False)

    @property
    def peak_error(self) -> float | None:
        return None if self.peak is None else self.peak.value

    @property
    def area_error(self) -> float | None:
        return None if self.area is None else self.area.value

    @property
    def verdict(self) -> Verdict:
        return worst(check.verdict for check in self.checks if check.applies)

    @property
    def label(self) -> str:
        return f"{self.quantity} in {self.experiment}"

    def summary(self) -> dict[str, Any]:
        """Return the part that goes into JSON."""
        measured = self.measured
        return {
            "experiment": self.experiment,
            "quantity": self.quantity,
            "peak_error": self.peak_error,
            "area_error": self.area_error,
            "rms": self.rms,
            "verdict": self.verdict,
            "peak_error_interval": self.peak and self.peak[1:],
            "area_error_interval": self.area and self.area[1:],
            "replicates": self.replicates,
            "of_dose": measured.of_dose,
            "time": measured.time,
            **({"depth": measured.depth} if measured.is_profile else {}),
            "measured": measured.value,
            "predicted": self.predicted,
            "low": self.band[0],
            "high": self.band[1],
        }


class ExperimentResult(NamedTuple):
    """An experiment's result holds its `case` with the fitted values, and that case's verdict."""

    name: str
    hold_out: bool
    case: Case
    derived: dict[str, Derived]
    verification: Result | None

    def summary(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "hold_out": self.hold_out,
            "derived": {name: own.summary() for name, own in self.derived.items()},
            "verification": self.verification and self.verification.verdict,
            "case": format_case(self.case),
        }


@dataclass(frozen=True, eq=False)
class StudyResult(FitResult):
    """A study's result is a `FitResult` that also holds the predictions of held-out data.

    Attributes:
        verdict: The worst `Verdict` of the checks. If any experiment was held out, it is the
            verdict on the predictions.
        limit: The largest error of a prediction that passes, as a share of the measured value.
        predictions: A `Prediction` for each held-out curve, with its `experiment`, `quantity`,
            `peak_error`, `area_error`, `rms` and `verdict`.

    The other attributes are those of `FitResult`. Without free parameters, `aic` is NaN.
    `to_dict()` returns what `tddv validate --json` prints.
    """

    title: str
    limit: float
    experiments: list[ExperimentResult] = field(repr=False)
    predictions: list[Prediction]

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints: SI, with None for any number that is not finite."""
        own = {
            "title": self.title,
            "limit": self.limit,
            "experiments": [experiment.summary() for experiment in self.experiments],
            "predictions": [prediction.summary() for prediction in self.predictions],
        }
        return super().to_dict() | dict(strictly_valid(own))
