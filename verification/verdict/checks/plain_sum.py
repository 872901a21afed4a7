"""What leaves the stack in the paper's plain sum.

The accelerated series finds its outflow by another formula, and the plain sum's own estimate is
its distance from that series, so it would excuse any mistake. Neither is used here.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from tdd import Case, Solution, Spectrum
from tdd.answer.fields import Fields
from tdd.base.arrays import Flags, Floats
from verification.results.findings import PAPERS_TERMS
from verification.results.result import Check
from verification.solving.gaps import TOLERANCE_MARGIN, Gap
from verification.solving.methods import solve_by
from verification.solving.readout import Readout
from verification.solving.windows import Windows
from verification.verdict.checks.judging import judge_gaps, unexplained
from verification.verdict.checks.modes import inner_weights, mode_grid
from verification.verdict.checks.series_order import TERMS, PlainSums
from verification.verdict.history import History

_TIMES = 6
_TAIL = 5  # times the last two changes: what the rest of a slowly converging sum can add
_SHARE_MISSED = 0.1  # of a uniform load in any layer, by a sum that is converging
_DECAYED = 10  # the last mode's rate, over the rates of binding and of the passing of time


def as_users_get_it(solution: Solution) -> Solution:
    times = solution.request.instants
    return solve_by("series", solution.case, times=times, terms=PAPERS_TERMS)


def outflow(series: Readout, published: Solution) -> Check:
    """However few its terms, its `flux_out` is its profile's, and `cleared` is the sum of that."""
    case, instants = series.solution.case, series.solution.request.instants
    windows = Windows(instants[:: -(1 + len(instants) // _TIMES)])
    last = case.layers[-1]
    plain = published.solve_at(windows.times, f"{last.name}.bottom")
    # Of the two sides of the clearance condition, the one that keeps its digits.
    if case.clearance < last.partition * last.diffusivity / last.thickness:
        expected = case.clearance * plain.profiles["free"][:, 0] / last.partition
    else:
        expected = plain.fluxes[:, 0]
    flux, cleared = plain["flux_out"], plain["cleared"]
    miss = windows.change(cleared) - windows.integral(flux)
    round_off = series.errors.values["cleared"].max()  # the same modal equations, so no smaller
    gaps = [
        series.gap(
            "flux_out misses the clearance condition by", "flux_out", flux - expected, 0, flux
        ),
        series.gap(
            "cleared and the sum of flux_out differ by", "cleared", miss, round_off, cleared
        ),
    ]
    return judge_gaps("series: outflow of the plain sum", ("series",), gaps)


def _as_published(
    series: Readout, referee: Readout, plain: Solution, expected: Fields, rows: Flags
) -> list[Gap]:
    """`solve_series(terms=40)` is the sum that the other checks examine, and admits its error."""
    instants = series.solution.request.instants
    again = plain.solve_at(instants[-1:])  # as its peaks are searched
    at = np.unique(referee.solution.time, return_index=True)[1][-len(instants) :]
    gaps = []
    for name, values in expected.values.items():
        noise = series.errors.values[name].max() + referee.errors.values[name].max()
        misses = np.append(plain[name] - values, again[name] - values[-1])
        label = f"with {PAPERS_TERMS} terms asked for, {name} is not that sum's, by"
        gaps.append(series.gap(label, name, unexplained(misses, noise), 0, values))
        unadmitted = unexplained(
            plain[name] - referee.solution[name][at], plain.errors[name].max() + noise
        )
        label = f"with {PAPERS_TERMS} terms, {name} is off by more than its estimate admits, by"
        gaps.append(series.gap(label, name, unadmitted * rows, 0))
    return gaps


def against_referee(
    series: Readout, referee: Readout, published: Solution, sums: PlainSums
) -> Check:
    """Once the sums converge, the last is as close to the referee as their changes promise."""
    name = "series: plain sum against the referee"
    (fewest, coarse), (_, middle), (_, fine) = list(sums.at_times.items())[-3:]
    instants = series.solution.request.instants
    rows, papers_rows = _converging(sums.spectrum, (fewest, PAPERS_TERMS), instants)
    truth = referee.solution
    at = np.unique(truth.time, return_index=True)[1][-len(instants) :]
    gaps = _as_published(series, referee, published, sums.at_times[PAPERS_TERMS], papers_rows)
    for quantity in ("cleared", "flux_out") if rows.any() else ():
        first, second, last = (partial.values[quantity] for partial in (coarse, middle, fine))
        change = np.abs(second - first) + np.abs(last - second)
        error = truth.errors[quantity][at] + series.errors.values[quantity].max()
        excess = np.abs(last - truth[quantity][at]) - _TAIL * change[rows].max()
        label = f"beyond what its dropped terms explain, {quantity} is off {referee.method} by"
        gaps.append(series.gap(label, quantity, unexplained(np.maximum(excess, 0), error)[rows], 0))
    # If the accelerated series is off as well, the referee may be the one at fault.
    is_disputed = not series.distance(referee) <= TOLERANCE_MARGIN
    return judge_gaps(name, ("series", referee.method) if is_disputed else ("series",), gaps)


def _converging(spectrum: Spectrum, counts: Sequence[int], times: Floats) -> Iterator[Flags]:
    """For each count of modes that reach into every layer, when all later ones have decayed."""
    modes = spectrum.first(max(counts))
    case, grid = modes.case, mode_grid(modes)
    weights, shapes = inner_weights(case, grid), modes.eigenfunctions(grid)
    slowest_needed = _DECAYED * (
        1 / times + max(layer.binding + layer.loss for layer in case.layers)
    )
    for count in counts:
        missed = 1 - (shapes[:count] @ weights) @ shapes[:count]
        shares = np.bincount(grid.layer, np.abs(missed) * grid.weight)
        yield (modes.decay_rates[:count][-1] >= slowest_needed) & (shares.max() <= _SHARE_MISSED)


def across_events(series: Readout, referee: Readout, spectra: Sequence[Spectrum]) -> Check:
    """`against_referee` through a schedule and into a body. `spectra` are those of its stacks."""
    case, instants = series.solution.case, series.solution.request.instants
    truth, gaps = referee.solution, []
    at = np.unique(truth.time, return_index=True)[1][-len(instants) :]
    coarse, middle, fine = (solve_by("series", case, times=instants, terms=n) for n in TERMS[-3:])
    lags = _least_lags(case, instants)
    rows = np.all([next(_converging(each, TERMS[-3:-2], lags)) for each in spectra], axis=0)
    for name in case.quantities:
        error = truth.errors[name][at] + series.errors.values[name].max()
        unadmitted = unexplained(middle[name] - truth[name][at], error + middle.errors[name].max())
        label = f"with {TERMS[-2]} terms, {name} is off by more than its estimate admits, by"
        gaps.append(series.gap(label, name, unadmitted, 0))
        if rows.any():
            change = np.abs(middle[name] - coarse[name]) + np.abs(fine[name] - middle[name])
            excess = np.abs(fine[name] - truth[name][at]) - _TAIL * change[rows].max()
            label = f"beyond what its dropped terms explain, {name} is off {referee.method} by"
            gaps.append(series.gap(label, name, unexplained(np.maximum(excess, 0), error)[rows], 0))
    is_disputed = not series.distance(referee) <= TOLERANCE_MARGIN
    methods = ("series", referee.method) if is_disputed else ("series",)
    return judge_gaps("series: plain sum through the regimen", methods, gaps)


def _least_lags(case: Case, times: Floats) -> Floats:
    """For each time, the shortest that the sum has run from a fresh start, then or before."""
    starts = np.array(History(case).at_any_site())
    last = np.searchsorted(starts, times * (1 - 1e-11)) - 1
    earlier = np.minimum.accumulate(np.diff(starts, prepend=-np.inf))
    return np.minimum(times - starts[last], earlier[last])
