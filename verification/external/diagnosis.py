"""This module decides which of the usual mistakes, if any, another solver has made.

A wrong diagnosis wastes the user's time. A listed mistake often fits fairly well when the true
cause is two mistakes, or an unlisted one. So a diagnosis needs a nearly perfect fit: no residual
may exceed 2 % of the peak, and at most this share of the error may remain unexplained:

    at one resolution, a mistake with nothing to fit, or a factor between units    2 %
    at one resolution, a fitted factor                                             0.5 %
    on a result that is extrapolated to zero spacing                               0.1 %
    where rounding or extrapolation leave that much uncertain                      up to 10 %
    a fitted factor on a single curve, whatever else applies                       at most 0.2 %

Mistakes that fit equally well are all listed. A fitted mistake is named only if the next best
leaves 7 times as much of the error, and a fixed one only if none fits better.
"""

import numpy as np

from tdd import Case
from verification.external import mistakes
from verification.external.comparison import rms
from verification.external.misfit import Misfit
from verification.external.mistakes import Mistake
from verification.results.comparison import Samples
from verification.results.diagnosis import Diagnosis

_LARGEST_RESIDUAL = 0.02  # of the peak
_FEWEST_POINTS = 4
# The shares of the error that a mistake may leave unexplained. A mesh leaves its own error, and
# extrapolation takes that away. A fitted factor fits more by chance than a fixed mistake does.
_IF_FIXED, _IF_FITTED, _IF_EXTRAPOLATED, _OF_ONE_CURVE = 0.02, 0.005, 0.001, 0.002
_IF_UNCERTAIN = 0.1  # the most that uncertainty from rounding or extrapolation can excuse
_UNCERTAINTY_MARGIN = 2
_LEAD_IF_FITTED = 7  # how much more of the error the next best mistake must leave


def diagnose(case: Case, samples: list[Samples], *, is_extrapolated: bool) -> tuple[Diagnosis, ...]:
    """Return the mistakes that explain nearly all of the error and cannot be told apart."""
    misfit = Misfit(case, samples)
    original = mistakes.evaluated(misfit, "", misfit.exact({}))
    sizes, error = np.abs(original.residuals), min(original.rms_residual, 1.0)
    points = np.sum(sizes > 0.01 * sizes.max())
    uncertainty = _UNCERTAINTY_MARGIN * rms(misfit.uncertainty)
    is_one_curve = len(samples) == 1 and not np.ptp(samples[0].depth) > 0

    def explains(mistake: Mistake) -> bool:
        if points < (_FEWEST_POINTS if mistake.factor else 2):
            return False  # so few points can always be fitted by some parameter
        share = _IF_EXTRAPOLATED if is_extrapolated else _IF_FITTED if mistake.factor else _IF_FIXED
        allowed = max(share * error, min(uncertainty, _IF_UNCERTAIN * error))
        if is_one_curve and mistake.factor:
            allowed = min(allowed, _OF_ONE_CURVE * error)
        return (
            mistake.rms_residual <= allowed and np.abs(mistake.residuals).max() <= _LARGEST_RESIDUAL
        )

    fixed = list(mistakes.structural(misfit))
    fitted = mistakes.fitted(misfit, [changes for mistake, changes in fixed if explains(mistake)])
    candidates = [*(mistake for mistake, _ in fixed), *fitted]
    found = list(filter(explains, candidates))
    best = min((mistake.rms_residual for mistake in found), default=0.0)
    named = {m.diagnosis.text: m for m in found if m.rms_residual <= 2 * best + 1e-4 * error}
    # Where unrelated mistakes fit nearly as well, the data say little about which it is.
    lead = _LEAD_IF_FITTED if all(mistake.factor for mistake in named.values()) else 1
    if any(m.rms_residual < lead * best for m in candidates if m.diagnosis.text not in named):
        return ()
    return tuple(mistake.diagnosis for mistake in named.values())
