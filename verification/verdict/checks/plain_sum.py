"""These checks examine the paper's plain sum, which is the series without acceleration.

The accelerated series finds its outflow by another formula, and the plain sum's own estimate is its
distance from that series, so it would excuse any mistake. Neither is used as the standard here. The
referee is the most trusted method other than the series.
"""

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from tdd import Case, Solution, Spectrum
from tdd.answer.fields import Fields
from tdd.base.arrays import Flags, Floats
from tdd.model.dosing import Event
from verification.results.findings import PAPERS_TERMS
from verification.results.result import Check, CheckKind
from verification.solving.gaps import TOLERANCE_MARGIN, Gap
from verification.solving.methods import solve_by
from verification.solving.readout import Readout
from verification.verdict.checks.judging import judge_gaps, unexplained
from verification.verdict.checks.modes import inner_weights, mode_grid
from verification.verdict.checks.series_order import TERMS, PlainSums
from verification.verdict.history import History

_TAIL = 5  # times the last two changes: what the rest of a slowly converging sum can add
_SHARE_MISSED = 0.1  # the most that a converging sum may miss of a uniform load in any layer
_DECAYED = 10  # the least ratio of the last mode's rate to 1 / time + the fastest sink's rate


def as_users_get_it(solution: Solution) -> Solution:
    times = solution.request.instants
    return solve_by("series", solution.case, times=times, terms=PAPERS_TERMS)


def _as_published(
    series: Readout, referee: Readout, plain: Solution, expected: Fields, rows: Flags
) -> list[Gap]:
    """Check that `solve_series(terms=40)` gives this sum, with an estimate covering its error."""
    instants = series.solution.request.instants
    again = plain.solve_at(instants[-1:])  # as its peaks are searched
    gaps = []
    for name, values in expected.values.items():
        noise = series.errors.values[name].max() + referee.errors.values[name].max()
        misses = np.append(plain[name] - values, again[name] - values[-1])
        label = f"with {PAPERS_TERMS} terms asked for, {name} differs from their sum by"
        gaps.append(series.gap(label, name, unexplained(misses, noise), 0, values))
        truth, _ = _referee_values(series, referee, name)
        beyond_estimate = unexplained(plain[name] - truth, plain.errors[name].max() + noise)
        label = f"with {PAPERS_TERMS} terms, the error of {name} exceeds its estimate by"
        gaps.append(series.gap(label, name, beyond_estimate * rows, 0))
    return gaps


def against_referee(
    series: Readout, referee: Readout, published: Solution, sums: PlainSums
) -> Check:
    """Check that 80 terms are as close to the referee as the convergence of the sums implies.

    Each quantity must be within five times the changes from 20 to 40 and from 40 to 80 terms. The
    check applies at the times when 20 terms reach into every layer and later modes have decayed.
    """
    instants = series.solution.request.instants
    rows, papers_rows = _converging(sums.spectrum, (TERMS[-3], PAPERS_TERMS), instants)
    gaps = _as_published(series, referee, published, sums.at_times[PAPERS_TERMS], papers_rows)
    partials = [sums.at_times[terms].values for terms in TERMS[-3:]]
    gaps += _beyond_dropped_terms(series, referee, partials, rows)
    return _judged(
        "series: plain sum against the referee", series, referee, gaps, is_measured=bool(rows.any())
    )


def across_events(series: Readout, referee: Readout, spectra: list[Spectrum]) -> Check:
    """Make the check of `against_referee` with the dosing schedule and the body included.

    `spectra` has the modes of each stack that the events produce.
    """
    case, instants = series.solution.case, series.solution.request.instants
    partials = [solve_by("series", case, times=instants, terms=n) for n in TERMS[-3:]]
    lags = _shortest_lags(case, instants)
    rows = np.ones(len(instants), dtype=bool)
    for spectrum in spectra:
        rows &= next(_converging(spectrum, TERMS[-3:-2], lags))
    gaps = _beyond_dropped_terms(series, referee, [each.values for each in partials], rows)
    middle = partials[1]
    for name in case.quantities:
        truth, error = _referee_values(series, referee, name)
        beyond_estimate = unexplained(middle[name] - truth, error + middle.errors[name].max())
        label = f"with {TERMS[-2]} terms, the error of {name} exceeds its estimate by"
        gaps.append(series.gap(label, name, beyond_estimate, 0))
    name = "series: plain sum through the regimen"
    if not case.events:
        return _judged(name, series, referee, gaps, is_measured=bool(rows.any()))
    gaps += _across_an_idle_event(series, middle)
    return _judged(name, series, referee, gaps, is_measured=True)


