"""The equations of change, integrated over the second half of some of the case's times.

    bound(t) - bound(t / 2)     = ∫ binding * free - unbinding * bound     in amounts and profiles
    held(t) - held(t / 2)       = ∫ flux at the top - flux at the bottom - losses   in each layer
    cleared(t) - cleared(t / 2) = ∫ flux_out

and likewise for `metabolised`, `perfused` and `auc`. After an event, t counts from there.
They tell the phases apart, and fix the scales of time and of the flux.
"""

from collections.abc import Callable

import numpy as np

from tdd import Case, Solution
from tdd.base.arrays import Floats
from tdd.model.moments import JUST_AFTER
from verification.results.result import Check, CheckKind
from verification.solving.readout import Readout
from verification.solving.windows import Windows
from verification.verdict.answer.probing import named_faces, probe, some_rows
from verification.verdict.checks.conditions import mixing_speed
from verification.verdict.checks.judging import judge_gaps, unexplained
from verification.verdict.history import History

_TIMES = 6
_Along = Callable[[str, int], Floats]  # a parameter of one layer, at the times of the windows


def binding_equation(found: Readout) -> Check:
    windows, again, along = _over_windows(found)

    def residual(index: int, free: Floats, bound: Floats, sign: int) -> Floats:
        """In units of bound drug, however fast the exchange. With a `sign` of 1, errors add."""
        rate = along("binding", index) * free + sign * along("unbinding", index) * bound
        total = windows.end(bound) + sign * (windows.start(bound) + windows.integral(rate))
        return total / (1 + windows.end(along("unbinding", index)) * windows.lengths)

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
    return judge_gaps(
        "answer: binding equation", CheckKind.ANSWER, (found.method,), gaps, "no drug is bound"
    )


def fluxes_and_amounts(found: Readout) -> Check:
    windows, again, along = _over_windows(found)
    miss = windows.change(again["cleared"]) - windows.integral(again["flux_out"])
    error = windows.change_error(again.errors["cleared"])
    error += windows.integral(again.errors["flux_out"])
    label = "flux_out and the growth of cleared differ by"
    gaps = [found.gap(label, "flux_out", miss / windows.lengths, error / windows.lengths)]
    for name, terms in _integrands(again.case, along).items():
        rate, doubt = (sum(k * a[part] for k, part in terms) for a in (again.values, again.errors))
        miss = windows.change(again[name]) - windows.integral(np.asarray(rate))
        error = windows.change_error(again.errors[name]) + windows.integral(np.asarray(doubt))
        gaps.append(found.gap(f"{name} does not grow at its rate, by", name, miss, error))
    stacks = History(again.case).distinct_stacks()
    for index, layer in enumerate(again.case.layers):
        names, top, bottom = (f"{layer.name}.free", f"{layer.name}.bound"), 2 * index, 2 * index + 1
        loss = along("metabolism", index) + along("perfusion", index)
        net_flux = again.fluxes[:, top] - again.fluxes[:, bottom] - loss * again[names[0]]
        miss = windows.change(again[names[0]] + again[names[1]]) - windows.integral(net_flux)
        error = windows.change_error(again.errors[names[0]] + again.errors[names[1]])
        error += windows.integral(again.flux_errors[:, top] + again.flux_errors[:, bottom])
        error += windows.integral(loss * again.errors[names[0]])
        # A flux is a difference of concentrations, and cannot be known better than they are.
        at_faces = np.abs(again.profiles["free"][:, [top, bottom]]).max(axis=1)
        mixing = max(mixing_speed(stack, stack.layers[index]) for stack in stacks)
        error += 1e-14 * mixing * windows.integral(at_faces)
        label = f"the drug in {layer.name} and the fluxes at its faces differ by"
        larger = max(names, key=lambda name: np.abs(again[name]).max())
        gaps.append(found.gap(label, larger, unexplained(miss, error), 0.0))
    return judge_gaps("answer: fluxes and amounts", CheckKind.ANSWER, (found.method,), gaps)


def _integrands(case: Case, along: _Along) -> dict[str, list[tuple[Floats | float, str]]]:
    frees = [*enumerate(f"{name}.free" for name in case.layer_names)]
    found: dict[str, list[tuple[Floats | float, str]]] = {
        "metabolised": [(along("metabolism", index), free) for index, free in frees],
        "perfused": [(along("perfusion", index), free) for index, free in frees],
        "auc": [(1.0, "plasma")],
    }
    return {name: terms for name, terms in found.items() if name in case.quantities}


def _over_windows(found: Readout) -> tuple[Windows, Solution, _Along]:
    solution = found.solution
    ends, history = solution.time[some_rows(solution, _TIMES)], History(solution.case)
    ends = np.append(ends, history.soon_after_changes(ends[-1], _TIMES))
    since = np.array([history.since(end) for end in ends])
    # A window needs room after its event for its times to keep their digits.
    windows = Windows(np.maximum(ends, since * (1 + JUST_AFTER[-1])), since)
    stacks, points = [*map(history.stack_at, ends)], len(windows.times) // len(ends)

    def along(key: str, index: int) -> Floats:
        return np.repeat([getattr(stack.layers[index], key) for stack in stacks], points)

    return windows, probe(found, windows.times, named_faces(solution.case)), along
