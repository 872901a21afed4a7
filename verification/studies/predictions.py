"""Measure the errors of a predicted peak and area, with their intervals, and judge each error."""

import enum
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Floats
from verification.data.predictor import Predictor
from verification.fitting.calibration import Calibration, typical_x
from verification.fitting.verdict.bands import band_at
from verification.results.result import Check, Verdict
from verification.results.study import Prediction, PredictionError
from verification.results.study_words import interval_text, percent, signed_percent
from verification.studies.mean_curves import MeanCurve

PREFIX = "prediction: "


class Cause(enum.Enum):
    """A cause says why a prediction's error gets neither PASS nor FAIL."""

    BETWEEN = enum.auto()
    OPEN_PARAMETER = enum.auto()
    REPLICATES = enum.auto()
    NOTHING_MEASURED = enum.auto()
    DOUBTFUL_FIT = enum.auto()


class _Judged(NamedTuple):
    error: PredictionError | None
    check: Check


@dataclass(frozen=True, eq=False)
class Judge:
    """A judge compares predictions with the held-out curves.

    `doubt` says why the fit or the reading of the data is unreliable, or is empty. A doubt turns a
    FAIL into INCONCLUSIVE. The `causes` of all INCONCLUSIVE errors are collected for the advice.
    """

    calibration: Calibration | None
    limit: float
    has_open_parameter: bool
    doubt: str
    causes: set[Cause]

    def prediction(self, curve: MeanCurve) -> Prediction:
        setup, measured = curve.replicates[0].setup, curve.mean.value
        predictor = Predictor(setup.case, [series.samples for series in curve.replicates])

        def curves(points: Floats) -> Floats:
            return curve.averaged(setup.values(predictor, points))

        (typical,) = curves(typical_x(self.calibration)[None])
        name = f"of {curve.quantity} in {setup.label}"
        of_peak, of_area = curve.spreads
        peak = self._judged(f"peak {name}", curve, curve.peak, curves, typical, of_peak)
        if not curve.mean.time[[measured.argmax(), typical.argmax()]].any():
            peak = peak._replace(check=peak.check.unmeasured("the peak is the value at t = 0"))
        if len(np.unique(curve.position)) > 1:
            area = self._judged(f"area {name}", curve, curve.area, curves, typical, of_area)
        else:
            check = Check(f"{PREFIX}area {name}", Verdict.PASS, None, None, "")
            area = _Judged(None, check.unmeasured("one point has no area"))
        predicted, low, high = band_at(setup, curve.mean, self.calibration)
        rms = math.sqrt(np.mean((typical - measured) ** 2))
        return Prediction(
            experiment=setup.label,
            quantity=curve.quantity,
            rms=rms / measured.max() if measured.max() > 0 else None,
            replicates=len(curve.replicates),
            peak=peak.error,
            area=area.error,
            checks=[peak.check, area.check],
            measured=curve.mean,
            predicted=predicted,
            band=(low, high),
        )

    def _judged(
        self,
        name: str,
        curve: MeanCurve,
        measure: Callable[[Floats], Floats],
        curves: Callable[[Floats], Floats],
        typical: Floats,
        spread: float,
    ) -> _Judged:
        name, measured = f"{PREFIX}{name}", float(measure(curve.mean.value))
        ratio = float(measure(typical)) / measured if measured > 0 else math.nan
        if not math.isfinite(ratio):
            self.causes.add(Cause.NOTHING_MEASURED)
            why = "the case cannot be solved" if measured > 0 else "the measured value is 0 or less"
            return _Judged(None, Check(name, Verdict.INCONCLUSIVE, None, None, why))
        of_fit = np.zeros(2)
        if self.calibration and curve.replicates[0].setup.names:
            found = self.calibration.interval(lambda points: measure(curves(points))[:, None])
            of_fit = np.array([found.centre - found.low, found.high - found.centre])
        # If the interval of the measured mean reaches 0, the ratio has no upper bound.
        share = spread / measured
        of_data = np.array([math.log1p(share), -math.log1p(-share) if share < 1 else math.inf])
        error = _error(ratio, np.hypot(of_fit, of_data))
        is_replicated = self.calibration is not None and self.calibration.design.has_replicates
        counts = self.has_open_parameter or is_replicated
        deciding = error if counts else _error(ratio, of_data)
        is_open = self.has_open_parameter and self._crosses(_error(ratio, of_fit))
        verdict, why = self._verdict(deciding, is_open)
        reason = f"the error is {signed_percent(error.value)}"
        if error.low < error.high:
            reason += f" (95 % interval: {interval_text(error)})"
        return _Judged(error, Check(name, verdict, abs(error.value), self.limit, reason + why))

    def _crosses(self, error: PredictionError) -> bool:
        is_within = -self.limit <= error.low and error.high <= self.limit
        return not is_within and error.low <= self.limit and -self.limit <= error.high

    def _verdict(self, error: PredictionError, is_open: bool) -> tuple[Verdict, str]:
        size, limit = abs(error.value), f"the limit of {percent(self.limit)}"
        if self._crosses(error):
            cause = Cause.OPEN_PARAMETER if is_open else Cause.REPLICATES
            why = f", and the spread of the replicates makes its interval include {limit}"
            if is_open:
                why = f", and an undetermined parameter makes its interval include {limit}"
        elif size <= self.limit:
            return Verdict.PASS, ""
        elif size <= 2 * self.limit:
            cause, why = Cause.BETWEEN, f", beyond {limit} but within twice that"
        elif self.doubt:
            cause, why = Cause.DOUBTFUL_FIT, f", but {self.doubt}"
        else:
            return Verdict.FAIL, f", more than twice {limit}"
        self.causes.add(cause)
        return Verdict.INCONCLUSIVE, why


def _error(ratio: float, reach: Floats) -> PredictionError:
    """Turn the ratio of predicted to measured into a relative error with its interval.

    `reach` says how far the interval extends below and above the logarithm of the ratio.
    """
    below, above = np.exp(np.minimum(reach, 700)).tolist()
    ratio = max(ratio, 1e-300)
    high = ratio * above if math.isfinite(reach[1]) else math.inf
    return PredictionError(ratio - 1, ratio / below - 1, high - 1)
