"""Estimate the typical cell: each parameter's geometric mean over the cells, and its interval.

If every cell bounds the parameter, the interval is Student's on the logarithms. The scatter between
the cells then includes their measurement errors, whatever their distribution. If a cell leaves the
parameter open, its estimate cannot be averaged. A random-effects model is then used: each cell's
logarithm is a draw from a normal distribution, each cell contributes its whole profile likelihood,
and the mean of that distribution is profiled.
"""

import dataclasses
import math

import numpy as np
from scipy import special

from tdd.base.arrays import Floats
from verification.fitting import constants
from verification.fitting.error_model.covariance import quantile
from verification.fitting.intervals.interval import LogInterval

_NORMAL = float(special.ndtri((1 + constants.LEVEL) / 2))
_REACH = math.log(1e4)  # how far the profile of the mean extends beyond the cells' intervals


def typical(cells: list[LogInterval], *, has_misfit: bool, are_independent: bool) -> LogInterval:
    """Combine the cells' intervals into the interval of the typical cell.

    The cells' own errors set a minimum width. Otherwise cells that agree by chance, or that share a
    misfit, would give an interval that is far too narrow.
    """
    if len(cells) == 1:
        return cells[0]
    ends = np.array([(c.low, c.high) if has_misfit else c.plain for c in cells])
    count, centres = len(cells), np.array([cell.centre for cell in cells])
    if not np.isfinite(ends).all():
        return _from_profiles(cells, has_misfit)
    own = math.sqrt(np.mean(np.diff(ends) ** 2)) / 2
    stderr, centre = float(centres.std(ddof=1)) / math.sqrt(count), float(centres.mean())
    between = quantile(count - 1) * stderr
    half = max(between, own / math.sqrt(count)) if are_independent else math.hypot(between, own)
    stderr = max(stderr, math.sqrt(sum(cell.stderr**2 for cell in cells)) / count)
    span = centre - half, centre + half
    found = LogInterval(centre, stderr, *span, span)
    # If most cells have a second solution, the typical cell has one too.
    second_minima = [cell.second_minimum for cell in cells if cell.second_minimum is not None]
    if len(second_minima) > count / 2:
        second_minimum = float(np.median(second_minima))
        low, high = min(span[0], second_minimum - half), max(span[1], second_minimum + half)
        return dataclasses.replace(found, low=low, high=high, second_minimum=second_minimum)
    return found


def _from_profiles(cells: list[LogInterval], has_misfit: bool) -> LogInterval:
    count, centres = len(cells), [cell.centre for cell in cells]
    ends = [end for cell in cells for end in cell.plain if math.isfinite(end)]
    if not ends:
        everything = -math.inf, math.inf
        return LogInterval(float(np.mean(centres)), math.nan, *everything, everything)
    middle = float(np.median(ends))
    reach = max(abs(end - middle) for end in ends) + _REACH
    means = middle + reach * np.sinh(np.linspace(-6, 6, 301)) / math.sinh(6)
    spreads = np.geomspace(3e-3, reach, 28)
    likelihood = sum(_log_likelihood(cell, means, spreads, has_misfit) for cell in cells)
    deviance = 2 * (np.max(likelihood) - np.max(likelihood, axis=1))
    # This limit gives Student's interval if every cell's own error is negligible.
    limit = count * math.log1p(quantile(count - 1) ** 2 / (count - 1))
    first, last = np.flatnonzero(deviance <= limit)[[0, -1]]

    def end(inside: int, outside: int) -> float:
        if not 0 <= outside < len(means):
            return math.inf * (outside - inside)
        return float(np.interp(limit, deviance[[inside, outside]], means[[inside, outside]]))

    span = end(first, first - 1), end(last, last + 1)
    near = means[deviance <= 0.01]
    centre = float(np.clip(np.mean(centres), near[0], near[-1]))
    stderr = (span[1] - span[0]) / (2 * quantile(count - 1))
    shown = deviance <= 3 * limit
    root = math.sqrt(limit)
    return LogInterval(
        centre=centre,
        stderr=stderr,
        low=span[0],
        high=span[1],
        plain=span,
        at=means[shown],
        rise=np.sqrt(deviance[shown]),
        limit=root,
        plain_limit=root,
    )


def _log_likelihood(cell: LogInterval, means: Floats, spreads: Floats, has_misfit: bool) -> Floats:
    """Return one cell's log-likelihood for each mean and standard deviation between cells."""
    at, rise = cell.at, cell.rise * _NORMAL / (cell.limit if has_misfit else cell.plain_limit)
    if not len(at):  # an interval without a profile, such as that of a mean of cells
        at, rise = np.array([cell.low, cell.centre, cell.high]), np.array([_NORMAL, 0, _NORMAL])
        at, rise = at[np.isfinite(at)], rise[np.isfinite(at)]
    # Beyond a closed end, the profile is extrapolated linearly.
    if math.isfinite(cell.low):
        at, rise = np.append(3 * at[0] - 2 * cell.centre, at), np.append(3 * rise[0], rise)
    if math.isfinite(cell.high):
        at, rise = np.append(at, 3 * at[-1] - 2 * cell.centre), np.append(rise, 3 * rise[-1])
    places = np.interp(np.linspace(0, len(at) - 1, 4 * len(at) - 3), np.arange(len(at)), at)
    edges = np.concatenate([[-np.inf], (places[1:] + places[:-1]) / 2, [np.inf]])
    below = special.ndtr((edges - means[:, None, None]) / spreads[:, None])
    return np.log(np.diff(below) @ np.exp(-(np.interp(places, at, rise) ** 2) / 2) + 1e-300)
