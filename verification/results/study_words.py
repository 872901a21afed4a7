"""These functions put a prediction's errors into words, for the verdict and the renderers."""

import math

from verification.results.numbers import figure
from verification.results.study import PredictionError


def percent(share: float) -> str:
    return f"{figure(100 * share, 3)} %"


def signed_percent(share: float) -> str:
    if abs(share) >= 100:
        return f"+{figure(100 * share, 2)} %"
    return f"{round(100 * share, 1) + 0.0:+.{int(abs(share) < 1)}f} %"


def interval_text(error: PredictionError) -> str:
    if not math.isfinite(error.high):
        return f"at least {signed_percent(error.low)}" if error.low > -1 else "any value"
    return f"{signed_percent(error.low).removesuffix(' %')} to {signed_percent(error.high)}"
