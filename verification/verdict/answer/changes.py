"""This check confirms that values set by events, and evaporation from uncovered skin, do act.

The case's own times may all lie elsewhere, so the solution is examined soon after such events. The
conditions at the faces show contacts, partitions, the evaporation and the clearance. Fick's law,

    c(top) - c(bottom) = ∫ flux dx / diffusivity,

shows each diffusivity. Up to twelve such events are examined. The module `rates` checks the rate
constants after such events.
"""

import dataclasses

import numpy as np

from verification.results.result import Check, CheckKind
from verification.solving.gaps import Gap
from verification.solving.grids import (
    finest_panels,
    front_panels,
    gauss_grid,
    shortest_lag,
)
from verification.solving.readout import Readout
from verification.verdict.answer.probing import probe
from verification.verdict.checks.conditions import boundary_conditions
from verification.verdict.checks.judging import judge_gaps, most_telling, unexplained
from verification.verdict.history import History

_NAME = "answer: parameters after events"
_MOST_STRETCHES = 12
_QUADRATURE = 1e-6  # the relative error of the quadrature


def times_to_examine(found: Readout) -> list[float]:
    solution = found.solution
    return History(solution.case).soon_after_changes(solution.time.max(), _MOST_STRETCHES)


def values_in_force(found: Readout) -> Check:
    case, times = found.solution.case, times_to_examine(found)
    finest = finest_panels(case, shortest_lag(case, times))
    grid = gauss_grid(finest.tolist(), front_panels(case, 2, most=300), points=8)
    again = Readout.of(probe(found, times, grid))
    at_faces = dataclasses.replace(boundary_conditions(again), name=_NAME, kind=CheckKind.ANSWER)
    stacks = [*map(History(case).stack_at, times)]
    gaps: list[Gap] = []
    for index, layer in enumerate(case.layers):
        if layer.is_stirred:
            continue
        here = np.flatnonzero(grid.layer == index)
        resistance = layer.thickness / np.array([s.layers[index].diffusivity for s in stacks])
        (free, flux), (free_error, flux_error) = (
            (fields.profiles["free"][:, here], fields.fluxes[:, here])
            for fields in (again.answer, again.errors)
        )
        miss = free[:, 0] - free[:, -1] - resistance * (flux @ grid.weight[here])
        error = free_error[:, 0] + free_error[:, -1]
        error += resistance * ((flux_error + _QUADRATURE * np.abs(flux)) @ grid.weight[here])
        label, name = f"the flux in {layer.name} misses Fick's law by", f"{layer.name}.free profile"
        gaps.append(again.gap(label, name, unexplained(miss, error), 0.0, free))
    within = [judge_gaps(_NAME, CheckKind.ANSWER, (found.method,), gaps)] if gaps else []
    return most_telling([at_faces, *within])
