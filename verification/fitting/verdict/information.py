"""Compute Akaike's information criterion, for independent normal errors at maximum likelihood.

    AIC = -2 log(likelihood) + 2 k,        AICc = AIC + 2 k (k + 1) / (n - k - 1)

for n values and k estimated parameters, the error scales among them. AICc corrects AIC's readiness
to add parameters when the values are few. Data that several cells share count once in their sum.
"""

import hashlib
import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from verification.fitting.data.series import Series
from verification.fitting.intervals.cell_fit import CellFit


class Criteria(NamedTuple):
    """These are a fit's information criteria. `aicc` is None if there are too few values for it."""

    aic: float
    aicc: float | None


def of_cells(cell_fits: list[CellFit]) -> list[Criteria]:
    uses = Counter(series for fit in cell_fits for series in fit.problem.model.series)
    return [_of_cell(fit, uses) for fit in cell_fits]


def total(cells: list[Criteria]) -> Criteria:
    corrected = [cell.aicc for cell in cells if cell.aicc is not None]
    aicc = sum(corrected) if len(corrected) == len(cells) else None
    return Criteria(sum(cell.aic for cell in cells), aicc)


def _of_cell(fit: CellFit, uses: Counter[Series]) -> Criteria:
    problem, scale = fit.problem, fit.optimum.scales.of_rows
    series = problem.model.series
    weight = np.repeat([1 / uses[one] for one in series], [len(one.samples.time) for one in series])
    variance = max(fit.optimum.best.squares, fit.degrees_of_freedom) / len(weight)
    deviance = float(weight @ (math.log(2 * math.pi * variance) + 1 + 2 * np.log(scale)))
    scales = [(2 if k.error == "combined" else 1) * weight[k.rows].max() for k in problem.kinds]
    estimated, count = len(fit.x) + float(sum(scales)), float(weight.sum())
    aic = deviance + 2 * estimated
    if count - estimated - 1 <= 1e-9:
        return Criteria(aic, None)
    return Criteria(aic, aic + 2 * estimated * (estimated + 1) / (count - estimated - 1))


def digest(series: list[Series]) -> str:
    """Return a short hash of the measured data, which does not depend on their order."""
    rows = (
        f"{one.samples.kind} {time:.9g} {value:.9g}"
        for one in series
        for time, value in zip(one.samples.time.tolist(), one.samples.value.tolist(), strict=True)
    )
    return hashlib.sha256("\n".join(sorted(rows)).encode()).hexdigest()[:6]
