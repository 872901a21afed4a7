"""These checks confirm the times and depths of values, and that profiles integrate to amounts."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tdd import Solution
from tdd.base import limits
from tdd.base.arrays import Floats
from tdd.model.depths import Depths
from tdd.model.scales import default_times
from verification.results.result import Check, CheckKind
from verification.solving.grids import (
    finest_panels,
    front_panels,
    gauss_grid,
    penetration,
    shortest_lag,
)
from verification.solving.readout import Readout
from verification.solving.windows import last_terms
from verification.verdict.answer.loads import equal, start_gaps
from verification.verdict.answer.probing import edges, probe, some_rows
from verification.verdict.checks.judging import judge_gaps, unexplained

_TIMES = 4
_BLUR = 1e-11  # the relative precision with which a depth in metres places a point near a face
_MOST_PANELS = 5_000  # in a layer: a steeper front is not integrated
_POINTS = 8  # of each panel
_GAIN = 10  # Gauss's rule errs by far less than the last terms of its polynomial
_QUADRATURE = 1e-7  # the relative error of the quadrature


class _Place(NamedTuple):
    asked: float | str
    column: int  # of the same place in the solution that is being verified


def times_and_depths(found: Readout) -> Check:
    """Check that the values stay the same when they are asked for in another way.

    The second request has the times in reverse, with 0 and a repeat, and gives the depths both as
    lengths and as names of faces.
    """
    solution, case = found.solution, found.solution.case
    grid, places = solution.request.depths, list(_places(solution))
    metres = _metres(solution, grid)
    rows = some_rows(solution, _TIMES)[::-1]
    rows, columns = [*rows, rows[0]], [place.column for place in places]
    times = [*solution.time[rows], 0.0]
    again = probe(found, times, [place.asked for place in places])

    layers = np.array([layer.name for layer in case.layers])[grid.layer]
    strays = np.sum(layers != solution.depth_layer) + np.sum(layers[columns] != again.depth_layer)
    gaps = [
        equal("a time", solution, solution.time, np.array(case.times or default_times(case))),
        equal("a time asked for", solution, again.time, np.array(times)),
        equal("a depth", solution, solution.depth, metres),
        equal("a depth asked for", solution, again.depth, metres[columns]),
        equal("the layer of a depth", solution, float(strays), 0.0),
        *start_gaps(again),
    ]
    for name in case.quantities:
        difference = again[name][:-1] - solution[name][rows]
        error = again.errors[name][:-1] + solution.errors[name][rows]
        gaps.append(found.gap(f"in a second run, {name} differs by", name, difference, error))
    for phase, profile in solution.profiles.items():
        difference = again.profiles[phase][:-1] - profile[rows][:, columns]
        error = again.profile_errors[phase][:-1] + solution.profile_errors[phase][rows][:, columns]
        for layer in case.layers:
            here, name = layers[columns] == layer.name, f"{layer.name}.{phase} profile"
            excess = unexplained(difference[:, here], error[:, here])
            gaps.append(found.gap(f"in a second run, the {name} differs by", name, excess, 0.0))
    return judge_gaps("answer: times and depths", CheckKind.ANSWER, (found.method,), gaps)


def amounts_and_profiles(found: Readout) -> Check:
    """Check each amount against the integral of its profile, at up to four times.

    The Gauss points are asked for in metres, so that the placing of depths is checked too.
    """
    solution, case = found.solution, found.solution.case
    rows = some_rows(solution, _TIMES)
    thickness = np.array([layer.thickness for layer in case.layers])
    blur = _BLUR * np.array(edges(case)[1:]) / thickness
    lag = shortest_lag(case, solution.time[rows])
    steepest = np.minimum(penetration(case, lag), 1)
    panels = np.array(front_panels(case, 2, most=_MOST_PANELS))
    grid = gauss_grid(
        np.maximum(finest_panels(case, lag), 100 * blur).tolist(), panels.tolist(), _POINTS
    )
    is_resolved = (blur < 1e-4) & (panels < _MOST_PANELS)
    used = np.flatnonzero((grid.weight > 0) & is_resolved[grid.layer])
    metres = _metres(solution, grid)[used]
    weights = (grid.weight * thickness[grid.layer])[used]
    parts = [
        probe(found, solution.time[rows], metres[start : start + limits.DEPTHS])
        for start in range(0, len(used), limits.DEPTHS)
    ]
    gaps = []
    for phase in ("free", "bound") if parts else ():
        profile = np.hstack([part.profiles[phase] for part in parts]) * weights
        errors = np.hstack([part.profile_errors[phase] for part in parts]) * weights
        for index in np.unique(grid.layer[used]):
            name, here = f"{case.layers[index].name}.{phase}", grid.layer[used] == index
            amount = solution[name][rows]
            error = errors[:, here].sum(axis=1) + solution.errors[name][rows]
            error += np.abs(amount) * (_QUADRATURE + blur[index] / steepest[index])
            if case.layers[index].limits:  # a front can be steeper than the panels were made for
                by_panel = (profile / weights)[:, here].reshape(len(rows), -1, _POINTS)
                error += (
                    last_terms(by_panel) @ weights[here].reshape(-1, _POINTS).sum(axis=1) / _GAIN
                )
            label = f"{name} and the integral of its profile differ by"
            gaps.append(found.gap(label, name, profile[:, here].sum(axis=1) - amount, error))
    return judge_gaps("answer: amounts and their profiles", CheckKind.ANSWER, (found.method,), gaps)


def _metres(solution: Solution, grid: Depths) -> Floats:
    thickness = np.array([layer.thickness for layer in solution.case.layers])
    return np.array(edges(solution.case))[grid.layer] + grid.fraction * thickness[grid.layer]


def _places(solution: Solution) -> Iterator[_Place]:
    """Yield each layer's faces by name and, as lengths, both sides of its top and two points."""
    case, grid = solution.case, solution.request.depths
    metres, tops = _metres(solution, grid), edges(case)
    is_thick = [
        a.thickness > 1e-6 * bottom for a, bottom in zip(case.layers, tops[1:], strict=True)
    ]
    for index, layer in enumerate(case.layers):
        columns = np.flatnonzero(grid.layer == index)
        top, bottom = int(columns[0]), int(columns[-1])
        yield _Place(f"{layer.name}.bottom", bottom)
        if is_thick[index]:
            if index and is_thick[index - 1]:
                yield from (_Place(tops[index], top - 1), _Place(tops[index], top))
            upper, lower = columns[np.searchsorted(grid.fraction[columns], (0.1, 0.6))].tolist()
            yield _Place(float(metres[upper]), upper)
            yield _Place(f"{1000 * metres[lower]:.17e} mm", lower)
        yield _Place(f"{layer.name}.top", top)
