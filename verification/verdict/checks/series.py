"""This module runs the checks of the series alone: of its modes, and of the paper's plain sum."""

from collections.abc import Iterator

from tdd.model.scales import distinct_stages
from verification.results.evidence import Evidence
from verification.results.result import Check
from verification.solving.methods import solve_by
from verification.solving.readout import Readout
from verification.verdict.checks import modes, plain_outflow, plain_sum, series_order
from verification.verdict.checks.judging import most_telling


def series_checks(series: Readout, referee: Readout | None, evidence: Evidence) -> Iterator[Check]:
    """Yield the checks of the modes, on every stack that events produce, and of the plain sum.

    The plain sum's theory assumes uniform loads, so most of its checks run without the
    dosing schedule and the body.
    """
    case, through_regimen = series.solution.case, []
    spectra = [series_order.spectrum_to_check(case, series.solution)]
    spectra += [series_order.spectrum_to_check(case.during(s)) for s in distinct_stages(case)[1:]]
    grams = [modes.gram_matrix(spectrum) for spectrum in spectra]
    evidence.orthogonality = grams[0]
    yield most_telling([modes.orthogonality(gram) for gram in grams])
    yield most_telling([modes.eigenvalue_count(spectrum) for spectrum in spectra])
    yield most_telling([modes.mode_residuals(spectrum) for spectrum in spectra])

    with_events = [series] if case.events else []
    if case.is_scheduled or case.body:
        through_regimen = [plain_sum.across_events(series, referee, spectra)] if referee else []
        series, referee = _uninterrupted(series), referee and _uninterrupted(referee)
        spectra = [series_order.spectrum_to_check(series.solution.case, series.solution)]
    solution = series.solution
    sums = series_order.PlainSums(spectra[0], solution)
    if not (case.is_scheduled or case.body):
        evidence.plain_sums = sums.at_times
    yield plain_outflow.outflow([series, *with_events])
    if referee is not None:
        yield plain_sum.against_referee(series, referee, plain_sum.as_users_get_it(solution), sums)
    yield from through_regimen
    order, study = series_order.order_in_terms(solution, sums)
    evidence.planned.append(study)
    yield order


def _uninterrupted(found: Readout) -> Readout:
    request = found.solution.request
    case, options = request.case.uninterrupted(), {"rtol": request.rtol, "atol": request.atol}
    return Readout.of(solve_by(found.method, case, times=request.time, **options))
