"""`Misfit` measures a solver's distance from the solution of any case, fast enough for a search."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from tdd import Case
from tdd.base.arrays import Floats
from verification.data.events import at_events
from verification.data.predictor import Predictor, Solver
from verification.external.comparison import (
    dose_by,
    dose_scale,
    peak_by_layer,
    rms,
)
from verification.external.sides import exact_at
from verification.results.comparison import Samples
from verification.solving.reference import quick, reference

_MOST_TIMES, _MOST_POINTS = 24, 400
_FEWEST_TIMES = 6


class Misfit:
    """A misfit works on a thinned copy of the samples. Its lists have one array for each column."""

    def __init__(self, case: Case, all_samples: list[Samples]) -> None:
        self.case, self.samples = case, [_thinned(_clear_of_events(case, s)) for s in all_samples]
        last = max(samples.time.max() for samples in self.samples)
        dose, self.sizes = dose_by(case, self.samples), []
        for samples in self.samples:
            layer = exact_at(case, samples, dose)[2]
            floor = 1e-4 * dose_scale(case, samples, layer, dose, last)
            largest = np.abs(samples.value).max()
            floor = np.minimum(floor, largest) if largest else floor  # their unit may be far off
            self.sizes.append(peak_by_layer(samples.value, layer) + floor)

    def exact(
        self,
        changes: Mapping[str, float],
        *,
        factor: float = 1.0,
        offset: float = 0.0,
        mirror: float | None = None,
        case: Case | None = None,
    ) -> list[Floats]:
        """Return the reference values at the samples, with `changes` made or for another `case`.

        Each time t becomes `factor` x t + `offset`. With `mirror`, each depth x becomes `mirror` -
        x.
        """
        case = case or (self.case.replace_as_given(changes) if changes else self.case)
        moved = [
            dataclasses.replace(samples, time=np.maximum(samples.time * factor + offset, 0.0))
            for samples in self.samples
        ]
        amounts = [samples for samples in moved if not samples.is_profile]
        predictor = Predictor(self.case, amounts) if amounts else None
        of_amounts = iter(predictor.values(case, self._solver(case)) if predictor else ())
        found = []
        for samples in moved:
            if samples.is_profile and mirror is not None:
                samples = dataclasses.replace(samples, depth=mirror - samples.depth, layer=None)
            found.append(
                exact_at(case, samples, 1.0, self._solver(case))[0]
                if samples.is_profile
                else next(of_amounts)
            )
        return found

    def _solver(self, case: Case) -> Solver:
        """Return the accurate solver for the original case, and the quick one for trial cases."""
        return reference if case is self.case else quick

    def rms_by_factors(self, name: str, factors: Floats) -> list[float] | None:
        """Return the RMS residual with one parameter times each factor, or None if that is slow."""
        if any(samples.is_profile for samples in self.samples) or self.case.saturates:
            return None
        points = self.case.as_given(name)[0] * factors[:, None]
        exact = Predictor(self.case, self.samples).at_points([name], points)
        if not np.isfinite(exact).all():  # some lie beyond the limits of a case
            return None
        ends = np.cumsum([len(samples.time) for samples in self.samples])[:-1]
        return [rms(self.residuals(np.split(row, ends))) for row in exact]

    def residuals(self, exact: list[Floats]) -> list[Floats]:
        """Return the samples less `exact`, as shares of each column's size."""
        return [
            (s.value - e) / size for s, e, size in zip(self.samples, exact, self.sizes, strict=True)
        ]

    @property
    def uncertainty(self) -> list[Floats]:
        """Return the uncertainty from rounding and extrapolation, relative to each column."""
        return [s.rounding / size for s, size in zip(self.samples, self.sizes, strict=True)]


def _clear_of_events(case: Case, samples: Samples) -> Samples:
    """Drop the samples at events, which may be before or after the jump, if enough are left."""
    is_at_event = at_events(case, samples)[0]
    is_enough = (~is_at_event).sum() >= min(_FEWEST_TIMES, len(is_at_event))
    return samples.where(~is_at_event) if is_enough else samples


def _thinned(samples: Samples) -> Samples:
    """Keep some times, spread both evenly and geometrically, and a share of the depths."""
    times = np.unique(samples.time)
    if len(times) > _MOST_TIMES:
        ranks = [spread(1, len(times), _MOST_TIMES // 2) for spread in (np.linspace, np.geomspace)]
        samples = samples.where(np.isin(samples.time, times[np.round(ranks).astype(int) - 1]))
    depths = np.unique(samples.depth)
    if samples.is_profile and len(samples.time) > _MOST_POINTS:
        step = min(len(samples.time) // _MOST_POINTS + 1, len(depths) // 40 + 1)
        samples = samples.where(np.isin(samples.depth, depths[::step]))
    return samples
