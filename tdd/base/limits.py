"""These are the limits on input. Each is well above real use, and larger input is refused."""

from tdd.base.errors import InputError

LAYERS = 100
TIMES = 100_000
TIMES_TO_VERIFY = 2_000
DEPTHS = 10_000
PROFILE_VALUES = 5_000_000  # times x depths
MANY_VALUES = 1_000_000_000  # parameter sets x times x quantities: 8 GB
EVENTS = 5_000  # each repeat counts
COEFFICIENT_SETS = 200  # distinct sets of values that `set` events bring about
SITES = 1_000
SITES_BY_EVENTS = 10_000
SITE_TIMES = 1_000_000  # times x sites
COMPARTMENTS = 50
FREE_PARAMETERS = 60  # a parameter fitted per file counts once for each file
FITTED_VALUES = 200_000
REPLICATES = 200
EXPERIMENTS = 200
TERMS = 2_000
CASE_FILE_BYTES = 4_000_000
SMALLEST, LARGEST = 1e-30, 1e30  # any parameter that is not 0, in SI
SMALLEST_LOAD, LARGEST_LOAD = 1e-60, 1e60


def at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} exceed the limit of {limit:,}. Use fewer.")
