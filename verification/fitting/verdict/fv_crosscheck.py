"""Compute the fitted curve a second time by finite volumes, and compare the two.

`verify` examines the case's own times. The fit depends on the curve at the times of the data, and
computes it by a quicker route than `solve_exact`, so that curve needs its own check.
"""

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import reference_fd
from tdd import Case, InputError
from tdd.base.arrays import Floats
from verification.data.predictor import Predictor
from verification.fitting import constants
from verification.fitting.data.series import Series
from verification.fitting.intervals.cell_fit import CellFit
from verification.results.display import reference_word
from verification.results.numbers import figure
from verification.results.result import Check, Verdict

_MOST_COMPARED = 40  # values of each series
# Pairs of rtol and atol for fv. The second is for data that are a tiny share of the dose.
_TOLERANCES = (1e-4, 1e-6), (1e-5, 1e-11)


class FittedCurve(NamedTuple):
    """A fitted curve holds the `values` that the fit computed for a series with this `case`."""

    series: Series
    case: Case
    values: Floats


def fitted_curves(cell_fit: CellFit) -> list[FittedCurve]:
    model = cell_fit.problem.model
    return [
        FittedCurve(
            series, series.setup.case_at(cell_fit.x[model.by_file[model.file_of(series)]]), own
        )
        for series, own in model.by_series(cell_fit.optimum.fitted).items()
    ]


def curves_by_fv(name: str, curves: list[FittedCurve]) -> Check:
    for rtol, atol in _TOLERANCES:
        try:
            with np.errstate(all="ignore"):
                gaps, fv_errors = np.hstack([*_gaps(curves, rtol, atol)])
        except InputError as error:
            return Check(name, Verdict.INCONCLUSIVE, None, None, f"fv cannot solve it: {error}")
        if gaps.max() <= constants.FV_AGREEMENT:
            verdict = Verdict.PASS
            break
        verdict = (
            Verdict.FAIL
            if (gaps > constants.FV_AGREEMENT + 10 * fv_errors).any()
            else Verdict.INCONCLUSIVE
        )
    gap = float(gaps.max())
    reason = f"at the data's points fv differs from the curve by {figure(gap, 2)} of its peak"
    methods = reference_word(curves[0].case), "fv"
    return Check(name, verdict, gap, constants.FV_AGREEMENT, reason, methods=methods)


def _gaps(curves: list[FittedCurve], rtol: float, atol: float) -> Iterator[Floats]:
    """Yield for each case a row of differences and a row of fv's errors, as shares of the peaks."""
    solver = functools.partial(reference_fd.solve, rtol=rtol, atol=atol)
    for (setup, case), own in itertools.groupby(curves, lambda c: (c.series.setup, c.case)):
        thinned, fitted, peaks = [], [], []
        for series, _, curve in own:
            chosen = np.arange(len(curve))[::-1] % (1 + len(curve) // _MOST_COMPARED) == 0
            peak = max(np.abs(series.samples.value).max(), np.abs(curve).max(), 1e-300)
            thinned.append(series.samples.where(chosen))
            fitted += curve[chosen].tolist()
            peaks += [peak] * int(chosen.sum())
        found = Predictor(setup.case, thinned).with_errors(case, solver)
        values, errors = map(np.concatenate, found)
        yield np.array([np.abs(values - fitted), errors]) / peaks
