"""What several resolutions of another solver show: its order, its GCI, and its limit."""

import dataclasses
import itertools
import math
from collections.abc import Sequence

import numpy as np

from tdd.arrays import Floats
from verification.evidence import Convergence
from verification.external.comparison import Comparison
from verification.external.samples import Samples
from verification.gci import GridConvergence, grid_convergence, observed_order
from verification.result import Check, Verdict

BAND = 0.2
_ROUND_OFF = 1e-11
_ABOVE_SLACK = 5  # an error closer than this to the printed digits has no measurable order

Runs = Sequence[list[Comparison]]  # from the coarsest to the finest


def rms(parts: Sequence[Floats]) -> float:
    """The root mean square, with each column weighing the same however long it is."""
    return math.sqrt(sum(float(np.mean(part**2)) for part in parts) / len(parts))


def convergence(
    spacings: Sequence[float], runs: Runs, order: float | None
) -> tuple[Convergence, Check | None]:
    errors = [rms([column.error for column in run]) for run in runs]
    slacks = [rms([column.slack / column.size for column in run]) for run in runs]
    usable = [i for i, e in enumerate(errors) if e > max(_ROUND_OFF, _ABOVE_SLACK * slacks[i])]
    orders = [
        math.log(errors[i] / errors[j]) / math.log(spacings[i] / spacings[j])
        for i, j in itertools.pairwise(usable)
    ]
    observed = orders[-1] if orders else None
    study = Convergence(
        "solver", "spacing", list(spacings), {"all columns": errors}, observed, order
    )
    if order is None:
        return study, None

    if observed is not None:
        misses = [abs(found - order) for found in orders]
        listed = ", ".join(f"{found:.2f}" for found in orders)
        verdict, reason = (
            Verdict.FAIL,
            f"the observed order is {listed} where {order:g} is declared",
        )
        if misses[-1] <= BAND:
            verdict = Verdict.PASS
        elif errors[usable[-1]] < rms([c.axis_slack / c.size for c in runs[usable[-1]]]):
            verdict = Verdict.INCONCLUSIVE
            reason += ", which rounded times or depths could cause; print more of their digits"
        elif len(misses) > 1 and misses[-1] < min(0.6 * misses[-2], 0.75):
            verdict, reason = (
                Verdict.INCONCLUSIVE,
                f"{reason}, and is still approaching it; refine further",
            )
        elif observed < order / 2:
            reason += f": the error levels off near {errors[usable[-1]]:.1e}"
    elif errors[-1] <= _ROUND_OFF and not usable:
        verdict, reason = Verdict.PASS, "the errors are at round-off, which has no order"
    else:
        verdict = Verdict.INCONCLUSIVE
        reason = (
            "the errors are lost in the last digits; print more digits, or use coarser spacings"
        )
    return study, Check("order", verdict, observed, order + BAND, reason, (), order - BAND)


def grid_indices(spacings: Sequence[float], runs: Runs) -> dict[str, GridConvergence]:
    """The GCI of each column where the three finest runs differ most."""
    indices = {}
    for coarse, middle, fine in zip(*runs[-3:], strict=True) if len(runs) > 2 else ():
        values = np.array([fine.samples.value, _moved(middle, fine), _moved(coarse, fine)])
        if (shared := np.flatnonzero(np.isfinite(values).all(axis=0))).size:
            at = shared[np.argmax((np.abs(values[0] - values[1]) / fine.size)[shared])]
            if index := grid_convergence(spacings[:-4:-1], values[:, at].tolist()):
                indices[fine.samples.name] = index
    return indices


def extrapolated(
    spacings: Sequence[float], runs: Runs, order: float | None
) -> list[Samples] | None:
    """What the solver converges to, or None if the runs do not show it."""
    finest = runs[-1]
    coarser = [
        [_moved(c, fine) for c, fine in zip(run, finest, strict=True)] for run in runs[-3:-1]
    ]
    shared = [np.isfinite([run[i] for run in coarser]).all(axis=0) for i in range(len(finest))]
    if not all(chosen.any() for chosen in shared):
        return None
    levels = [*coarser, [column.samples.value for column in finest]]
    changes = [
        rms([((a - b) / c.size)[s] for a, b, c, s in zip(one, other, finest, shared, strict=True)])
        for one, other in itertools.pairwise(levels)
    ]
    ratio = spacings[-2] / spacings[-1]
    if len(changes) == 2 and changes[1]:
        order = observed_order(ratio, spacings[-3] / spacings[-2], changes[0] / changes[1])
    if order is None or order < 0.5:
        return None
    return [
        dataclasses.replace(c.samples, value=fine + (fine - middle) / (ratio**order - 1)).where(s)
        for c, middle, fine, s in zip(finest, *levels[-2:], shared, strict=True)
    ]


def _moved(column: Comparison, onto: Comparison) -> Floats:
    """A run's values at another's points, NaN beyond its reach. Only its error is interpolated."""
    source, target = column.samples, onto.samples
    error, moved = source.value - column.exact, np.full(len(target.time), np.nan)
    along_depth = target.is_profile and np.ptp(target.depth) > 0
    keys = [(s.time + 1j * c.layer) * along_depth for s, c in ((source, column), (target, onto))]
    for key in np.unique(keys[1]):
        known, wanted = (np.flatnonzero(k == key) for k in keys)
        if known.size:
            x, to = (source.depth, target.depth) if along_depth else (source.time, target.time)
            known = known[np.argsort(x[known])]
            moved[wanted] = np.interp(to[wanted], x[known], error[known], np.nan, np.nan)
    return onto.exact + moved
