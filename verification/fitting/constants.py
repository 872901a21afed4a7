"""These constants decide a fit's estimates, intervals and verdict. Each says how it was chosen.

"By coverage" means that the value gives the coverage table in docs/evidence.md. After changing one
of those, run `make fit-survey`. Limits on time and memory, and tolerances that follow from
round-off, stand beside the code that they limit.
"""

import math

DECADE = math.log(10)

# Intervals

LEVEL = 0.95  # by convention
# By coverage: it exceeds LEVEL to make up for correlated errors that are taken as independent.
WIDENED_LEVEL = 0.965
# An end of an interval is interpolated once the profile is within this share of its limit. That
# moves it by much less than the digits shown.
PROFILE_CLOSENESS = 0.025
# A drop in the scaled sum of squares that counts as a better fit. Such drops are chi-squared, and
# this one is about 1 % of the 95 % limit, 3.84.
BETTER_FIT = 0.05
# A singular value of the scaled Jacobian. Below it, a standard error exceeds a factor of e^20.
FLAT_DIRECTION = 0.05
# How far, per unit of drift along a ridge, a product of powers may move and still be tried. Its own
# profile then decides whether it is determined.
PRODUCT_SLACK = 0.05
# If every parameter's interval is narrower than this in the logarithm, a derived value's interval
# is linearised. That moves its ends by a few percent of their distance from the estimate.
NEARLY_LINEAR = 0.2
# A singular value of the scaled Jacobian. Below it, a standard error exceeds a factor of e.
SHARP_DIRECTION = 1.0
# The slack of a response's penalty, as a share of its standard error. It widens intervals by 2 %.
RESPONSE_SLACK = 0.2

# The search

# Starts are drawn within 1,000 times the guess, which is as far off as the survey's guesses are.
SCREENED_RANGE = 3 * DECADE
# No physical value lies 1e8 times beyond both the guess and the data's own time scale.
SEARCHED_RANGE = 8 * DECADE
# Points tried per unknown. A vectorised model affords more of them in the same time.
STARTS_IF_VECTORISED, STARTS_OTHERWISE = 100, 24

# The error model

# The smallest error, as a share of the peak. Exact data get it; it is well above the solver's own.
FINEST_ERROR, FINEST_ERROR_WITH_SATURATION = 1e-6, 1e-4
# The error that is assumed for a quantity with too few values to estimate it, as a share of the
# peak. It is a usual limit for an assay.
ASSUMED_ERROR = 0.15
# Correlations of neighbouring errors, about evenly spaced in the logarithm of their range.
AUTOCORRELATIONS = (0.3, 0.6, 0.8, 0.9, 0.96, 0.98, 0.99, 0.997, 0.999, 0.9997)
# Ratios of the scatter between whole curves to that of single points, in steps of half a decade.
CELL_TO_POINT_RATIOS = (0.3, 1, 3, 10, 30, 100, 300)
# By coverage: prior weights of the other covariances.
PRIOR_UNEVEN, PRIOR_CORRELATED = 0.01, 0.01
PRIOR_CELLS, PRIOR_CELLS_IF_CUMULATIVE = 0.03, 0.3
# By coverage: a sample's error is constant, or grows with its interval, its amount or the total.
PRIORS_ACCUMULATING = (0.7, 0.15, 0.1, 0.05)
# By coverage: the odds that overturn the presumption of accumulating errors for a cumulative curve,
# and of independent errors for any other.
ODDS_AGAINST_ACCUMULATING, ODDS_AGAINST_INDEPENDENT = 5, 10
# Log odds for errors of uneven size. Above the first, the test for a pattern allows for them. Above
# the second, 20 to 1, which is the conventional mark of strong evidence, they are reported.
UNEVEN_IS_PLAUSIBLE, UNEVEN_IS_CLEAR = -1.0, math.log(20)

# The verdict

# The conventional level for a pattern in the residuals. It is doubled for residuals above 3 % of
# the peak, which are worse to miss than to suspect wrongly.
MISFIT_LEVEL, MISFIT_LEVEL_IF_LARGE, LARGE_RESIDUALS = 0.05, 0.1, 0.03
# The largest systematic residuals that pass, in root mean square as a share of the peak. It is the
# error usually allowed in a predicted peak or area.
TOLERATED_MISFIT = 0.1
# Residuals above this share of the peak never pass, since no assay scatters so much.
TOLERATED_SCATTER = 0.25
# The conventional significance level, for the test of whether groups of data differ.
GROUPS_LEVEL = 0.05
# How far fv may differ from the fitted curve, as a share of the peak. It is ten times the default
# tolerance of fv, and far below any measurement's error.
FV_AGREEMENT = 1e-3
