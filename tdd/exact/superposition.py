"""Simple dosing schedules solved by superposition, for one case or for many at once.

A sample of a stirred layer takes an amount out of it, and a step of the donor adds to the activity
outside. Each adds a delayed copy of one response to the solution, so neither needs a restart.

Layers may also come off, or the donor come or go, at one time T. The state at T is a sum over a
contour's points, x = Σ c_j X(s_j), where X is the transform up to then. In the layers that stay,
(s_j - A) X(s_j) = x0 for the operator A and the start x0. So the transform from T on is

    Y(s) = Σ c_j X(s_j) / (s - s_j) + H(s).

H is one more solution of the new stack. It starts from -x0 Σ c_j / (s - s_j), and at the new top it
makes up for the flux and the activity of the sum. The s_j lie between the contours of two decades,
so that no s comes near one.
"""

import dataclasses
import functools
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from tdd.base.arrays import Complexes, Floats
from tdd.exact import contour, outputs
from tdd.exact.ladder import solve_ladder
from tdd.exact.transform import network_of
from tdd.model.case import Case
from tdd.model.cases import Cases
from tdd.model.quantities import IN_PERIPHERY, PHASES
from tdd.model.schedule import Stage

_MOST_STAGES = 50
_MOST_LAGS = 200_000  # stages x times
_KEPT_LAGS = 20_000  # kernels are remembered up to this size, since fits and sweeps repeat them
_DONOR = -1  # the donor's key among the sources; the other keys are indices of sampled layers
_FLUX, _ACTIVITY = "the flux at the cut", "the activity at the cut"
_AT_THE_TOP = ("supplied", "evaporated")


def covers(case: Case, times: int, varied: Iterable[str] = ()) -> bool:
    """Return whether superposition can solve one site, whatever the `varied` parameters are."""
    stages, varied = case.stages, set(varied)
    if len(stages) > _MOST_STAGES or len(stages) * times > _MOST_LAGS:
        return False
    if any(event.action in ("apply", "set") for event in case.events):
        return False
    if len(_phases(stages)) > 2 or stages[-1].first == len(case.layers):
        return False

    def has(layer: str, *keys: str) -> bool:
        return any(f"{layer}.{key}" in varied or case[f"{layer}.{key}"] for key in keys)

    if any(has(name, "metabolism", "perfusion") for name in case.layer_names[: stages[-1].first]):
        return False
    for event in (event for event in case.events if event.action == "sample"):
        layer, sizes = event.layer, {"area", f"{event.layer}.thickness", f"{event.layer}.volume"}
        is_stirred = case.layers[case.layer_names.index(layer)].is_stirred
        if not is_stirred or has(layer, "binding", "initial_bound"):
            return False
        if event.volume is not None and sizes & varied:
            return False
    return True


def _phases(stages: list[Stage]) -> list[list[Stage]]:
    """Group consecutive stages that have the same stack into phases."""
    found = [[stages[0]]]
    for stage in stages[1:]:
        if stage.kind != found[-1][0].kind:
            found.append([])
        found[-1].append(stage)
    return found


class _Forcing(NamedTuple):
    """The sources of a transform.

    They are a share of the initial `loads`, the fluxes `injected` into the tops of layers, and the
    activity `outside`. Each is a number, or has a value for each case and point.
    """

    loads: Any
    injected: dict[int, Any]
    outside: Any


_Carried = Callable[[Complexes], tuple[_Forcing, dict[str, Complexes]]]


class _DelayedResponse(NamedTuple):
    """One delayed copy of the response to a `source`. It starts at `time`, scaled by `size`."""

    source: int
    time: float
    size: Any


def site_values(cases: Cases, ages: Floats, *, is_coarse: bool = False) -> dict[str, Floats]:
    """Return one site's quantities, with a row per case and a column per (increasing) age."""
    stages = [stage for stage in cases.typical.stages if stage.start < ages[-1]]
    times = np.union1d(ages, [stage.start for stage in stages[1:]])
    site = _Site(cases, times, is_coarse)
    first, *later = _phases(stages)
    kicks = site.follow(first, later[0][0].start if later else times[-1], None)
    if later:
        site.follow(later[0], times[-1], functools.partial(site.carried, first, kicks, later[0][0]))
    values = (
        site.values if len(times) == len(ages) else site.values[..., np.searchsorted(times, ages)]
    )
    return dict(zip(site.names, values, strict=True))


