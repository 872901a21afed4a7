"""The equations of change, integrated over the second half of some of the case's times.

    bound(t) - bound(t / 2)     = ∫ binding * free - unbinding * bound     in amounts and profiles
    held(t) - held(t / 2)       = ∫ flux at the top - flux at the bottom   in each layer
    cleared(t) - cleared(t / 2) = ∫ flux_out

They tell the phases apart, and fix the scales of time and of the flux.
"""

import numpy as np

from tdd import Solution
from tdd.base.arrays import Floats
from verification.results.result import Check
from verification.solving.readout import Readout
from verification.solving.windows import Windows
from verification.verdict.answer.probing import named_faces, probe, some_rows
from verification.verdict.checks.judging import judge_gaps, unexplained

_TIMES = 6


def binding_equation(found: Readout) -> Check:
    windows, again = _over_windows(found)

    def residual(index: int, free: Floats, bound: Floats, sign: int) -> Floats:
        """In units of bound drug, however fast the exchange. With a `sign` of 1, errors add."""
        layer = again.case.layers[index]
        rate = layer.binding * free + sign * layer.unbinding * bound
        total = windows.end(bound) + sign * (windows.start(bound) + windows.integral(rate))
        return total / (1 + layer.unbinding * windows.lengths)

    gaps = []
    for index, layer in enumerate(again.case.layers):
        free, bound = f"{layer.name}.free", f"{layer.name}.bound"
        miss = residual(index, again[free], again[bound], -1)
        error = residual(index, again.errors[free], again.errors[bound], 1)
        gaps.append(found.gap(f"{bound} misses the binding equation by", bound, miss, error))
        for face in (2 * index, 2 * index + 1):
            miss, error = (
                residual(index, profiles["free"][:, face], profiles["bound"][:, face], sign)
                for profiles, sign in ((again.profiles, -1), (again.profile_errors, 1))
            )
            label = f"the {bound} profile misses the binding equation by"
            gaps.append(found.gap(label, f"{bound} profile", unexplained(miss, error), 0.0))
    return judge_gaps("answer: binding equation", (found.method,), gaps)


def fluxes_and_amounts(found: Readout) -> Check:
    windows, again = _over_windows(found)
    miss = windows.change(again["cleared"]) - windows.integral(again["flux_out"])
    error = windows.change_error(again.errors["cleared"])
    error += windows.integral(again.errors["flux_out"])
    label = "flux_out and the growth of cleared differ by"
    gaps = [found.gap(label, "flux_out", miss / windows.lengths, error / windows.lengths)]
    for index, layer in enumerate(again.case.layers):
        names, top, bottom = (f"{layer.name}.free", f"{layer.name}.bound"), 2 * index, 2 * index + 1
        net_flux = again.fluxes[:, top] - again.fluxes[:, bottom]
        miss = windows.change(again[names[0]] + again[names[1]]) - windows.integral(net_flux)
        error = windows.change_error(again.errors[names[0]] + again.errors[names[1]])
        error += windows.integral(again.flux_errors[:, top] + again.flux_errors[:, bottom])
        # A flux is a difference of concentrations, and cannot be known better than they are.
        at_faces = np.abs(again.profiles["free"][:, [top, bottom]]).max(axis=1)
        error += 1e-14 * layer.diffusivity / layer.thickness * windows.integral(at_faces)
        label = f"the drug in {layer.name} and the fluxes at its faces differ by"
        larger = max(names, key=lambda name: np.abs(again[name]).max())
        gaps.append(found.gap(label, larger, unexplained(miss, error), 0.0))
    return judge_gaps("answer: fluxes and amounts", (found.method,), gaps)


def _over_windows(found: Readout) -> tuple[Windows, Solution]:
    solution = found.solution
    windows = Windows(solution.time[some_rows(solution, _TIMES)])
    return windows, probe(found, windows.times, named_faces(solution.case))
