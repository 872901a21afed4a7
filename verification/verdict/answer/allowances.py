"""This check covers the error estimates that a user reads, and the tolerance of all checks."""

from collections.abc import Iterator

import numpy as np

from verification.results.result import Check, CheckKind
from verification.solving.gaps import Gap
from verification.solving.readout import Readout
from verification.verdict.answer.loads import equal
from verification.verdict.checks.judging import judge_gaps


def errors_and_tolerance(found: Readout) -> Check:
    solution = found.solution
    gaps = [*_error_gaps(found), *_tolerance_gaps(found)]
    reached = found.tolerance.worst_share(found.errors) <= 1
    gaps.append(equal("converged", solution, float(solution.converged), float(reached)))
    return judge_gaps("answer: errors and tolerance", CheckKind.ANSWER, (found.method,), gaps)


def _error_gaps(found: Readout) -> Iterator[Gap]:
    """Compare the errors shown with the method's own estimates, row by row, and with 0 at t = 0."""
    solution, own = found.solution, found.solution.estimated
    later = solution.time > 0
    rows = np.unique(solution.time[later], return_inverse=True)[1]
    for read, handed in ((solution.errors, own.values), (solution.profile_errors, own.profiles)):
        for name, errors in read.items():
            expected = np.zeros(errors.shape)
            expected[later] = handed[name][rows]
            yield equal(f"the error of {name}", solution, errors, expected)


def _tolerance_gaps(found: Readout) -> Iterator[Gap]:
    """Compare each tolerance with rtol x the peak + atol x the dose in the quantity's own unit."""
    solution, request = found.solution, found.solution.request
    sizes = {name: np.abs(values) for name, values in solution.values.items()}
    case, dose, last = solution.case, solution.dose, solution.time.max()
    doses = dict.fromkeys(sizes, dose) | {"flux_out": dose / last}
    if (body := case.body) and case.area:
        staying = body.volume / body.clearance if body.clearance else np.inf
        doses["auc"] = dose * case.area / body.volume * min(last, staying)
        doses["plasma"] = max(doses["auc"] / last, case.initial_amount * case.area / body.volume)
    in_stack = case.initial_amount
    for layer in case.layers:
        free = max([0.0, *case.donors]) * layer.partition * layer.thickness
        in_stack += free + (free * layer.binding / layer.unbinding if layer.unbinding else 0.0)
    in_stack = min(in_stack, dose)
    for layer in case.layers:
        inside = np.equal(solution.depth_layer, layer.name)
        for phase, profile in solution.profiles.items():
            name, weights = f"{layer.name}.{phase} profile", request.depths.weight[inside]
            sizes[name] = np.sqrt(profile[:, inside] ** 2 @ weights / (weights.sum() or 1))
            doses[layer.amount(phase)], doses[name] = in_stack, in_stack / layer.thickness
    for name, allowed in found.tolerance.by_name(found.tolerance.allowed).items():
        peak = np.max(sizes[name], where=np.isfinite(sizes[name]), initial=0.0)
        expected = request.rtol * peak + request.atol * doses[name]
        yield equal(f"the tolerance of {name}", solution, allowed, expected)
