"""The fitted curve again, by finite volumes.

`verify` looks at the case's times. The fit rests on the curve at those of the data, which it gets
by a quicker way than `solve_exact`.
"""

import functools
from collections.abc import Iterator

import numpy as np

import reference_fd
from tdd import InputError
from tdd.base.arrays import Floats
from verification.data.predictor import Predictor
from verification.fitting import constants
from verification.fitting.intervals.cell_fit import CellFit
from verification.results.numbers import figure
from verification.results.result import Check, Verdict

_NAME = "fit: curve by fv"
_MOST_COMPARED = 40  # values of each series
_EFFORTS = (1e-4, 1e-6), (1e-5, 1e-11)  # the second is for data that are a trace of the dose


def curve_by_fv(cell_fit: CellFit) -> Check:
    for rtol, atol in _EFFORTS:
        try:
            with np.errstate(all="ignore"):
                gaps, doubts = np.hstack([*_gaps(cell_fit, rtol, atol)])
        except InputError as error:
            return Check(_NAME, Verdict.INCONCLUSIVE, None, None, f"fv cannot solve it: {error}")
        if gaps.max() <= constants.FV_AGREEMENT:
            verdict = Verdict.PASS
            break
        verdict = (
            Verdict.FAIL
            if (gaps > constants.FV_AGREEMENT + 10 * doubts).any()
            else Verdict.INCONCLUSIVE
        )
    gap = float(gaps.max())
    reason = (
        f"at the data's points fv differs from the fitted curve by {figure(gap, 2)} of its peak"
    )
    return Check(_NAME, verdict, gap, constants.FV_AGREEMENT, reason, ("exact", "fv"))


def _gaps(cell_fit: CellFit, rtol: float, atol: float) -> Iterator[Floats]:
    """For each file, a row of differences and one of fv's errors, as shares of the peaks."""
    model = cell_fit.problem.model
    names = [parameter.full_name for parameter in model.free]
    solver = functools.partial(reference_fd.solve, rtol=rtol, atol=atol)
    curves = model.by_series(cell_fit.optimum.fitted)
    for file, own in model.by_file.items():
        thinned, fitted, peaks = [], [], []
        for series, curve in curves.items():
            if file in (None, series.file):
                chosen = np.arange(len(curve))[::-1] % (1 + len(curve) // _MOST_COMPARED) == 0
                peak = max(np.abs(series.samples.value).max(), np.abs(curve).max(), 1e-300)
                thinned.append(series.samples.where(chosen))
                fitted += curve[chosen].tolist()
                peaks += [peak] * int(chosen.sum())
        case = model.case.replace_as_given(dict(zip(names, np.exp(cell_fit.x[own]), strict=True)))
        found = Predictor(model.case, thinned).with_errors(case, solver)
        values, errors = map(np.concatenate, found)
        yield np.array([np.abs(values - fitted), errors]) / peaks
