"""This check evaluates the interface and boundary conditions at the layers' faces."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from tdd import Case, Layer
from tdd.base.arrays import Floats
from verification.results.numbers import figure
from verification.results.result import Check, CheckKind, Verdict
from verification.solving.readout import Readout
from verification.verdict.checks.judging import ESTIMATE_MARGIN, judge, most_telling, unexplained
from verification.verdict.history import History, Surface


@dataclass(frozen=True, eq=False)
class Conditions:
    """Each row of  matrix @ (activities, fluxes) = donor * on_donor  is one condition.

    Activities and fluxes are listed by face: each layer's top, then its bottom.
    """

    labels: list[str]
    matrix: Floats
    on_donor: Floats


def mixing_speed(case: Case, layer: Layer) -> float:
    """Return diffusivity / thickness, which turns a concentration difference into a flux.

    That is infinite for a stirred layer, so the stack's largest finite speed is used instead.
    """
    if not layer.is_stirred:
        return layer.diffusivity / layer.thickness
    speeds = [*case.conductances, *(a.partition * a.diffusivity / a.thickness for a in case.layers)]
    return max((speed for speed in speeds if speed < math.inf), default=0.0) / layer.partition


def conditions_of(case: Case, surface: Surface | None = None) -> Conditions:
    """Return the conditions that hold at the start, or with the given `surface`."""
    first, outside = surface or Surface(0, case.donor)
    faces = 2 * len(case.layers)
    activity, flux = np.split(np.eye(2 * faces + 1), [faces, 2 * faces])[:2]
    donor, nothing = np.eye(2 * faces + 1)[-1], np.zeros(2 * faces + 1)

    def transfer_law(conductance: float, above: Floats, below: Floats, through: Floats) -> Floats:
        return above - below if conductance == math.inf else conductance * (above - below) - through

    first = min(first, len(case.layers) - 1)
    top = case.layers[first].evaporation if outside is None else case.layers[0].contact
    rows = {"the top condition": transfer_law(top, donor, activity[2 * first], flux[2 * first])}
    for index, layer in enumerate(case.layers[first + 1 :], first + 1):
        upper, lower = 2 * index - 1, 2 * index
        rows[f"flux continuity above {layer.name}"] = flux[upper] - flux[lower]
        rows[f"the contact above {layer.name}"] = transfer_law(
            layer.contact, activity[upper], activity[lower], flux[lower]
        )
    rows["the clearance condition"] = transfer_law(case.clearance, activity[-1], nothing, flux[-1])
    matrix = np.array(list(rows.values()))
    return Conditions(list(rows), matrix[:, :-1], -matrix[:, -1])


def boundary_conditions(found: Readout) -> Check:
    """Check the residual of each condition against the sizes of its terms.

    The tolerance is for means over a layer, and values at a face are less accurate than that. So a
    residual may be twenty times the method's error estimate there: ten times is subtracted, and
    `judge` allows ten more. The limit can therefore exceed one tolerance.
    """
    solution = found.solution
    request, case = solution.request, solution.case
    faces = np.flatnonzero(np.isin(request.depths.fraction, (0, 1)))
    history = History(case)
    times = history.at_any_site().as_seen(solution.time[solution.time > 0])
    stages = [history.passed(time) for time in times]
    partitions = np.repeat(
        [[a.partition for a in history.stacks[at].layers] for at in stages], 2, 1
    )
    state, error = (
        np.hstack([fields.profiles["free"][:, faces] / partitions, fields.fluxes[:, faces]])
        for fields in (found.answer, found.errors)
    )
    alike: dict[tuple[Surface, Case], list[int]] = {}
    for row, at in enumerate(stages):
        alike.setdefault((history.surfaces[at], history.stacks[at]), []).append(row)
    peaks = np.abs(state).max(axis=0)
    return most_telling(
        [_judged(found, *key, state[rows], error[rows], peaks) for key, rows in alike.items()]
    )


def _judged(
    found: Readout, surface: Surface, case: Case, state: Floats, error: Floats, peaks: Floats
) -> Check:
    """Judge some rows of the `state`, during which `surface` and the values in `case` hold."""
    method, solution, request = found.method, found.solution, found.solution.request
    conditions, faces = conditions_of(case, surface), 2 * len(case.layers)
    residual = state @ conditions.matrix.T - (surface.donor or 0.0) * conditions.on_donor
    estimate = (error @ np.abs(conditions.matrix.T)).max(axis=0)

    partition = np.repeat([layer.partition for layer in case.layers], 2)
    thickness = np.repeat([layer.thickness for layer in case.layers], 2)
    mixing = np.repeat([mixing_speed(case, layer) for layer in case.layers], 2)
    activity = solution.dose / (partition * thickness)
    flux = np.full(faces, solution.dose / request.instants[0])
    dose_scale = np.concatenate([activity, flux])
    # A flux is a difference of activities, and cannot be known better than they are.
    noise = np.concatenate([activity, (activity + peaks[:faces]) * partition * mixing])
    sizes = np.abs(conditions.matrix)
    largest = np.abs(residual).max(axis=0)
    tolerance = np.maximum(sizes @ (request.rtol * peaks + request.atol * dose_scale), 1e-300)
    scale, left = sizes @ (peaks + dose_scale + noise), unexplained(largest, estimate)

    def judged(rows: slice) -> Check:
        return judge(
            f"{method}: interface and boundary conditions",
            CheckKind.CONDITIONS,
            (method,),
            "beyond its error estimate, {} is off by",
            conditions.labels[rows],
            deviation=left[rows],
            estimate=estimate[rows],
            tolerance=tolerance[rows],
            scale=scale[rows],
        )

    whole = judged(slice(None))
    if not whole.applies:
        return whole
    row = int(np.argmax(largest / tolerance))
    if whole.verdict is not Verdict.PASS:
        row = next(
            at
            for at in np.argsort(-left / tolerance).tolist()
            if judged(slice(at, at + 1)).verdict is whole.verdict
        )
    share = float(largest[row] / tolerance[row])
    limit = (judged(slice(row, row + 1)).limit or 0) + ESTIMATE_MARGIN * float(
        estimate[row] / tolerance[row]
    )
    reason = whole.reason
    if whole.verdict is Verdict.PASS:
        reason = f"{conditions.labels[row]} is off by {figure(share, 2)} times the tolerance"
    return dataclasses.replace(whole, measured=share, limit=limit, reason=reason)
