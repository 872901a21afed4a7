"""The seeded faults: realistic mistakes that `verify` must catch, and lay at the right door."""

from tests.support.faults import in_exact, in_fv, in_series
from tests.support.faults.planting import Fault

__all__ = ["FAULTS", "Fault"]

FAULTS = [*in_series.FAULTS, *in_exact.FAULTS, *in_fv.FAULTS]
