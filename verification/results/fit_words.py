"""These functions put a fit's findings into words, for its verdict and its renderers."""

from collections.abc import Sequence

from verification.results.display import Unit, listed
from verification.results.fit import Estimate, ResidualSummary
from verification.results.flags import flag
from verification.results.numbers import figure


def if_independent() -> str:
    return (
        "If each value was measured on its own, and is not a sum of samples, give "
        f"{flag('--noise', 'independent')}, and choose the error model with {flag('--error')}."
    )


def some(items: Sequence[str]) -> str:
    """List up to four items in words. A longer list shows three, and counts the rest."""
    return listed(items if len(items) < 5 else [*items[:3], f"{len(items) - 3} more"])


def state(estimate: Estimate, unit: Unit) -> str:
    """Say why an estimate is not determined, in words that follow "it is", or else return ""."""
    if estimate.determined:
        return ""
    if estimate.rival is not None:
        both = sorted([estimate.value, estimate.rival])
        return f"ambiguous: {unit.show(both[0], 3)} and {unit.show(both[1], 3)} both fit"
    if estimate.low is None and estimate.high is None:
        return "open on both sides"
    if estimate.low is not None and estimate.high is None:
        return f"open above (at least {unit.show(estimate.low, 3)})"
    if estimate.low is None and estimate.high is not None:
        return f"open below (at most {unit.show(estimate.high, 3)})"
    files = [name for name, own in estimate.each.items() if not own.determined]
    return f"not determined for {listed(files)}"


def misfit(residuals: list[ResidualSummary]) -> str:
    """Describe the residuals in the sentence that ends the verdict's reason."""
    found = [kind for kind in residuals if kind.misfit]
    kind = max(found or residuals, key=lambda own: own.rms)
    size = f"{figure(100 * kind.rms, 2)} %" if kind.rms > 1e-5 else "under 0.001 %"
    size = f"{size} of the peak of {kind.label} (rms)"
    if not found:
        is_tested = all(own.p_value is not None or own.rms < 1e-3 for own in residuals)
        end = "with no clear pattern" if is_tested else "too few to test for a pattern"
        return f"The residuals are {size}, {end}."
    other = ", or errors that accumulate" if kind.accumulates else ""
    lag, p_value = kind.autocorrelation, kind.p_value
    stretched = "the data are more spread out in time than the curve"
    pattern = f"autocorrelation {lag:.2f}" if lag and lag > 0.2 else stretched
    significance = "p < 0.01" if (p_value or 0) < 0.01 else f"p = {p_value:.2f}"
    return (
        f"Systematic misfit{other}: the residuals are {size}, and their pattern is statistically "
        f"significant ({pattern}, {significance})."
    )
