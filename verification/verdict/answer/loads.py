"""This check derives the values at t = 0, the dose and the fractions from loads and `supplied`."""

from collections.abc import Iterator

import numpy as np

from tdd import Solution
from tdd.base.arrays import Floats
from verification.results.result import Check, CheckKind
from verification.solving.gaps import Gap
from verification.solving.readout import Readout
from verification.verdict.answer.probing import named_faces, probe
from verification.verdict.checks.judging import judge_gaps


def start_dose_and_fractions(found: Readout) -> Check:
    solution, case = found.solution, found.solution.case
    loaded = sum((a.initial_free + a.initial_bound) * a.thickness for a in case.layers)
    entered = [solution[name] for name in ("supplied", "applied") if name in case.quantities]
    dose = loaded + sum(max(0.0, *curve) for curve in entered)
    gaps = [
        *start_gaps(solution),
        *start_gaps(probe(found, [0.0], named_faces(case))),
        equal("the starting amount", solution, case.initial_amount, loaded),
        equal("the dose", solution, solution.dose, dose),
    ]
    if case.donor is None or case.events or case.rotation:
        given = sum(value is not None for value in (solution.steady_flux, solution.lag_time))
        gaps.append(
            equal("without a lasting donor, the steady flux or lag time", solution, given, 0.0)
        )
    for name, values in solution.values.items():
        gaps.append(equal(f"the entry for {name} in values", solution, values, solution[name]))
        fraction = values / dose if dose else values
        gaps.append(equal(f"the fraction of {name}", solution, solution.fraction(name), fraction))
    return judge_gaps("answer: start, dose and fractions", CheckKind.ANSWER, (found.method,), gaps)


def start_gaps(solution: Solution) -> Iterator[Gap]:
    """Compare the solution's rows for t = 0, if it has any, with the initial loads."""
    case, rows = solution.case, solution.time == 0
    if not rows.any():
        return
    expected = dict.fromkeys(case.quantities, 0.0)
    for layer in case.layers:
        inside = np.equal(solution.depth_layer, layer.name)
        for phase, load in (("free", layer.initial_free), ("bound", layer.initial_bound)):
            expected[f"{layer.name}.{phase}"] = load * layer.thickness
            profile = solution.profiles[phase][rows][:, inside]
            yield equal(f"the {phase} profile of {layer.name} at t = 0", solution, profile, load)
    if activity := case.layers[-1].initial_free / case.layers[-1].partition:
        expected["flux_out"] = case.clearance * activity
    for name, value in expected.items():
        yield equal(f"{name} at t = 0", solution, solution[name][rows], value)


def equal(what: str, solution: Solution, read: Floats | float, expected: Floats | float) -> Gap:
    """Return the gap between numbers that no method approximates, so must agree to round-off."""
    is_equal = np.equal(read, expected)
    if is_equal.all():  # the usual case, which needs no tolerance
        return Gap(f"{what} is off by", 0.0, 0.0, 1.0, 0.0, margin=0)
    difference = np.where(is_equal, 0.0, np.abs(np.subtract(read, expected)))
    size = float(np.max(np.abs(expected), where=np.isfinite(expected), initial=0.0))
    deviation = float(np.max(difference, initial=0.0))
    tolerance = (solution.request.rtol + solution.request.atol) * (size or deviation)
    return Gap(f"{what} is off by", deviation, 0.0, tolerance, size, margin=0)
