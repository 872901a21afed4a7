"""These checks integrate the rate equations from t / 2 to t, for up to six of the case's times.

    bound(t) - bound(t / 2)     = ∫ the rate of exchange             in amounts and profiles
    held(t) - held(t / 2)       = ∫ flux at the top - flux at the bottom - losses   in each layer
    cleared(t) - cleared(t / 2) = ∫ flux_out

and likewise for `metabolised`, `perfused` and `auc`. After an event, t counts from there.
The equations tell the phases apart, and fix the scales of time and of the flux. A saturable
exchange does not follow from the amounts, so it is examined at several depths instead.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator

import numpy as np

from tdd import Solution
from tdd.base.arrays import Floats
from verification.results.result import Check, CheckKind
from verification.solving.gaps import Gap
from verification.solving.grids import front_panels, gauss_grid, penetration
from verification.solving.readout import Readout
from verification.solving.windows import Windows, last_terms
from verification.verdict.answer.probing import edges, named_faces, probe, some_rows
from verification.verdict.checks.conditions import mixing_speed
from verification.verdict.checks.judging import judge_gaps, unexplained
from verification.verdict.history import History

_TIMES = 6
_PIECES_WITH_FRONTS = 8
_INSIDE = (0.07, 0.3, 0.55, 0.9)  # depths that are examined, as fractions of a saturating layer
_POINTS = 8  # of each panel over which the metabolism is summed
_Along = Callable[[str, int], Floats]  # a parameter of one layer, at the times of the windows
_Curve = Floats | tuple[Floats, Floats]  # values, and then their errors


def binding_equation(found: Readout) -> Check:
    windows, again, along = _over_windows(found)

    def residual(index: int, free: _Curve, bound: _Curve) -> tuple[Floats, Floats]:
        """Return the residual and its error in units of bound drug, however fast the exchange."""
        layer, (c, c_error), (b, b_error) = again.case.layers[index], free, bound
        binding, unbinding = along("binding", index), along("unbinding", index)
        rate = binding * c * (1 - b / layer.capacity) - unbinding * b * (1 - c / layer.solubility)
        crossed = binding / layer.capacity + unbinding / layer.solubility
        by_c, by_b = binding + crossed * np.abs(b), unbinding + crossed * np.abs(c)
        error = windows.change_error(b_error)
        error += windows.integral_error(rate, by_c * c_error + by_b * b_error)
        speed = 1 + windows.integral(by_b)
        return (windows.change(b) - windows.integral(rate)) / speed, error / speed

    gaps = []
    for index, layer in enumerate(again.case.layers):
        names, bound = (layer.amount("free"), layer.amount("bound")), layer.amount("bound")
        if layer.capacity == layer.solubility == math.inf:
            miss, error = residual(index, *((again[name], again.errors[name]) for name in names))
            gaps.append(found.gap(f"{bound} misses the binding equation by", bound, miss, error))
        for place in np.flatnonzero(np.equal(again.depth_layer, layer.name)):
            curves = (
                (again.profiles[phase][:, place], again.profile_errors[phase][:, place])
                for phase in ("free", "bound")
            )
            excess = unexplained(*residual(index, *curves))
            label = f"the {bound} profile misses the binding equation by"
            gaps.append(found.gap(label, f"{bound} profile", excess, 0.0))
    return judge_gaps(
        "answer: binding equation", CheckKind.ANSWER, (found.method,), gaps, "no drug is bound"
    )


def fluxes_and_amounts(found: Readout) -> Check:
    windows, again, along = _over_windows(found)
    case, errors = again.case, again.errors

    def imbalance(total: _Curve, rate: _Curve) -> tuple[Floats, Floats]:
        miss = windows.change(total[0]) - windows.integral(rate[0])
        return miss, windows.change_error(total[1]) + windows.integral_error(*rate)

    def of(*names: str) -> Floats:
        return np.sum([(again[name], errors[name]) for name in names], axis=0)

    miss, error = np.divide(imbalance(of("cleared"), of("flux_out")), windows.lengths)
    gaps: list[Gap] = [
        found.gap("flux_out and the growth of cleared differ by", "flux_out", miss, error)
    ]
    frees = [of(layer.amount("free")) for layer in case.layers]
    perfused = [along("perfusion", index) * free for index, free in enumerate(frees)]
    metabolised = [
        along("metabolism", index) * _michaelis_menten_integral(found, windows, index, free)
        for index, free in enumerate(frees)
    ]
    rates = {"metabolised": metabolised, "perfused": perfused}
    rates |= {"auc": [of("plasma")]} if case.body else {}
    for name in (name for name in rates if name in case.quantities):
        miss, error = imbalance(of(name), np.sum(rates[name], axis=0))
        label = f"the growth of {name} and the integral of its rate differ by"
        gaps.append(found.gap(label, name, miss, error))
    stacks = History(case).distinct_stacks()
    for index, layer in enumerate(case.layers):
        names, top, bottom = (f"{layer.name}.free", f"{layer.name}.bound"), 2 * index, 2 * index + 1
        loss, loss_error = metabolised[index] + perfused[index]
        net_flux = again.fluxes[:, top] - again.fluxes[:, bottom] - loss
        flux_error = again.flux_errors[:, top] + again.flux_errors[:, bottom] + loss_error
        miss, error = imbalance(of(*names), (net_flux, flux_error))
        # A flux is a difference of concentrations, and cannot be known better than they are.
        at_faces = np.abs(again.profiles["free"][:, [top, bottom]]).max(axis=1)
        mixing = max(mixing_speed(stack, stack.layers[index]) for stack in stacks)
        error += 1e-14 * mixing * windows.integral(at_faces)
        label = f"the drug in {layer.name} and the fluxes at its faces differ by"
        larger = max(names, key=lambda name: np.abs(again[name]).max())
        gaps.append(found.gap(label, larger, unexplained(miss, error), 0.0))
    return judge_gaps("answer: fluxes and amounts", CheckKind.ANSWER, (found.method,), gaps)


def _michaelis_menten_integral(
    found: Readout, windows: Windows, index: int, free: Floats
) -> Floats:
    """Return a layer's ∫ c / (1 + c / km) dx and its error. Without a km, that is `free`."""
    case = found.solution.case
    layer = case.layers[index]
    if layer.km == math.inf:
        return free
    finest = penetration(case, float(windows.lengths.min()))[index] / 9
    grid = gauss_grid([min(finest, 0.01)], front_panels(case, 8, most=40)[index:][:1], _POINTS)
    again = probe(found, windows.times, dataclasses.replace(grid, layer=grid.layer + index))
    c, c_error = again.profiles["free"][:, 1:-1], again.profile_errors["free"][:, 1:-1]
    weights, idle = grid.weight[1:-1] * layer.thickness, 1 / (1 + np.abs(c) / layer.km)
    rule = last_terms((c * idle).reshape(len(c), -1, _POINTS)) @ weights.reshape(-1, _POINTS).sum(1)
    return np.array([c * idle @ weights, c_error * idle**2 @ weights + rule])


def _over_windows(found: Readout) -> tuple[Windows, Solution, _Along]:
    solution, case = found.solution, found.solution.case
    ends, history = solution.time[some_rows(solution, _TIMES)], History(case)
    windows = history.windows(ends, _TIMES, _PIECES_WITH_FRONTS if case.saturates else 1)
    stacks = [*map(history.stack_at, windows.ends)]
    points = len(windows.times) // len(windows.ends)

    def along(key: str, index: int) -> Floats:
        return np.repeat([getattr(stack.layers[index], key) for stack in stacks], points)

    return windows, probe(found, windows.times, [*named_faces(case), *_inside(found)]), along


def _inside(found: Readout) -> Iterator[float]:
    case = found.solution.case
    for top, layer in zip(edges(case), case.layers, strict=False):
        yield from (top + share * layer.thickness for share in _INSIDE if layer.limits)
