"""The suite makes these checks of a solver's output, in addition to those of `tddv check`."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from verification.data.predictor import Predictor
from verification.external.refinement import Runs, errors_and_limit
from verification.results.comparison import Comparison
from verification.results.numbers import figure
from verification.results.result import Check, CheckKind, Result, Verdict
from verification.results.suite import SuiteCase
from verification.suite.catalogue import mistaken

_LIMIT = "the limit under refinement"
UNREFINED = "the results do not change with the spacing"
_SHARE_OF_RTOL = 0.25  # allowed for an error that no finer mesh removes
_FEWEST_SPACINGS = 3  # to extrapolate from
_TRIAL_MISTAKE = 0.02
_LARGEST_UNSEEN = 0.2  # columns that would hide a larger mistake than this say little of a feature


def further_checks(
    entry: SuiteCase, rtol: float, spacings: Sequence[float], runs: Runs
) -> Iterator[Check]:
    limit = _error_in_the_limit(spacings, runs, _SHARE_OF_RTOL * rtol)
    shows = _feature_shows(entry, runs[-1], _SHARE_OF_RTOL * rtol if limit.applies else rtol)
    for check in (_every_time(entry, runs), limit, shows):
        yield dataclasses.replace(check, kind=CheckKind.SUITE)


def ignores_the_spacing(result: Result) -> bool:
    """Tell whether the solver ran at enough spacings, but gave the same results at each."""
    has_enough = any(len(study.counts) >= _FEWEST_SPACINGS for study in result.evidence.studies)
    return has_enough and any(c.name == _LIMIT and not c.applies for c in result.checks)


def _every_time(entry: SuiteCase, runs: Runs) -> Check:
    """Check that the output has as many times as the case, and reaches the last of them.

    Otherwise a solver that stops early would pass on what it did write. The times need not be the
    case's own.
    """
    wanted = entry.case.times or ()
    for samples in (column.samples for run in runs for column in run):
        count = len(np.unique(samples.time))
        if count < len(wanted) or samples.time.max() < 0.99 * max(wanted):
            reason = (
                f"{samples.name} has {count} of the case's {len(wanted)} times, the last at "
                f"{samples.time.max():g} s; write it at every time of the case"
            )
            return Check("every time", Verdict.INCONCLUSIVE, None, None, reason)
    return Check("every time", Verdict.PASS, None, None, "the results span the case's times")


def _error_in_the_limit(spacings: Sequence[float], runs: Runs, allowed: float) -> Check:
    """Check that the error, extrapolated to a spacing of 0, is small.

    A mistake in the equations remains as the mesh is refined, even if it is within the tolerance.
    The extrapolated error counts only where the error on the finest mesh is as large, and did not
    halve in the last refinement.
    """
    check = Check(_LIMIT, Verdict.PASS, None, None, "")
    if len(runs) < _FEWEST_SPACINGS:
        return check.unmeasured("this check needs three spacings")
    lasting, is_refined = {}, False
    for column in zip(*runs, strict=True):
        errors, finest = errors_and_limit(spacings, column), column[-1]
        slack = (finest.slack + finest.axis_slack) / finest.size
        is_refined |= bool((np.abs(errors[0] - errors[2]) > 2 * slack).any())
        stays = np.minimum(np.abs(errors[3]), np.abs(errors[2])) - slack
        counts = np.isfinite(stays) & (np.abs(errors[2]) > np.abs(errors[1]) / 2)
        lasting[finest.samples.name] = float(stays[counts].max(initial=0.0))
    if not is_refined:
        return check.unmeasured(UNREFINED)
    name = max(lasting, key=lambda name: lasting[name])
    if lasting[name] <= allowed:
        return Check(
            _LIMIT,
            Verdict.PASS,
            lasting[name],
            allowed,
            "the error vanishes as the mesh is refined",
        )
    reason = (
        f"{name} stays off by {figure(100 * lasting[name], 2)} % of its peak as the mesh is refined"
    )
    return Check(_LIMIT, Verdict.FAIL, lasting[name], allowed, reason)


def _feature_shows(entry: SuiteCase, columns: list[Comparison], tolerance: float) -> Check:
    """Check that this output would reveal a mistake in the feature that the case adds."""
    predictor = Predictor(entry.case, [column.samples for column in columns])
    exact, unseen = predictor.values(entry.case), {}
    for probe in entry.probes:
        wrong = predictor.values(mistaken(entry.case, probe, 1 + _TRIAL_MISTAKE))
        shown = max(
            float((np.abs(after - before) / (tolerance * c.size + c.slack + c.axis_slack)).max())
            for before, after, c in zip(exact, wrong, columns, strict=True)
        )
        unseen[probe] = _TRIAL_MISTAKE / max(shown, 1e-6)
    probe = max(unseen, key=lambda probe: unseen[probe])
    verdict = Verdict.PASS
    reason = f"a mistake of {figure(100 * unseen[probe], 2)} % in {probe} would be detected"
    if unseen[probe] > _LARGEST_UNSEEN:
        verdict = Verdict.INCONCLUSIVE
        wanted = "plasma" if entry.adds == "body" else "cleared and each layer's free drug"
        reason = (
            f"the output would not reveal a mistake of {100 * _LARGEST_UNSEEN:g} % in {probe}; "
            f"write {wanted} at every time of the case, in six digits or more"
        )
    return Check("the feature shows", verdict, unseen[probe], _LARGEST_UNSEEN, reason)
