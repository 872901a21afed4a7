"""Set up one least-squares problem: a model, measurements in error groups, and a search space."""

from dataclasses import dataclass

import numpy as np

from tdd.base.arrays import Floats, Integers
from verification.fitting import constants
from verification.fitting.error_model.scales import ErrorGroup
from verification.fitting.model.parameters import SearchSpace, space_of
from verification.fitting.search.curves import FitModel
from verification.fitting.search.least_squares import ADAPTIVE, ScaledResiduals


@dataclass(frozen=True, eq=False)
class Problem:
    model: FitModel
    measured: Floats
    kinds: list[ErrorGroup]
    space: SearchSpace

    def residuals_at(self, scale: Floats) -> ScaledResiduals:
        return ScaledResiduals(
            lambda x: (self.model(x) - self.measured) / scale,
            self.model.is_quick,
            self.model.smoothness,
        )


def problem_for(model: FitModel, error: str) -> Problem:
    samples = [series.samples for series in model.series]
    measured = np.concatenate([s.value for s in samples])
    by_kind: dict[tuple[str, str, int | None], list[Integers]] = {}
    for series, rows in model.by_series(np.arange(len(measured))).items():
        key = series.quantity, series.setup.label, model.file_of(series)
        by_kind.setdefault(key, []).append(rows)
    kinds, finest = [], constants.FINEST_ERROR
    if model.smoothness is ADAPTIVE:
        finest = constants.FINEST_ERROR_WITH_SATURATION
    for (name, experiment, file), parts in by_kind.items():
        rows = np.concatenate(parts)
        own = measured[rows]
        # An error that is a share of the value cannot give 0, nor change the value's sign.
        is_impossible = error == "proportional" and own.min() <= 0 <= own.max()
        peak = float(np.abs(own).max()) or float(np.abs(measured).max()) or 1.0
        lacking = min(len(model.free) + 2 - len(rows), 2) * (len(by_kind) > 1)
        own_error = "combined" if is_impossible else error
        kinds.append(
            ErrorGroup(
                name=name,
                experiment=experiment,
                file=file,
                rows=rows,
                peak=peak,
                error=own_error,
                assumed=max(lacking, 0),
                finest=finest,
            )
        )
    space = space_of(model.unknowns, np.concatenate([s.time for s in samples]))
    return Problem(model, measured, kinds, space)
