"""A few bounds on the parameters, within which every regime of a sweep is of one kind.

Bounds are added one by one, each time the one that tells the kinds apart best (by the information
gain of Quinlan's FOIL), until no regime of the other kind is left. Then each is moved back out as
far as it can go. The search is greedy, so a larger box may exist; the one found has no exception.
"""

import numpy as np

from tdd.base.arrays import Flags, Floats
from verification.results.findings import Bound, Box

_MOST_BOUNDS = 4
_MOST_CUTS = 40
_LEAST_SHARE = 0.25  # of the regimes of its kind: a smaller box says little about them
_REGIMES_PER_BOUND = 3  # fewer can be fenced in by chance

_Side = tuple[int, int]  # a parameter, and 1 for its upper bound or -1 for its lower
_Limits = dict[_Side, float]  # the most that sign x value may be


def box_of(values: Floats, wanted: Flags) -> Box | None:
    """None if no simple box holds a fair share of the `wanted` rows of `values` and no others."""
    limits: _Limits = {}
    for _ in range(_MOST_CUTS):
        inside = _inside(values, limits)
        if wanted[inside].all() or not (cut := _best_cut(values[inside], wanted[inside])):
            break
        limits |= cut
    if not wanted[_inside(values, limits)].all():
        return None
    for side in reversed(list(limits)):
        limits = _widened(values, wanted, limits, side)
    inside = _inside(values, limits)
    count = int(inside.sum())
    fewest = max(_LEAST_SHARE * wanted.sum(), min(_REGIMES_PER_BOUND * len(limits), wanted.sum()))
    if len(limits) > _MOST_BOUNDS or count < fewest:
        return None
    return Box(tuple(_bound(values, inside, side) for side in sorted(limits)), count)


def _inside(values: Floats, limits: _Limits) -> Flags:
    inside = np.ones(len(values), dtype=bool)
    for (parameter, sign), limit in limits.items():
        inside &= sign * values[:, parameter] <= limit
    return inside


def _best_cut(values: Floats, wanted: Flags) -> _Limits:
    best, cut, kept = 0.0, {}, np.arange(1, len(values) + 1)
    for parameter, column in enumerate(values.T):
        rising = np.argsort(column, kind="stable")
        for sign, order in ((1, rising), (-1, rising[::-1])):
            ordered, good = sign * column[order], wanted[order].cumsum()
            gain = good * np.log(np.maximum(good, 1) / kept / wanted.mean())
            gain = np.where(ordered[:-1] < ordered[1:], gain[:-1], 0.0)
            if gain.max() > best:
                best, cut = gain.max(), {(parameter, sign): float(ordered[gain.argmax()])}
    return cut


def _widened(values: Floats, wanted: Flags, limits: _Limits, side: _Side) -> _Limits:
    """With that side just short of the first unwanted regime, or without it if there is none."""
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
