"""Which of the usual mistakes, if any, the other solver can be said to have made.

A wrong name costs a user a day. Two mistakes together, or one that is not on the list, are often
fitted fairly well by one that is, so a name needs a fit that is nearly perfect.
"""

import numpy as np

from tdd import Case
from verification.external import mistakes
from verification.external.comparison import rms
from verification.external.misfit import Misfit
from verification.external.mistakes import Mistake
from verification.results.comparison import Samples

_LARGEST_REMAINDER = 0.02  # of the peak
_FEWEST_POINTS = 4
# The shares of the error that a mistake may leave unexplained. A mesh leaves its own error, and
# extrapolation takes that away. A fitted factor fits more by chance than a fixed mistake does.
_IF_FIXED, _IF_FITTED, _IF_EXTRAPOLATED, _OF_ONE_CURVE = 0.02, 0.005, 0.001, 0.002
_IF_BLURRED = 0.1  # where printing or extrapolation leave no more than the remainder in doubt
_BLUR_MARGIN = 2
_LEAD_IF_FITTED = 7  # how much more of the error the next best mistake must leave


def diagnose(case: Case, samples: list[Samples], *, is_extrapolated: bool) -> tuple[str, ...]:
    """The mistakes that explain nearly all of the error and cannot be told apart."""
    misfit = Misfit(case, samples)
    original = mistakes.tried(misfit, "", misfit.exact({}))
    sizes, error = np.abs(original.remainder), min(original.left, 1.0)
    points, blur = np.sum(sizes > 0.01 * sizes.max()), _BLUR_MARGIN * rms(misfit.blur)
    is_one_curve = len(samples) == 1 and not np.ptp(samples[0].depth) > 0

    def explains(mistake: Mistake) -> bool:
        if points < (_FEWEST_POINTS if mistake.factor else 2):
            return False  # some parameter fits any few points
        share = _IF_EXTRAPOLATED if is_extrapolated else _IF_FITTED if mistake.factor else _IF_FIXED
        allowed = max(share * error, min(blur, _IF_BLURRED * error))
        if is_one_curve and mistake.factor:
            allowed = min(allowed, _OF_ONE_CURVE * error)
        return mistake.left <= allowed and np.abs(mistake.remainder).max() <= _LARGEST_REMAINDER

    fixed = list(mistakes.structural(misfit))
    fitted = mistakes.fitted(misfit, [changes for mistake, changes in fixed if explains(mistake)])
    candidates = [*(mistake for mistake, _ in fixed), *fitted]
    found = list(filter(explains, candidates))
    best = min((mistake.left for mistake in found), default=0.0)
    named = {m.text: m for m in found if m.left <= 2 * best + 1e-4 * error}
    # Where unrelated mistakes fit nearly as well, the data say little about which it is.
    lead = _LEAD_IF_FITTED if all(mistake.factor for mistake in named.values()) else 1
    if any(m.left < lead * best for m in candidates if m.text not in named):
        return ()
    return tuple(named)