class _Site:
    """The solution at one site, built up in `values`, whose axes are quantity, case and time."""

    def __init__(self, cases: Cases, times: Floats, is_coarse: bool) -> None:
        self._cases, self._times, self._is_coarse = cases, times, is_coarse
        typical = cases.typical
        self.names = [name for name in typical.quantities if name != "applied"]
        self.names += [IN_PERIPHERY] if typical.body else []
        self.values = np.zeros((len(self.names), cases.count, len(times)))

    def follow(
        self, phase: list[Stage], end: float, carried: _Carried | None
    ) -> list[_DelayedResponse]:
        """Fill in the times of `phase` up to `end`, and return the delayed responses used.

        A second phase starts from what is `carried` over from the first.
        """
        times, start, stack = self._times, phase[0].start, self._stack(phase[0])
        stop = np.searchsorted(times, end, side="right")
        firsts = np.searchsorted(times, [stage.start for stage in phase], side="right").tolist()
        lags = [times[row:stop] - stage.start for row, stage in zip(firsts, phase, strict=True)]
        distinct = np.unique(np.concatenate(lags))
        path, kernels = _inversion(distinct, self._is_coarse)
        s, keys = path.points, _source_keys(phase)
        own, added = carried(s) if carried else (_Forcing(1.0, {}, _donor(stack) / s), {})
        transforms = _transforms(stack, [own, *_unit_sources(keys, phase[0].first, s)], s)
        names = [name for name in self.names if name in transforms or name in added]
        samples = np.zeros((1 + len(keys), len(names), self._cases.count, len(s)), dtype=complex)
        for at, name in enumerate(names):
            samples[:, at] = transforms.get(name, 0.0)
            samples[0, at] += added.get(name, 0.0)
        responses = np.empty((*samples.shape[:-1], len(distinct)))
        flat = responses.reshape(-1, len(distinct))
        contour.invert(path, kernels, samples.reshape(-1, len(s)), flat, None)

        rows, kicks, donor = [self.names.index(name) for name in names], [], _donor(stack)
        for stage, first, lag in zip(phase, firsts, lags, strict=True):
            sizes = self._taken_by(stage, first - 1) if stage.start else {}
            if stage is not phase[0] and stage.donor is not None:
                given = self._donor_at(stage)
                sizes[_DONOR], donor = given - donor, given
            new = [
                _DelayedResponse(1 + keys.index(k), stage.start, x)
                for k, x in sizes.items()
                if k in keys
            ]
            for kick in [_DelayedResponse(0, start, 1.0), *new] if stage is phase[0] else new:
                response = responses[kick.source]
                if len(lag) < len(distinct):
                    response = response[..., np.searchsorted(distinct, lag)]
                self.values[rows, :, first:stop] += kick.size * response
                kicks.append(kick)
        return kicks

    def _taken_by(self, stage: Stage, row: int) -> dict[int, Any]:
        """Record what the stage's events take, and return the change in each layer still on."""
        found = {}
        for index in np.flatnonzero(stage.kept < 1).tolist():
            layer = self._cases.typical.layers[index]
            held = sum(self.values[self.names.index(layer.amount(p)), :, row, None] for p in PHASES)
            for name in ("removed", "sampled"):
                if share := stage.tallies[name].share[index]:
                    self.values[self.names.index(name), :, row + 1 :] += share * held
            if index >= stage.first:
                found[index] = (stage.kept[index] - 1) * held
        return found

    def carried(
        self, phase: list[Stage], kicks: list[_DelayedResponse], stage: Stage, s: Complexes
    ) -> tuple[_Forcing, dict[str, Complexes]]:
        """Return the sources of H, and each quantity's sum in Y (see the module's docstring).

        They carry the state at the end of `phase` into the next `stage`.
        """
        count, keys, stack = self._cases.count, _source_keys(phase), self._stack(phase[0])
        contours = [
            contour.weights_between_decades(stage.start - kick.time, is_coarse=self._is_coarse)
            for kick in kicks
        ]
        distinct = {points[0]: points for points, _ in contours}
        old, size = np.concatenate([*distinct.values()]), len(contours[0][0])
        shares = np.zeros((1 + len(keys), count, len(old)), dtype=complex)
        for kick, (points, weights) in zip(kicks, contours, strict=True):
            first = size * [*distinct].index(points[0])
            shares[kick.source, :, first : first + size] += kick.size * weights
        sources = [_Forcing(1.0, {}, _donor(stack) / old), *_unit_sources(keys, 0, old)]
        transforms = _transforms(stack, sources, old, cut=stage.first)
        off = {a.amount(p) for a in stack.layers[: stage.first] for p in PHASES}
        names = [name for name in transforms if name not in (*off, *_AT_THE_TOP)]
        terms = np.array([*((shares * transforms[name]).sum(axis=0) for name in names), *shares])
        sums = _over_both_halves(terms, old, s)
        added, (of_loads, *of_keys) = dict(zip(names, sums, strict=False)), sums[len(names) :]

        row = int(np.searchsorted(self._times, stage.start))
        for name in set(_AT_THE_TOP).intersection(self.names):
            added[name] = self.values[self.names.index(name), :, row, None] / s
        pairs = zip(keys, of_keys, strict=True)
        injected = {key - stage.first: -own for key, own in pairs if key >= stage.first}
        injected[0] = injected.get(0, 0.0) - added.pop(_FLUX)
        outside = _donor(self._stack(stage)) / s - added.pop(_ACTIVITY)
        return _Forcing(-of_loads, injected, outside), added

    def _donor_at(self, stage: Stage) -> Any:
        """Return the donor's concentration in `stage`.

        Only the initial donor can differ between cases, and it holds until the first step.
        """
        steps = (
            time for e in self._cases.typical.events if e.action == "donor" for time in e.times
        )
        is_own = stage.donor is not None and stage.start < min(steps, default=np.inf)
        return self._cases.donor if is_own else stage.donor

    def _stack(self, stage: Stage) -> Cases:
        layers = self._cases.layers[stage.first :]
        return dataclasses.replace(self._cases, layers=layers, donor=self._donor_at(stage))


