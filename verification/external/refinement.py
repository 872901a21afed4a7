"""This module finds another solver's grid convergence index (GCI) and its Richardson limit."""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Floats
from verification.external.comparison import rms
from verification.results.comparison import Comparison, Samples
from verification.results.gci import GridConvergence, grid_convergence, observed_order

_UNCERTAINTY = 0.5  # of the step from the finest run to the limit

Runs = Sequence[list[Comparison]]  # from the coarsest to the finest


def grid_indices(spacings: Sequence[float], runs: Runs) -> dict[str, GridConvergence]:
    """Return the GCI of each column, at the point where the two finest runs differ most."""
    indices = {}
    for coarse, middle, fine in zip(*runs[-3:], strict=True) if len(runs) > 2 else ():
        values = np.array(
            [fine.samples.value, _interpolated(middle, fine), _interpolated(coarse, fine)]
        )
        if (shared := np.flatnonzero(np.isfinite(values).all(axis=0))).size:
            at = shared[np.argmax((np.abs(values[0] - values[1]) / fine.size)[shared])]
            if index := grid_convergence(spacings[:-4:-1], values[:, at].tolist()):
                indices[fine.samples.name] = index
    return indices


class Extrapolation(NamedTuple):
    """This holds the values that a solver converges to, and the `order` at which it does so.

    The samples' `rounding` includes the uncertainty of the extrapolation.
    """

    samples: list[Samples]
    order: float


def extrapolated(
    spacings: Sequence[float], runs: Runs, order: float | None
) -> Extrapolation | None:
    """Extrapolate the runs to zero spacing, or return None if they show no limit.

    Two runs cannot show their own order, so the declared `order` is then used.
    """
    finest = runs[-1]
    coarser = [
        [_interpolated(c, fine) for c, fine in zip(run, finest, strict=True)] for run in runs[-3:-1]
    ]
    shared = [np.isfinite([run[i] for run in coarser]).all(axis=0) for i in range(len(finest))]
    if not all(chosen.any() for chosen in shared):
        return None
    levels = [*coarser, [column.samples.value for column in finest]]
    changes = [
        rms([((a - b) / c.size)[s] for a, b, c, s in zip(one, other, finest, shared, strict=True)])
        for one, other in itertools.pairwise(levels)
    ]
    ratio = spacings[-2] / spacings[-1]
    if len(changes) == 2 and changes[1]:
        order = observed_order(ratio, spacings[-3] / spacings[-2], changes[0] / changes[1])
    if order is None or order < 0.5:
        return None
    samples = []
    for column, middle, fine, chosen in zip(finest, *levels[-2:], shared, strict=True):
        step = (fine - middle) / (ratio**order - 1)
        uncertainty = 2 * column.samples.rounding + _UNCERTAINTY * np.abs(step)
        samples.append(
            dataclasses.replace(column.samples, value=fine + step, rounding=uncertainty).where(
                chosen
            )
        )
    return Extrapolation(samples, order)


def errors_and_limit(spacings: Sequence[float], column: Sequence[Comparison]) -> Floats:
    """Return a column's errors in the three finest runs, at the finest's points, and their limit.

    The limit is that of a parabola in the spacing. It is exact for any mix of first and second
    order, where a single observed order is not.
    """
    *coarser, finest = column[-3:]
    values = np.array([*(_interpolated(run, finest) for run in coarser), finest.samples.value])
    errors = (values - finest.exact) / finest.size
    powers = np.vander(np.array(spacings[-3:]) / spacings[-1], increasing=True)
    return np.vstack([errors, np.linalg.inv(powers)[0] @ errors])


def _interpolated(column: Comparison, onto: Comparison) -> Floats:
    """Return a run's values at another run's points, with NaN outside its range.

    Only the run's error is interpolated, and the exact solution is added back.
    """
    source, target = column.samples, onto.samples
    error, errors = source.value - column.exact, np.full(len(target.time), np.nan)
    along_depth = target.is_profile and np.ptp(target.depth) > 0
    keys = [(s.time + 1j * c.layer) * along_depth for s, c in ((source, column), (target, onto))]
    for key in np.unique(keys[1]):
        known, wanted = (np.flatnonzero(k == key) for k in keys)
        if known.size:
            x, to = (source.depth, target.depth) if along_depth else (source.time, target.time)
            known = known[np.argsort(x[known])]
            errors[wanted] = np.interp(to[wanted], x[known], error[known], np.nan, np.nan)
    return onto.exact + errors
