"""Fit the free parameters to all measurements, and give intervals for any derived value."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Floats
from verification.fitting.data.series import Measurements
from verification.fitting.error_model.covariance import quantile
from verification.fitting.intervals.cell_fit import CellFit, FitOptions
from verification.fitting.intervals.interval import LogInterval
from verification.fitting.intervals.profile_intervals import fit_cell
from verification.fitting.intervals.residual_summaries import residuals_of
from verification.fitting.intervals.responses import Response, response_band, response_interval
from verification.fitting.model.parameters import FreeParameter
from verification.fitting.replicates import estimates
from verification.fitting.replicates.design import Design, design_of
from verification.fitting.replicates.estimates import Estimates
from verification.fitting.replicates.typical import typical
from verification.fitting.search.curves import FitModel
from verification.results.fit import ResidualSummary

Progress = Callable[[str], None]


class _Member(NamedTuple):
    """A member is one set of parameter values: that of a cell, or with `--each` that of a file."""

    fit: CellFit
    unknowns: list[int]
    file: int | None

    def of_unknowns(self, response: Response) -> Response:
        """Return the response as a function of all the unknowns of this member's fit."""
        return lambda points: response(points[:, self.unknowns])


@dataclass(frozen=True, eq=False)
class Calibration:
    """A calibration is the finished fit of all cells.

    A `Response` that is passed to its methods takes the logarithms of the `free` parameters.
    """

    free: list[FreeParameter]
    data: Measurements
    design: Design
    options: FitOptions
    cell_fits: list[CellFit]

    @functools.cached_property
    def residuals(self) -> list[ResidualSummary]:
        return residuals_of(self.cell_fits)

    @property
    def has_misfit(self) -> bool:
        return any(kind.misfit for kind in self.residuals)

    @functools.cached_property
    def estimates(self) -> Estimates:
        if len(self.cell_fits) == 1:
            return estimates.of_one(self.cell_fits[0], [s.name for s in self.data.sources])
        pooled = FitModel(self.free, self.design.series)
        return estimates.of_replicates(
            self.cell_fits, self.design, pooled, has_misfit=self.has_misfit
        )

    def interval(self, response: Response, file: int | None = None) -> LogInterval:
        """Return the confidence interval of the logarithm of a positive response.

        The interval is for the typical cell, or for the typical cell of one `file`.
        """
        may_linearise = len(self.cell_fits) > 1
        by_file: dict[int | None, list[LogInterval]] = {}
        for member in self._members(file):
            found = response_interval(
                member.fit, member.of_unknowns(response), may_linearise=may_linearise
            )
            by_file.setdefault(member.file, []).append(found)
        among = functools.partial(
            typical, has_misfit=self.has_misfit, are_independent=self._are_independent
        )
        of_files = [among(own) for own in by_file.values()]
        whole = typical(of_files, has_misfit=True, are_independent=False)
        value = float(response(self.estimates.x_of(file)[None])[0, 0])
        return whole.centred_at(math.log(max(value, 1e-300))) if math.isfinite(value) else whole

    def band(self, response: Response, file: int | None = None) -> tuple[Floats, Floats, Floats]:
        """Return the typical cell's curve, and the lower and upper ends of its 95 % band.

        With a `file`, the curve is for the typical cell of that file.
        """
        members = self._members(file)
        curve = response(self.estimates.x_of(file)[None])[0]
        is_widened = len(self.cell_fits) == 1 or self.has_misfit
        own = [
            response_band(m.fit, m.of_unknowns(response), is_widened=is_widened) for m in members
        ]
        reach, count = np.sqrt(np.mean(np.square(own), axis=0)), len(members)
        if count > 1:  # The members are combined as `typical` combines them for a parameter.
            curves = response(np.array([m.fit.x[m.unknowns] for m in members]))
            between = quantile(count - 1) * curves.std(axis=0, ddof=1) / math.sqrt(count)
            is_closed = all(own.is_closed for own in self.estimates.intervals.values())
            if self._are_independent and is_closed:
                reach = np.maximum(between, reach / math.sqrt(count))
            else:
                reach = np.hypot(between, reach)
        low = curve - reach[0]
        return curve, np.where(curve < 0, low, np.maximum(low, 0.0)), curve + reach[1]

    @property
    def _are_independent(self) -> bool:
        return len(self.cell_fits) > 1 and not any(cell.shares for cell in self.design.cells)

    def _members(self, file: int | None) -> list[_Member]:
        found = []
        for cell, fit in zip(self.design.cells, self.cell_fits, strict=True):
            for own, unknowns in fit.problem.model.by_file.items():
                is_grouped = own is None and self.design.files
                found.append(_Member(fit, unknowns, cell.series[0].file if is_grouped else own))
        return [member for member in found if file in (None, member.file)]


def typical_x(calibration: Calibration | None, file: int | None = None) -> Floats:
    """Return the logarithms of the estimates. Without a calibration, the array is empty."""
    return calibration.estimates.x_of(file) if calibration else np.zeros(0)


def calibrate(
    free: list[FreeParameter], data: Measurements, options: FitOptions, pool: bool, tell: Progress
) -> Calibration:
    design = design_of(data, free, pool=pool)
    found: list[CellFit] = []
    is_single = len(design.cells) == 1
    for number, cell in enumerate(design.cells, 1):
        where = "" if is_single else f"cell {number} of {len(design.cells)}: "
        model = FitModel(free, cell.series, design.files if is_single else ())
        hints = [np.median([earlier.x for earlier in found], axis=0)] if found else []
        found.append(fit_cell(model, options, hints, lambda step, at=where: tell(at + step)))  # type: ignore[misc]
    return Calibration(free, data, design, options, found)