def _donor(stack: Cases) -> Any:
    return 0.0 if stack.donor is None else stack.donor


def _source_keys(phase: list[Stage]) -> list[int]:
    """Return the sources that act in a phase: the sampled layers, and the donor if it may step."""
    sampled = {
        at for stage in phase for at in np.flatnonzero(stage.kept < 1).tolist() if stage.start
    }
    has_steps = len(phase) > 1 and phase[0].donor is not None
    return sorted(at for at in sampled if at >= phase[0].first) + ([_DONOR] if has_steps else [])


def _unit_sources(keys: list[int], first: int, s: Complexes) -> list[_Forcing]:
    """Return a unit source for each key. An amount in a stirred layer is a pulse into its top."""
    return [
        _Forcing(0.0, {}, 1 / s) if key == _DONOR else _Forcing(0.0, {key - first: 1.0}, 0.0)
        for key in keys
    ]


def _transforms(
    stack: Cases, sources: list[_Forcing], s: Complexes, cut: int | None = None
) -> dict[str, Complexes]:
    """Return each quantity's transform, with the axes source, case and point.

    With `cut`, the result also has the flux and the activity at the top of that layer.
    """

    def by_source(parts: Iterable[Any]) -> Any:
        own = [*parts]
        if len(own) == 1:
            return own[0]
        shape = np.broadcast_shapes((1, 1), *map(np.shape, own))
        return np.array([np.broadcast_to(part, shape) for part in own])

    loads, networks, ports = by_source(own.loads for own in sources), [], []
    for index, layer in enumerate(stack.layers):
        networks.append(network := network_of(layer, s))
        top_feed = feed = loads * network.port.top_feed
        if any(index in own.injected for own in sources):
            top_feed = feed + by_source(own.injected.get(index, 0.0) for own in sources)
        ports.append(network.port._replace(top_feed=top_feed, bottom_feed=feed))
    outside = by_source(own.outside for own in sources)
    faces, fluxes = solve_ladder(stack.conductances, ports, outside, all_fluxes=bool(cut))
    amounts = {}
    for layer, network, (top, bottom) in zip(stack.layers, networks, faces, strict=True):
        undisturbed = loads * network.undisturbed
        disturbed = (top + bottom - 2 * undisturbed) * network.depth
        amounts[layer.amount("free")] = held = layer.partition * (
            undisturbed * layer.thickness + disturbed
        )
        start = loads * (layer.initial_bound * layer.thickness)
        amounts[layer.amount("bound")] = network.retention * (start + layer.binding * held)
    values, _ = outputs.quantities(stack, s, amounts, fluxes)
    return values if cut is None else values | {_FLUX: fluxes[cut], _ACTIVITY: faces[cut][0]}


def _over_both_halves(terms: Complexes, old: Complexes, s: Complexes) -> Complexes:
    """Return Σ term / (s - s_j) over the points `old` and their conjugates, each at half weight."""
    upper, lower = 0.5 / (s - old[:, None]), 0.5 / (s - old.conj()[:, None])
    of_parts = np.stack([upper + lower, 1j * (upper - lower)], axis=1).reshape(-1, len(s))
    sums = terms.reshape(-1, len(old)).view(float) @ of_parts.view(float)
    return sums.view(complex).reshape(*terms.shape[:-1], len(s))


def _inversion(lags: Floats, is_coarse: bool) -> tuple[contour.Path, Iterable[contour.Kernel]]:
    if len(lags) <= _KEPT_LAGS:
        return _kept_inversion(lags.tobytes(), is_coarse)
    path = contour.path_for(lags, with_estimate=False, is_coarse=is_coarse)
    return path, contour.kernels(path)


@functools.lru_cache(maxsize=8)
def _kept_inversion(lags: bytes, is_coarse: bool) -> tuple[contour.Path, list[contour.Kernel]]:
    path = contour.path_for(np.frombuffer(lags), with_estimate=False, is_coarse=is_coarse)
    return path, [*contour.kernels(path)]
