"""Test a fit on the held-out data, and give the checks, the reason and the advice."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from verification.fitting.calibration import Calibration, Progress, typical_x
from verification.fitting.data.series import Measurements
from verification.fitting.replicates.summaries import SPREAD
from verification.fitting.verdict import checks, fv_crosscheck
from verification.results.display import listed
from verification.results.fit import FitResult
from verification.results.result import Check, Verdict
from verification.results.study import ExperimentResult, Prediction
from verification.studies import censoring, explanation
from verification.studies.mean_curves import MeanCurve
from verification.studies.predictions import PREFIX, Judge

_ANY = f"{PREFIX}any"


class TrialOutcome(NamedTuple):
    checks: list[Check]
    predictions: list[Prediction]
    reason: str
    advice: str


def without_a_trial(fit: FitResult) -> TrialOutcome:
    """Return the fit's own verdict, with a statement that nothing was validated."""
    nothing = Check(_ANY, Verdict.PASS, None, None, "").unmeasured("no experiment is held out")
    reason = f"{fit.reason} {explanation.NOT_VALIDATED}"
    return TrialOutcome([*fit.checks, nothing], [], reason, fit.advice)


@dataclass(frozen=True, eq=False)
class Trial:
    fit: FitResult
    calibration: Calibration | None
    held_out: Measurements
    experiments: list[ExperimentResult]
    replaced: list[str]  # free parameters to which the cases give different values

    def outcome(
        self, curves: list[MeanCurve], limit: float, tell: Progress, *, with_fv: bool
    ) -> TrialOutcome:
        of_reading = [*self._reading()]
        made = [*self._of_the_fit(), *of_reading, *self._verifications()]
        made += censoring.censored_checks(self.held_out, typical_x(self.calibration), limit)
        if with_fv:
            made.append(fv_crosscheck.curves_by_fv(f"{PREFIX}curves by fv", self._predicted()))
        is_open = not all(own.determined for own in self.fit.parameters.values())
        judge = Judge(self.calibration, limit, is_open, self._doubt(of_reading), set())
        predictions = []
        for number, curve in enumerate(curves, 1):
            tell(f"prediction {number} of {len(curves)}")
            predictions.append(judge.prediction(curve))
        errors = [check for own in predictions for check in own.checks]
        if not any(check.applies for check in errors):
            why = "the values that are held out are all at t = 0"
            errors.append(Check(_ANY, Verdict.INCONCLUSIVE, None, None, why))
        made += errors
        verifications = [own.verification for own in self.experiments if own.verification]
        return TrialOutcome(
            checks=made,
            predictions=predictions,
            reason=explanation.reason(made, predictions, self.fit, limit, self._has_spreads()),
            advice=explanation.advice(
                made, predictions, self.fit, judge.causes, verifications, [*self._suspects()]
            ),
        )

    def _has_spreads(self) -> bool:
        """Return whether the held-out data include a standard deviation or a similar spread."""
        return any(
            source.account.has_spreads or any(map(SPREAD.search, source.ignored))
            for source in self.held_out.sources
        )

    def _suspects(self) -> Iterator[str]:
        """Yield the features of the study itself that may explain a FAIL."""
        if self.calibration is None:
            yield "No parameter is free, so the case was tested with its own values."
            return
        free, estimates = self.calibration.free, self.fit.parameters
        if held := [p.name for p in free if checks.end_reached(p, estimates[p.name])]:
            yield (
                f"The fit reached an end of the allowed range of {listed(held)}. Widen the range, "
                "unless you are sure of its limits."
            )
        if self.replaced:
            yield (
                f"The cases give {listed(self.replaced)} different values, but the fitted one "
                "replaces them all. If they really differ, take the parameter out of free."
            )

    def _of_the_fit(self) -> Iterator[Check]:
        """Return the fit's checks, except those of whether each parameter is determined.

        An open parameter does not prevent a PASS here, since its effect on each prediction is
        measured.
        """
        waived = {checks.determination_name(name) for name in self.fit.parameters}
        return (check for check in self.fit.checks if check.name not in waived)

    def _reading(self) -> Iterator[Check]:
        yield from checks.reading(self.held_out, PREFIX)
        if any(dataset.groupings for dataset, _ in self.held_out.datasets):
            curves = {curve.series: curve.values for curve in self._predicted()}
            yield from checks.unlike_groups(self.held_out, curves, PREFIX)

    def _verifications(self) -> Iterator[Check]:
        for own in self.experiments:
            if own.hold_out:
                yield checks.verified(f"{PREFIX}the case of {own.name}", own.verification)

    def _doubt(self, of_reading: list[Check]) -> str:
        """Return why a large error may not be the model's fault, or else an empty string."""
        calibration = self.calibration
        if of_reading or (calibration and any(checks.reading(calibration.data))):
            return "the data may have been read wrongly"
        if calibration and not all(own.optimum.best.is_settled for own in calibration.cell_fits):
            return "the fit did not converge"
        return ""

    def _predicted(self) -> list[fv_crosscheck.FittedCurve]:
        x = typical_x(self.calibration)
        return [
            fv_crosscheck.FittedCurve(series, series.setup.case_at(x), series.predicted(x))
            for series in self.held_out.series
        ]
