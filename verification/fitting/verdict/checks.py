"""This module makes the checks of a fit. Each gives a verdict and its reason."""

import math
from collections.abc import Iterator, Mapping

from tdd.base.arrays import Floats
from tdd.base.errors import quoted
from verification.data.guesses import reading_checks
from verification.fitting import constants
from verification.fitting.data.series import Measurements, Series
from verification.fitting.intervals.cell_fit import CellFit
from verification.fitting.model.parameters import FreeParameter
from verification.fitting.replicates import groups
from verification.results import display, fit_words
from verification.results.fit import Estimate, ResidualSummary
from verification.results.numbers import figure
from verification.results.result import Check, Result, Verdict

PREFIX = "fit: "
CONVERGENCE, EVERY_CELL, MISFIT = f"{PREFIX}convergence", f"{PREFIX}every cell", f"{PREFIX}misfit"


def _inconclusive_unless(holds: bool, name: str, reason: str) -> Check:
    return Check(name, Verdict.PASS if holds else Verdict.INCONCLUSIVE, None, None, reason)


def convergence(cell_fits: Mapping[str, CellFit]) -> Check:
    stuck = [name for name, cell_fit in cell_fits.items() if not cell_fit.optimum.best.is_settled]
    where = f" for {fit_words.some([*map(quoted, stuck)])}" if len(cell_fits) > 1 else ""
    reason = f"the search did not converge{where}" if stuck else "the search converged"
    return _inconclusive_unless(not stuck, CONVERGENCE, reason)


def failed_cells(cell_fits: Mapping[str, CellFit], sources: list[str]) -> Iterator[Check]:
    """If the model cannot follow one cell's data, the verdict is INCONCLUSIVE.

    Without this check, that cell would drop out of the typical cell unnoticed.
    """
    first = next(iter(cell_fits.values()))
    follows = {sources[file]: first.follows_the_data(file) for file in first.problem.model.files}
    follows = follows or {name: own.follows_the_data() for name, own in cell_fits.items()}
    failed = [quoted(name) for name, is_followed in follows.items() if not is_followed]
    if failed and len(follows) > 1:
        names = fit_words.some(failed)
        reason = f"the model cannot fit the data of {names}, which suggests a failed cell"
        yield _inconclusive_unless(False, EVERY_CELL, reason)


def determination(parameter: FreeParameter, estimate: Estimate) -> Check:
    unit = display.parameter_unit(parameter.case, parameter.full_name)
    reason = fit_words.state(estimate, unit) or "its interval has both a lower and an upper bound"
    if side := end_reached(parameter, estimate):
        reason += f", at the {side} end of its range"
    verdict = Verdict.PASS if estimate.determined else Verdict.INCONCLUSIVE
    return Check(determination_name(parameter.name), verdict, None, None, reason)


def determination_name(parameter: str) -> str:
    return f"{PREFIX}{parameter} is determined"


def end_reached(parameter: FreeParameter, estimate: Estimate) -> str | None:
    """Return "lower" or "upper" if the estimate lies at that end of the user's range."""
    ends = ("lower", parameter.low), ("upper", parameter.high)
    return next((s for s, end in ends if math.isclose(estimate.value, end, rel_tol=2e-3)), None)


def reading(data: Measurements, prefix: str = PREFIX) -> Iterator[Check]:
    """A doubtful guess in reading makes the verdict INCONCLUSIVE, unless its column is unused."""
    for file, (dataset, doubtful) in enumerate(data.datasets):
        used = {"", *(series.samples.name for series in data.series if series.file == file)}
        relevant = [guess for guess in doubtful if guess.column in used]
        yield from reading_checks(dataset, relevant, prefix)


def misfit(residuals: list[ResidualSummary]) -> Check:
    """Check the size of the residuals.

    The stricter limit applies if they may be systematic: if they show a pattern, or are too few to
    be tested for one.
    """

    def is_too_large(kind: ResidualSummary) -> bool:
        may_be_systematic = kind.misfit or kind.p_value is None
        limit = constants.TOLERATED_MISFIT if may_be_systematic else constants.TOLERATED_SCATTER
        return kind.rms > limit

    worst = max(residuals, key=lambda kind: (is_too_large(kind), kind.rms))
    size = figure(100 * worst.rms, 2)
    reason = f"the residuals of {worst.label} are {size} % of its peak (rms)"
    if is_too_large(worst):
        reason += ", which is too much for the estimates to be trusted"
    return _inconclusive_unless(not is_too_large(worst), MISFIT, reason)


def unlike_groups(
    data: Measurements, curves: Mapping[Series, Floats], prefix: str = PREFIX
) -> Iterator[Check]:
    """Check that no ignored label splits a file's data into groups that differ.

    `curves` has the typical cell's values for each series that is used.
    """
    for file, (dataset, _) in enumerate(data.datasets):
        own = {series: curve for series, curve in curves.items() if series.file == file}
        for grouping in dataset.groupings:
            if difference := groups.difference_between(grouping, own):
                names = fit_words.some([*map(quoted, grouping.names)])
                reason = (
                    f"{grouping.cause} splits the data into groups that differ by "
                    f"{figure(100 * difference, 2)} % ({names}). {grouping.remedy}"
                )
                name = f"{prefix}one group in {dataset.source}"
                yield Check(name, Verdict.INCONCLUSIVE, None, None, reason)
                break


def verified(name: str, result: Result | None) -> Check:
    if result is None:
        reason = "it was not verified, since verification was turned off"
        return Check(name, Verdict.INCONCLUSIVE, None, None, reason)
    reason = result.reason.rstrip(".")
    return Check(name, result.verdict, None, None, reason, methods=result.at_fault)
