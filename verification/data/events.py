"""A time that is rounded or logged late still belongs to its event.

A sample is measured before the receptor is refilled. If its time is logged just after the refill,
it must be moved back. Otherwise the model's value would be too low by the fraction sampled.
"""

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tdd import Case
from tdd.base.arrays import Flags, Floats
from tdd.base.errors import quoted
from tdd.model.depths import tops
from tdd.model.moments import ROUND_OFF, SAME_TIME
from tdd.model.schedule import Coefficients, Stage
from tdd.model.timeline import breaks_of
from verification.data.dataset import Labels
from verification.data.guesses import Doubt, Guess
from verification.results import display
from verification.results.comparison import Samples

PAST_THE_EVENT = 1 + 10 * ROUND_OFF  # multiplies an event's time, to give a time just after it
# A time whose last digit is coarser than this share of it was chosen so, and not rounded.
_COARSEST_ROUNDING = 0.05
# A time is surely a late entry if its delay is within the larger of these two, and within _SURE.
_LATE_SECONDS, _LATE_SHARE = 300.0, 0.02
_SURE, _DOUBTFUL = 1 / 4, 1 / 3  # shares of the interval between events


class _Jump(NamedTuple):
    time: float
    is_sample: bool


def at_events(case: Case, samples: Samples) -> tuple[Flags, Floats]:
    """Mark the samples that are at an event within rounding, and give the nearest event's time."""
    breaks, time = breaks_of(case), samples.time
    if not len(breaks):
        return np.zeros(len(time), dtype=bool), time
    nearest = breaks[np.searchsorted((breaks[:-1] + breaks[1:]) / 2, time)]
    printed = np.minimum(samples.time_half_digit, _COARSEST_ROUNDING * time)
    tolerance = np.maximum(samples.time_rounding, printed) + SAME_TIME * nearest
    return np.abs(time - nearest) <= tolerance, nearest


def rounded_to_events(case: Case, samples: Samples) -> Iterator[Guess]:
    is_at_event, event = at_events(case, samples)
    if (moved := is_at_event & (np.abs(samples.time - event) > SAME_TIME * event)).any():
        time, meant = (display.duration(float(x[moved][0]), case) for x in (samples.time, event))
        yield Guess(
            f"A time that rounds to the time of an event is read as that time: {time} as {meant}.",
            Doubt.NONE,
        )


def matched_to_events(case: Case, samples: Samples, runs: Labels) -> tuple[Samples, list[Guess]]:
    """Move each measurement that belongs to an event to that event's time, and list the guesses."""
    guesses = list(rounded_to_events(case, samples))
    is_at_event, event = at_events(case, samples)
    time = np.where(is_at_event, event, samples.time)
    jumps = _jumps(case, samples)
    labels = np.array([runs.get(row, "") for row in samples.row.tolist()], dtype=object)
    late = np.zeros(len(time), dtype=bool)
    doubtful = late.copy()
    for run in dict.fromkeys(labels.tolist()) if jumps else ():
        rows = np.flatnonzero((labels == run) & samples.present)
        late[rows], doubtful[rows] = _late_entries(time[rows], jumps, breaks_of(case))
    before = np.append(0.0, breaks_of(case))[np.searchsorted(breaks_of(case), time)]

    def example(chosen: Flags) -> str:
        at = int(np.flatnonzero(chosen)[0])
        lag, when = display.duration(time[at] - before[at]), display.duration(before[at], case)
        return f"row {samples.row[at]} is {lag} after the event at {when}"

    if late.any():
        statement = (
            "Times just after an event are taken to be recorded late. Their values are read as "
            f"measured just before that event: {example(late)}."
        )
        guesses.append(Guess(statement, Doubt.NONE))
    if doubtful.any():
        guesses.append(
            Guess(
                f"In {quoted(samples.name)}, {example(doubtful)}, and is read as a value after it.",
                Doubt.ALWAYS,
                remedy="If the sample was drawn at that event, give both the same time.",
                column=samples.name,
            )
        )
    return dataclasses.replace(samples, time=np.where(late, before, time)), guesses


def _late_entries(times: Floats, jumps: list[_Jump], breaks: Floats) -> tuple[Flags, Flags]:
    """Mark one run's times that are surely late entries for an event, and those that may be."""
    late, doubtful = np.zeros((2, len(times)), dtype=bool)
    for event, is_sample in jumps:
        at = int(np.searchsorted(breaks, event * (1 - SAME_TIME)))
        following = breaks[at + 1] if at + 1 < len(breaks) else np.inf
        previous = breaks[at - 1] if at else 0.0
        interval = following - event if following < np.inf else event - previous
        lag = times - breaks[at]
        sure = min(_SURE * interval, max(_LATE_SECONDS, _LATE_SHARE * event))
        is_near = (lag > 0) & (lag <= (_DOUBTFUL * interval if is_sample else sure))
        # A probe that records continuously has times just after every event, and they are correct.
        is_continuous = ((lag > _DOUBTFUL * interval) & (lag < (1 - _DOUBTFUL) * interval)).any()
        if is_continuous and len(np.unique(lag[(lag > 0) & (lag < interval)])) > 1:
            continue
        has_own_value = ((lag <= 0) & (lag >= -min(sure, _SURE * (event - previous)))).any()
        if has_own_value:
            doubtful |= is_near & (lag <= sure)
        else:
            late |= is_near & (lag <= sure)
            doubtful |= is_near & (lag > sure)
    return late, doubtful


def _jumps(case: Case, samples: Samples) -> list[_Jump]:
    """Return the events at which the measured quantity jumps."""
    starts = case.rotation.starts if case.rotation else [0.0]
    return [
        _Jump(start + stage.start, is_sample=bool(stage.tallies["sampled"].share.any()))
        for stage in case.stages[1:]
        if _is_changed_by(stage, case, samples)
        for start in starts
    ]


def _outflow_coefficient(values: Coefficients) -> float:
    """Return the coefficient that relates the outflow to the drug at the bottom of the stack."""
    last = values.layers[-1]
    return -last.diffusivity if values.clearance == math.inf else values.clearance / last.partition


def _is_changed_by(stage: Stage, case: Case, samples: Samples) -> bool:
    taken = 1 - stage.kept
    if samples.is_profile:
        edges = np.array(tops(case))
        is_within = (edges[:-1, None] <= samples.depth) & (samples.depth <= edges[1:, None])
        return bool(taken[is_within.any(axis=1)].any())
    factors = {name: factor for factor, name in samples.terms}
    if "flux_out" in factors:
        before = case.stages[case.stages.index(stage) - 1].coefficients
        return bool(taken[-1]) or _outflow_coefficient(before) != _outflow_coefficient(
            stage.coefficients
        )
    # What leaves a layer may arrive in another term of the same sum, as it does in `cumulative`.
    arrived = sum(
        factors.get(name, 0.0) * stage.tallies[name].share for name in ("removed", "sampled")
    )
    held = np.array([factors.get(layer.amount("free"), 0.0) for layer in case.layers])
    return not np.allclose(held * taken, arrived, atol=0)
