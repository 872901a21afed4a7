"""The seeded faults: realistic mistakes that `verify` must catch, and lay at the right door."""

from tests.support.faults import (
    in_changes,
    in_dosing,
    in_exact,
    in_fv,
    in_saturation,
    in_series,
    in_shared_code,
)
from tests.support.faults.planting import SHARED, Fault

__all__ = ["FAULTS", "SHARED", "Fault"]

FAULTS = [
    *in_series.FAULTS,
    *in_exact.FAULTS,
    *in_fv.FAULTS,
    *in_shared_code.FAULTS,
    *in_dosing.FAULTS,
    *in_changes.FAULTS,
    *in_saturation.FAULTS,
]
