"""These checks confirm that each event does what it says, and that rotation sums its sites."""

import dataclasses
import math

import numpy as np

from tdd.model.moments import JUST_AFTER, ROUND_OFF
from verification.results import display
from verification.results.result import Check, CheckKind
from verification.solving.gaps import Gap
from verification.solving.methods import solve_by
from verification.solving.readout import Readout
from verification.verdict.answer.probing import probe, some_rows
from verification.verdict.checks.judging import judge_gaps, unexplained
from verification.verdict.history import History

_MOST_EVENTS = 24  # event times that are examined, in addition to each event's first
_TIMES = 4


def one_site(found: Readout) -> Readout:
    """Return the solution of the first site alone, which is the one that the profiles show."""
    solution, request = found.solution, found.solution.request
    if solution.case.rotation is None:
        return found
    times = History(solution.case).at_any_site().as_seen(solution.time)
    case = dataclasses.replace(solution.case, rotation=None, times=tuple(times))
    tolerances = {"rtol": request.rtol, "atol": request.atol}
    return Readout.of(solve_by(found.method, case, depths=request.depths, **tolerances))


def events(found: Readout) -> Check:
    """Check the values at each event, and just after it.

    The value at an event must be the limit from before. The limit from after must be what `History`
    says that the event leaves. Up to 24 event times are examined, and also each event's first.
    """
    case = found.solution.case
    history = History(case)
    spread = np.linspace(0, len(history.times) - 1, _MOST_EVENTS).round().astype(int).tolist()
    firsts = [history.passed(event.times[0]) for event in case.events[: 2 * _MOST_EVENTS]]
    chosen = sorted({*spread, *firsts})
    around = 1 + np.array([0, *-JUST_AFTER, *JUST_AFTER])
    again = probe(found, np.outer([history.times[at] for at in chosen], around).ravel())
    names = [name for name in case.quantities if name != "flux_out"]  # a flux can jump to infinity
    gaps: list[Gap] = []
    for number, at in enumerate(chosen):
        rows = slice(len(around) * number, len(around) * (number + 1))
        expected = history.after(at, {name: float(again[name][rows][0]) for name in names})
        for name in names:
            value, before, earlier, after, later = again[name][rows]
            errors = again.errors[name][rows]
            when = f"the event at {display.duration(history.times[at], case)}"
            label = f"just after {when}, {name} is off by"
            # After an event a value changes at once, at first as the square root of the time.
            miss = max(abs(after - expected[name]) - 2 * abs(later - after), 0.0)
            gaps.append(found.gap(label, name, miss, 2 * errors.max(), later))
            label = f"at {when}, {name} differs from its value just before by"
            miss = max(abs(value - before) - 2 * abs(before - earlier), 0.0)
            gaps.append(found.gap(label, name, miss, 2 * errors.max(), later))
    return judge_gaps("answer: events", CheckKind.ANSWER, (found.method,), gaps)


def rotation(found: Readout) -> Check:
    """Check each quantity against the sum over the sites, each solved at its own age."""
    solution, site = found.solution, one_site(found)
    every, sites = solution.case.rotation or (0.0, 1)
    history, gaps = History(site.solution.case), []
    for row in some_rows(solution, _TIMES):
        time = site.solution.time[row]
        ages = [time - every * number for number in range(sites)]
        ages = [age for age in ages if age > ROUND_OFF * time]
        for at, age in enumerate(ages):  # the subtraction may miss an event's time by a digit
            if age - history.since(age) <= ROUND_OFF * time:
                ages[at] = history.since(age)
        each = probe(site, ages)
        for name in solution.case.quantities:
            total, error = 0.0, solution.errors[name][row]
            if name in each.values:
                total, error = each[name].sum(), error + each.errors[name].sum()
            if name == "applied":
                total += (len(ages) - 1) * solution.case.initial_amount
            label = f"{name} and its sum over the sites differ by"
            gaps.append(found.gap(label, name, solution[name][row] - total, error))
    for phase, profile in found.answer.profiles.items():
        errors = found.errors.profiles[phase] + site.errors.profiles[phase]
        miss = unexplained(profile - site.answer.profiles[phase], errors)
        for index, layer in enumerate(solution.case.layers):
            name, here = f"{layer.name}.{phase} profile", solution.request.depths.layer == index
            gaps.append(
                found.gap(
                    f"the {name} differs from that of the first site by", name, miss[:, here], 0
                )
            )
    return judge_gaps("answer: rotation", CheckKind.ANSWER, (found.method,), gaps)


def flux_just_after(found: Readout, time: float) -> float:
    """Return the outflow just after the events at `time`, from their effect on the last layer.

    Solving at a slightly later time cannot find it, since the flux out of a fresh load may fall
    within microseconds.
    """
    case, history = found.solution.case, History(found.solution.case)
    last, blur = case.layers[-1], ROUND_OFF * time
    first, end = history.at_any_site().span_at(time)
    every, sites = case.rotation or (0.0, 1)
    starts = np.array([every * number for number in range(sites) if every * number <= end + blur])
    acting = [
        range(history.passed(first - start - blur), history.passed(end - start + 2 * blur))
        for start in starts.tolist()
    ]
    lived = np.where(first - starts > blur, first - starts, 0.0)
    ages = [history.times[own[0]] if own else age for own, age in zip(acting, lived, strict=True)]
    has_changes = any(event.changes for event in case.events)
    before = probe(one_site(found), ages, f"{last.name}.bottom" if has_changes else None)
    fluxes = before["flux_out"].tolist()
    name, empty = last.amount("free"), dict.fromkeys(case.quantities, 0.0)
    for site, own in enumerate(acting):
        at_bottom = float(before.profiles["free"][site].sum())
        for at in own:
            old, new = history.stacks[at : at + 2]
            load = history.after(at, empty)[name]
            kept = history.after(at, empty | {name: 1.0})[name] - load
            at_bottom = kept * at_bottom * (old.clearance < math.inf) + load / last.thickness
            if new.clearance < math.inf and new is not old:
                fluxes[site] = new.clearance * at_bottom / new.layers[-1].partition
            elif new.clearance > old.clearance and kept:
                fluxes[site] = math.inf
            else:
                faster = (
                    new.layers[-1].diffusivity / old.layers[-1].diffusivity if new is not old else 1
                )
                fresh = (
                    new.clearance * load / last.thickness / new.layers[-1].partition if load else 0
                )
                fluxes[site] = kept * fluxes[site] * faster + fresh
    return float(sum(fluxes))