def _across_an_idle_event(series: Readout, plain: Solution) -> Iterator[Gap]:
    """Check that an event that does nothing leaves the sum unchanged, converged or not."""
    case, instants = plain.case, plain.request.instants
    time = min(case.stages[1].start, instants[0]) / math.e  # avoids round ratios
    idle = Event((float(time),), "sample", case.layers[-1].name, fraction=0.0)
    interrupted = dataclasses.replace(case, events=(*case.events, idle))
    again = solve_by("series", interrupted, times=instants, terms=plain.resolution["terms"])
    for name in case.quantities:
        label = f"an event that does nothing changes the plain sum's {name} by"
        noise = series.errors.values[name].max()
        yield series.gap(label, name, again[name] - plain[name], noise, plain[name])


def _referee_values(series: Readout, referee: Readout, name: str) -> tuple[Floats, Floats]:
    """Return the referee's values at the distinct positive times, and the comparison's error."""
    truth, count = referee.solution, len(series.solution.request.instants)
    at = np.unique(truth.time, return_index=True)[1][-count:]
    return truth[name][at], truth.errors[name][at] + series.errors.values[name].max()


def _beyond_dropped_terms(
    series: Readout, referee: Readout, partials: list[Mapping[str, Floats]], rows: Flags
) -> list[Gap]:
    """Return how much of the last sum's error the changes between three sums cannot explain."""
    gaps = []
    for name in series.solution.case.quantities if rows.any() else ():
        coarse, middle, fine = (values[name] for values in partials)
        truth, error = _referee_values(series, referee, name)
        change = np.abs(middle - coarse) + np.abs(fine - middle)
        excess = np.maximum(np.abs(fine - truth) - _TAIL * change[rows].max(), 0)
        label = f"after allowing for the truncation error, {name} differs from {referee.method} by"
        gaps.append(series.gap(label, name, unexplained(excess, error)[rows], 0))
    return gaps


def _judged(
    name: str, series: Readout, referee: Readout, gaps: list[Gap], *, is_measured: bool
) -> Check:
    # If the accelerated series is off as well, the referee may be the one at fault.
    is_disputed = not series.distance(referee) <= TOLERANCE_MARGIN
    methods = ("series", referee.method) if is_disputed else ("series",)
    check = judge_gaps(name, CheckKind.PLAIN_SUM, methods, gaps)
    if is_measured:
        return check
    return check.unmeasured(
        f"the paper's sum needs more than {TERMS[-3]} terms here; this is not a fault"
    )


def _converging(spectrum: Spectrum, counts: Sequence[int], times: Floats) -> Iterator[Flags]:
    """Yield, for each count of modes, a mask of the times when all later modes have decayed.

    The mask is all False unless the modes reach into every layer.
    """
    modes = spectrum.first(max(counts))
    case, grid = modes.case, mode_grid(modes)
    weights, shapes = inner_weights(case, grid), modes.eigenfunctions(grid)
    fastest_sink = max(layer.binding + layer.loss for layer in case.layers)
    slowest_needed = _DECAYED * (1 / times + fastest_sink)
    for count in counts:
        missed = 1 - (shapes[:count] @ weights) @ shapes[:count]
        shares = np.bincount(grid.layer, np.abs(missed) * grid.weight)
        yield (modes.decay_rates[:count][-1] >= slowest_needed) & (shares.max() <= _SHARE_MISSED)


def _shortest_lags(case: Case, times: Floats) -> Floats:
    """Return, for each time, the shortest time so far that the sum has run since a restart."""
    moments = History(case).at_any_site()
    last = moments.passed(times) - 1
    earlier = np.minimum.accumulate(np.diff(moments.last, prepend=-np.inf))
    return np.minimum(times - moments.last[last], earlier[last])
