"""This check covers each layer's total, `released`, `cumulative`, and a sum that a user types.

A solution adds up the places where the drug has arrived. Here `released` and `cumulative` are found
from the other side of the mass balance, as what is no longer where it started.
"""

from collections.abc import Iterator

import numpy as np

from tdd import Case, Solution
from tdd.base.arrays import Floats
from tdd.model.roles import TRACE
from verification.results.result import Check, CheckKind
from verification.solving.gaps import Gap
from verification.solving.readout import Readout
from verification.verdict.answer.loads import equal
from verification.verdict.answer.parts import layer_parts, loads
from verification.verdict.checks.judging import judge_gaps, unexplained
from verification.verdict.checks.physics import mass_defect
from verification.verdict.history import History


def named_sums(found: Readout) -> Check:
    solution, case = found.solution, found.solution.case
    gaps = list(_plain_gaps(solution))
    for name, expected in (
        ("released", _released(solution)),
        ("cumulative", _cumulative(solution)),
    ):
        if name in case.layer_names:
            continue
        read = _read(solution, name)
        if read is None or expected is None:
            is_offered, is_defined = float(read is not None), float(expected is not None)
            gaps.append(equal(f"whether there is a {name}", solution, is_offered, is_defined))
        else:
            # A defect in the method's mass balance is left to the check of mass conservation.
            excess = unexplained(read - expected, np.abs(mass_defect(solution)))
            gaps.append(found.gap(f"{name} is off by", "cleared", excess, 0.0, expected))
            share = read / solution.dose if solution.dose else read
            gaps.append(equal(f"the fraction of {name}", solution, solution.fraction(name), share))
    return judge_gaps("answer: named sums", CheckKind.ANSWER, (found.method,), gaps)


def _plain_gaps(solution: Solution) -> Iterator[Gap]:
    case = solution.case
    for name in case.layer_names:
        if name not in (*case.quantities, "released"):
            total = _held(solution, [name])
            yield equal(f"the total of {name}", solution, solution[name], total)
            share = total / (solution.dose or 1.0)
            yield equal(f"the fraction of {name}", solution, solution.fraction(name), share)
    first, last = case.layers[0].amount("free"), case.layers[-1].amount("bound")
    expected = solution[first] - solution[last] + solution["cleared"]
    yield equal("a typed sum", solution, solution[f"{first} - {last} + cleared"], expected)


def _released(solution: Solution) -> Floats | None:
    """Return all drug that has entered, less what the releasing layers hold or have lost."""
    case = solution.case
    parts = zip(case.layers, layer_parts(case), loads(case), strict=True)
    least_in_skin = TRACE * case.initial_amount
    releasing = [
        layer.name
        for layer, part, load in parts
        if (part == "patch" and load)
        or (part == "skin" and load > least_in_skin and not layer.role)
    ]
    losses = {name: own for name, own in _losses(case).items() if own.intersection(releasing)}
    if not releasing or not all(own.issubset(releasing) for own in losses.values()):
        return None
    entered = ["applied", "supplied"] if case.layer_names[0] in releasing else ["applied"]
    kept = _held(solution, releasing) + _total(solution, list(losses))
    return case.initial_amount + _total(solution, entered) - kept


def _cumulative(solution: Solution) -> Floats | None:
    """Return all drug that has entered, less what is above the receptor, destroyed or removed."""
    case, losses = solution.case, _losses(solution.case)
    parts = zip(case.layer_names, layer_parts(case), strict=True)
    above = [name for name, part in parts if part != "receptor"]
    lost = losses["removed"] | losses["evaporated"]
    if not losses["sampled"] or losses["sampled"] & {*above} or lost - {*above}:
        return None
    kept = _held(solution, above) + _total(solution, ["metabolised", "removed", "evaporated"])
    return case.initial_amount + _total(solution, ["applied", "supplied"]) - kept


def _losses(case: Case) -> dict[str, set[str]]:
    """Return, for each kind of loss, the names of the layers that it takes drug from."""
    names = case.layer_names
    off = [names.index(e.layer) + 1 for e in case.events if e.action in ("remove", "apply")]
    history = History(case)
    layers = [layer for stack in history.distinct_stacks() for layer in stack.layers]
    bare = (
        layer
        for (first, donor), stack in zip(history.surfaces, history.stacks, strict=True)
        for layer in stack.layers[first : first + 1]
        if donor is None
    )
    return {
        "metabolised": {layer.name for layer in layers if layer.metabolism},
        "perfused": {layer.name for layer in layers if layer.perfusion},
        "evaporated": {layer.name for layer in bare if layer.evaporation},
        "removed": set(names[: max(off, default=0)]),
        "sampled": {event.layer for event in case.events if event.action == "sample"},
    }


def _held(solution: Solution, layers: list[str]) -> Floats:
    return _total(solution, [f"{name}.{phase}" for name in layers for phase in ("free", "bound")])


def _total(solution: Solution, names: list[str]) -> Floats:
    """Return the sum of the named quantities, skipping those that the case does not have."""
    curves = (solution.values[name] for name in names if name in solution.values)
    return sum(curves, np.zeros(len(solution.time)))


def _read(solution: Solution, name: str) -> Floats | None:
    try:
        return solution[name]
    except KeyError:
        return None
