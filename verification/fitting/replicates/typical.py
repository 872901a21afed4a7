"""The typical cell among replicates: each parameter's geometric mean, with their spread.

If each cell bounds the parameter, this is Student's interval on the logarithms. The cells' scatter
then holds their own errors too, whatever those are like. If some cell leaves it open, its estimate
is no number to average, and each cell enters through its whole profile instead: as a draw from a
normal distribution of logarithms, whose mean is profiled in turn.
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
_REACH = math.log(1e4)  # beyond the cells' own ends


def typical(cells: list[LogInterval], *, has_misfit: bool, are_independent: bool) -> LogInterval:
    """Cells that agree by chance, or share a misfit, must not make the interval a sliver."""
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
    # A second solution that most cells have is one of the typical cell too.
    if (
        len(
            second_minima := [
                cell.second_minimum for cell in cells if cell.second_minimum is not None
            ]
        )
        > count / 2
    ):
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
    limit = count * math.log1p(
        quantile(count - 1) ** 2 / (count - 1)
    )  # Student's, if cells are sharp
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
        centre, stderr, *span, span, means[shown], np.sqrt(deviance[shown]), root, root
    )


def _log_likelihood(cell: LogInterval, means: Floats, spreads: Floats, has_misfit: bool) -> Floats:
    """Of one cell's data, for each mean and spread of the cells."""
    at, rise = cell.at, cell.rise * _NORMAL / (cell.limit if has_misfit else cell.plain_limit)
    if not len(at):  # itself a mean of cells
        at, rise = np.array([cell.low, cell.centre, cell.high]), np.array([_NORMAL, 0, _NORMAL])
        at, rise = at[np.isfinite(at)], rise[np.isfinite(at)]
    # Past a closed end the rise goes on as it came.
    if math.isfinite(cell.low):
        at, rise = np.append(3 * at[0] - 2 * cell.centre, at), np.append(3 * rise[0], rise)
    if math.isfinite(cell.high):
        at, rise = np.append(at, 3 * at[-1] - 2 * cell.centre), np.append(rise, 3 * rise[-1])
    places = np.interp(np.linspace(0, len(at) - 1, 4 * len(at) - 3), np.arange(len(at)), at)
    edges = np.concatenate([[-np.inf], (places[1:] + places[:-1]) / 2, [np.inf]])
    below = special.ndtr((edges - means[:, None, None]) / spreads[:, None])
    return np.log(np.diff(below) @ np.exp(-(np.interp(places, at, rise) ** 2) / 2) + 1e-300)
