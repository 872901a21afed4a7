"""What to tell the author of a solver that failed."""

import numpy as np

from tdd import Case
from verification.external.comparison import compare, rms
from verification.results.comparison import Samples
from verification.results.evidence import Evidence
from verification.results.result import Check, Verdict

_SHRUNK = 0.3  # of the finest run's error: an extrapolation this close is converging to the truth


def explain(
    case: Case,
    evidence: Evidence,
    checks: list[Check],
    limit: list[Samples] | None,
    dose_share: float,
) -> tuple[tuple[str, ...], str]:
    """The mistakes that would explain it, and the advice. `limit` is the extrapolated output."""
    finest = evidence.comparisons
    has_profile = any(column.samples.is_profile for column in finest)
    failed = [check for check in checks if check.verdict is Verdict.FAIL]
    if any(check.measured is None for check in failed):
        hint = " If a column covers one layer only, say so: --map 'c2=c_1'." * has_profile
        return (), f"Find where the NaN comes from; no mistake is looked for until then.{hint}"
    if any((study.observed or 0) < -0.5 for study in evidence.studies):
        return (), "The runs diverge. Check that each spacing is a size, not a number of cells."
    subject = "The output" if limit is None else "Extrapolated to zero spacing, the output"
    if limit is not None:
        left, before = (
            rms([c.error for c in run]) for run in (compare(case, limit, dose_share), finest)
        )
        if left < _SHRUNK * before:
            only_order = all(check.lower_limit is not None for check in failed)
            cause = "only the order is not the declared one" if only_order else "it is too coarse"
            return (), f"{subject} approaches the exact solution: {cause}."

    from verification.external.diagnosis import diagnose

    samples = limit or [column.samples for column in finest]
    mistakes = diagnose(case, samples, is_extrapolated=limit is not None)
    if not mistakes:
        advice = "None of the usual mistakes explains the error."
        if max(np.abs(column.error).max() for column in finest) > 1:
            return (), f"{advice} Check the columns' meanings and units" + (
                ", and --origin." if has_profile else "."
            )
        hint = "Finer runs" if evidence.studies else "Three resolutions, with --spacing,"
        return (), f"{advice} {hint} would show whether the mesh is too coarse."
    advice = f"{subject} matches the exact solution with {'; or '.join(mistakes)}."
    if len(mistakes) > 1:
        advice += " These data cannot tell them apart."
    if limit is None and len(samples) == 1:
        advice += " On one column, a very coarse mesh can look the same; --spacing would tell."
    return mistakes, advice
