"""Give the reason for the verdict on a study's predictions, and advice on what to do next."""

from collections.abc import Iterator, Sequence

from verification.results import display, fit_words
from verification.results.fit import FitResult
from verification.results.result import Check, Result, Verdict, worst
from verification.results.study import Prediction
from verification.results.study_words import interval_text, percent, signed_percent
from verification.studies.predictions import PREFIX, Cause

NOT_VALIDATED = "Nothing was validated, since no experiment is held out."
_MOST_LISTED = 3
_STEPS = {
    Cause.REPLICATES: "More replicates would narrow the interval. The study file sets the limit.",
    Cause.NOTHING_MEASURED: "Check the sign and the meaning of the columns that are held out.",
    Cause.BETWEEN: "Whether an error of this size matters depends on the model's use.",
}
_AFTER_A_FAIL = (
    "Check the units of the data, and that the experiment's set key lists everything that differs "
    "from the case. If both are right, the model does not predict this experiment. If you change "
    "the model to follow these data, you need new data to test it."
)


def reason(
    checks: Sequence[Check],
    predictions: list[Prediction],
    fit: FitResult,
    limit: float,
    has_spreads: bool,
) -> str:
    verdict = worst(check.verdict for check in checks)
    if verdict is Verdict.PASS:
        said = [_passed(predictions, limit), *_reservations(predictions, fit, limit)]
        if has_spreads and any(own.replicates == 1 for own in predictions):
            said.append(
                "The standard deviations beside a held-out mean are not used: give each cell's "
                "values instead."
            )
        return " ".join(said)
    deciding = [check for check in checks if check.verdict is verdict]
    of_predictions = [check for own in predictions for check in own.checks]
    # What casts doubt on all predictions comes first, and then the largest errors.
    deciding.sort(key=lambda check: -(check.measured or 0) if check in of_predictions else -1e300)
    told = [f"{c.name.removeprefix(PREFIX)}: {c.reason}" for c in deciding[:_MOST_LISTED]]
    if len(deciding) > _MOST_LISTED:
        told.append(f"and {len(deciding) - _MOST_LISTED} more")
    passed = sum(own.verdict is Verdict.PASS for own in predictions)
    count = f" Curves within the limit: {passed} of {len(predictions)}."
    return f"{'; '.join(told)}.{count if len(predictions) > 1 else ''}"


def _passed(predictions: list[Prediction], limit: float) -> str:
    count = len(predictions)
    curves = predictions[0].label if count == 1 else f"all {count} held-out curves"
    measured = [
        (name, error.value)
        for own in predictions
        for name, error, check in zip(
            ("peak", "area"), (own.peak, own.area), own.checks, strict=True
        )
        if error and check.applies
    ]
    what = display.listed([f"the {name}" for name in dict.fromkeys(name for name, _ in measured)])
    if len(measured) < len({name for name, _ in measured}) * count:
        curves += ", where they could be measured,"
    largest = max((value for _, value in measured), key=abs)
    return (
        f"the model predicts {what} of {curves} within {percent(limit)}, and every case verifies. "
        f"The largest error is {signed_percent(largest)}."
    )


def _reservations(predictions: list[Prediction], fit: FitResult, limit: float) -> Iterator[str]:
    """Yield the caveats that come with a PASS."""
    errors = [error for own in predictions for error in (own.peak, own.area) if error]
    widest = max(errors, key=lambda error: max(-error.low, error.high))
    if max(-widest.low, widest.high) > limit:
        yield f"The 95 % interval of one error extends beyond the limit ({interval_text(widest)})."
    least_alike = max(predictions, key=lambda own: own.rms or 0)
    if (least_alike.rms or 0) > limit:
        yield (
            f"The prediction of {least_alike.label} has an rms error of "
            f"{percent(least_alike.rms or 0)} of the measured peak. The verdict judges only the "
            "peak and the area, not the shape."
        )
    if open_ones := [name for name, own in fit.parameters.items() if not own.determined]:
        names = fit_words.some(open_ones)
        yield f"The data do not determine {names}, but these predictions are well determined."


def advice(
    checks: Sequence[Check],
    predictions: list[Prediction],
    fit: FitResult,
    causes: set[Cause],
    verifications: list[Result],
    suspects: list[str],
) -> str:
    verdict = worst(check.verdict for check in checks)
    steps = [own.advice for own in verifications if own.verdict is verdict][:1]
    if any(own.verdict is Verdict.FAIL for own in predictions):
        steps += [*suspects, _AFTER_A_FAIL]
    elif verdict is Verdict.INCONCLUSIVE:
        is_unsettled = any(own.verdict is verdict and own in fit.checks for own in checks)
        if is_unsettled or Cause.OPEN_PARAMETER in causes:
            steps.insert(0, fit.advice)
        steps += [step for cause, step in _STEPS.items() if cause in causes]
    # Repeats are dropped, since the fit's advice may already include that of a verification.
    return " ".join(step for at, step in enumerate(steps) if step not in " ".join(steps[:at]))
