"""This module finds a box in parameter space in which all parameter sets give the same answer.

Bounds are added one by one until no set with the other answer is left inside. Each time, the bound
that separates the answers best is taken (by the information gain of Quinlan's FOIL). Then each
bound is moved back out as far as it can go. The search is greedy, so a larger box may exist, but
the box that is found has no exception.
"""

import numpy as np

from tdd.base.arrays import Flags, Floats
from verification.results.findings import Bound, Region

_MOST_BOUNDS = 4
_MOST_CUTS = 40
_LEAST_SHARE = 0.25  # of the sets with its answer: a smaller box says little about them
_REGIMES_PER_BOUND = 3  # a box around fewer parameter sets could arise by chance

_Side = tuple[int, int]  # a parameter, and 1 for its upper bound or -1 for its lower
_Limits = dict[_Side, float]  # the most that sign x value may be


def boxes_of(values: Floats, answers: Flags) -> tuple[Region | None, Region | None]:
    """Find a box in which every answer is yes, and one in which every answer is no.

    The two do not overlap, even in the gaps between the parameter sets.
    """
    larger_is_yes = bool(answers.mean() >= 0.5)
    wanted = answers if larger_is_yes else ~answers
    larger, smaller = box_of(values, wanted), box_of(values, ~wanted)
    if larger and smaller and not _are_apart(larger, smaller):
        beside = [{(b.parameter, -_sign(b)): -_sign(b) * b.beyond} for b in larger.bounds]
        choices = [box for fence in beside if (box := box_of(values, ~wanted, fence))]
        smaller = max(choices, key=lambda box: box.regimes, default=None)
    return (larger, smaller) if larger_is_yes else (smaller, larger)


def _sign(bound: Bound) -> int:
    return 1 if bound.is_upper else -1


def _are_apart(one: Region, other: Region) -> bool:
    return any(
        (a.parameter, a.is_upper) == (b.parameter, not b.is_upper)
        and _sign(a) * (b.last - a.last) > 0
        for a in one.bounds
        for b in other.bounds
    )


def box_of(values: Floats, wanted: Flags, fence: _Limits | None = None) -> Region | None:
    """Find a box within the `fence` that holds only `wanted` rows.

    Return None if it would need too many bounds, or hold too few of those rows.
    """
    limits: _Limits = dict(fence or {})
    for _ in range(_MOST_CUTS):
        inside = _inside(values, limits)
        if wanted[inside].all() or not (cut := _best_cut(values[inside], wanted[inside])):
            break
        limits |= cut
    inside = _inside(values, limits)
    if not (inside.any() and wanted[inside].all()):
        return None
    for side in reversed([side for side in limits if side not in (fence or {})]):
        limits = _widened(values, wanted, limits, side)
    inside = _inside(values, limits)
    count = int(inside.sum())
    fewest = max(_LEAST_SHARE * wanted.sum(), min(_REGIMES_PER_BOUND * len(limits), wanted.sum()))
    if len(limits) > _MOST_BOUNDS or count < fewest:
        return None
    return Region(tuple(_bound(values, inside, side) for side in sorted(limits)), count)


def _inside(values: Floats, limits: _Limits) -> Flags:
    inside = np.ones(len(values), dtype=bool)
    for (parameter, sign), limit in limits.items():
        inside &= sign * values[:, parameter] <= limit
    return inside


def _best_cut(values: Floats, wanted: Flags) -> _Limits:
    """Return the single bound with the largest information gain."""
    best, cut, kept = 0.0, {}, np.arange(1, len(values) + 1)
    for parameter, column in enumerate(values.T):
        rising = np.argsort(column, kind="stable")
        for sign, order in ((1, rising), (-1, rising[::-1])):
            ordered, good = sign * column[order], wanted[order].cumsum()
            gain = good * np.log(np.maximum(good, 1) / kept / wanted.mean())
            gain = np.where(ordered[:-1] < ordered[1:], gain[:-1], 0.0)
            if gain.max(initial=0.0) > best:
                best, cut = gain.max(), {(parameter, sign): float(ordered[gain.argmax()])}
    return cut


def _widened(values: Floats, wanted: Flags, limits: _Limits, side: _Side) -> _Limits:
    """Move one side out to just before the first unwanted row, or drop it if there is none."""
    others = {key: limit for key, limit in limits.items() if key != side}
    inside, signed = _inside(values, others), side[1] * values[:, side[0]]
    if wanted[inside].all():
        return others
    wall = signed[inside & ~wanted].min()
    return others | {side: float(signed[inside & (signed < wall)].max())}


def _bound(values: Floats, inside: Flags, side: _Side) -> Bound:
    parameter, sign = side
    signed = sign * values[:, parameter]
    last = signed[inside].max()
    return Bound(parameter, sign > 0, float(sign * last), float(sign * signed[signed > last].min()))
