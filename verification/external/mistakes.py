"""This module lists the usual mistakes, and fits each to another solver's output."""

import contextlib
import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from tdd import Case, InputError
from tdd.base.arrays import Floats
from tdd.base.errors import quoted
from tdd.model import parameters
from tdd.model.depths import tops
from verification.external.comparison import dose_by, rms
from verification.external.misfit import Misfit
from verification.external.missed import event_text, in_schedule
from verification.external.sides import exact_at
from verification.results import display
from verification.results.diagnosis import Diagnosis
from verification.results.flags import flag

_DECADES = np.array([0.05, 0.3, 1, 2, 3, 4, 6, 8])
_SCAN = np.concatenate([-_DECADES[::-1], [0], _DECADES])
_SHORT_SCAN = np.array([-2, -1, -0.3, 0, 0.3, 1, 2])
_TIME_UNITS = {60.0: "minutes", 3600.0: "hours", 86400.0: "days"}
_POWERS_OF_TEN = [10.0**power for power in range(-24, 25) if power]
_TIME_FACTORS = [float(factor) ** sign for factor in (24, 1440, *_TIME_UNITS) for sign in (1, -1)]
_SWAPPED_KEYS = ("thickness", "diffusivity", "partition", "binding", "unbinding")
_MOST_SWAPPED_COLUMNS = 12
_PENALTY = 1e100  # the cost of an invalid case, small enough for the search to square it
_MOST_MOVED = 6  # events whose time is fitted

Changes = dict[str, float]


@dataclass(frozen=True)
class Mistake:
    """A mistake has a `diagnosis`, and the `residuals` that remain if the solver made it.

    `factor` is the fitted factor. It is None if nothing was fitted, or if the factor is a
    conversion between units.
    """

    diagnosis: Diagnosis
    residuals: Floats
    rms_residual: float
    factor: float | None = None


def evaluated(
    misfit: Misfit,
    text: str,
    exact: list[Floats],
    changed: Iterable[str] = (),
    ratio: float | None = None,
) -> Mistake:
    parts = misfit.residuals(exact)
    return Mistake(Diagnosis(text, tuple(changed), ratio), np.concatenate(parts), rms(parts))


def structural(misfit: Misfit) -> Iterator[tuple[Mistake, Changes]]:
    """Yield the mistakes that have nothing to fit, each with the parameters that it changes."""
    for text, changes in [*_in_layers(misfit.case), *_between_layers(misfit.case)]:
        try:
            yield evaluated(misfit, text, misfit.exact(changes), changes), changes
        except InputError:  # it leaves no valid case
            continue
    for text, changed in in_schedule(misfit.case):
        with contextlib.suppress(InputError):
            case = dataclasses.replace(misfit.case, **changed)
            yield evaluated(misfit, text, misfit.exact({}, case=case), changed), {}
    if any(samples.is_profile for samples in misfit.samples):
        mend = flag("--map", "COLUMN=height")
        text = f"a reversed axis: x runs up from the bottom of the stack ({mend})"
        yield evaluated(misfit, text, misfit.exact({}, mirror=tops(misfit.case)[-1])), {}
    yield from ((mistake, {}) for mistake in (*_swapped_columns(misfit), *_uncorrected(misfit)))


def fitted(misfit: Misfit, covered: list[Changes]) -> Iterator[Mistake]:
    """Yield the mistakes that have one fitted factor or offset.

    A parameter is skipped if one of the `covered` mistakes changes it and nothing else.
    """
    case = misfit.case
    yield from _fit(functools.partial(_time_factor, misfit), 1.0, _TIME_FACTORS + _POWERS_OF_TEN)
    yield from _time_offsets(misfit)
    yield from _amount_factors(misfit)
    for at, event in enumerate(case.events[:_MOST_MOVED]):
        if len(event.times) == 1:
            yield from _fit(functools.partial(_moved_event, misfit, at), event.times[0] / 3600, [])
    names = [f"{layer}.{key}" for layer in case.layer_names for key in parameters.OF_LAYER]
    of_body = ["area", *case.body.parameters()] if case.body else []
    for number, event in enumerate(case.events[:_MOST_MOVED], 1):
        names += [f"event{number}.{name}" for name, _ in event.changes]
    for name in [*names, "clearance", "donor", *of_body]:
        if 0 < case[name] < math.inf and not any([*changes] == [name] for changes in covered):
            given = case.as_given(name)[0] / display.parameter_unit(case, name).size
            attempt = functools.partial(_parameter, misfit, name)
            scanned = misfit.rms_by_factors(name, 10**_SCAN)
            yield from _fit(
                attempt, given, _POWERS_OF_TEN, scanned=scanned, is_expensive=case.saturates
            )


def _in_layers(case: Case) -> Iterator[tuple[str, Changes]]:
    """Yield each mistake in one layer at a time, and then in all layers at once."""
    kinds: dict[str, dict[str, Changes]] = {}
    for index, layer in enumerate(case.layers):
        name, options = layer.name, {}
        if layer.binding != layer.unbinding:
            swapped = {"binding": layer.unbinding, "unbinding": layer.binding}
            options["binding and unbinding swapped in {}"] = swapped
        for key in ("binding", "unbinding", "metabolism", "perfusion", "evaporation"):
            if getattr(layer, key):
                options[f"no {key} in {{}}"] = {key: 0.0}
        for key in layer.limits:
            options[f"the {key} ignored in {{}}"] = {key: math.inf}
        if layer.limits and layer.partition != 1:
            scaled = {key: limit * layer.partition for key, limit in layer.limits.items()}
            if scaled.pop("capacity", None) is None or scaled:
                options["the activity in place of the concentration in the limits of {}"] = scaled
        if layer.contact < math.inf and (index or case.donor is not None):
            options["the contact resistance ignored above {}"] = {"contact": math.inf}
        if layer.partition != 1:
            options["the partition ignored in {}"] = {"partition": 1.0}
            options["the partition inverted in {}"] = {"partition": 1 / layer.partition}
        for text, changes in options.items():
            kinds.setdefault(text, {})[name] = {f"{name}.{key}": v for key, v in changes.items()}
    for text, by_layer in kinds.items():
        yield from ((text.format(name), changes) for name, changes in by_layer.items())
        if len(by_layer) > 1:
            together = {k: v for changes in by_layer.values() for k, v in changes.items()}
            yield text.format("every layer"), together
    if len({name.rpartition(".")[2] for name in case.limits}) > 1:
        yield "no saturation at all", dict.fromkeys(case.limits, math.inf)
    if case.clearance < math.inf:
        yield "the clearance taken as a perfect sink", {"clearance": math.inf}


def _between_layers(case: Case) -> Iterator[tuple[str, Changes]]:
    """Yield swaps of two layers' values. From six layers on, only neighbours are swapped."""
    layers = case.layers
    pairs = itertools.combinations(layers, 2) if len(layers) < 6 else itertools.pairwise(layers)
    groups = {key: (key,) for key in _SWAPPED_KEYS} | {
        "binding and unbinding": ("binding", "unbinding"),
        "all properties": _SWAPPED_KEYS[1:],
        "all properties and the thickness": _SWAPPED_KEYS,
    }
    for one, other in pairs:
        seen: list[Changes] = [{}]
        for what, keys in groups.items():
            changes = {
                f"{to.name}.{key}": getattr(source, key)
                for to, source in ((one, other), (other, one))
                for key in keys
                if getattr(one, key) != getattr(other, key)
            }
            if changes not in seen:
                seen.append(changes)
                yield f"{what} swapped between {one.name} and {other.name}", changes


def _swapped_columns(misfit: Misfit) -> Iterator[Mistake]:
    exact, columns = misfit.exact({}), list(enumerate(misfit.samples))[:_MOST_SWAPPED_COLUMNS]
    for (i, one), (j, other) in itertools.combinations(columns, 2):
        places = [
            (s.is_rate, s.of_dose, s.time.tobytes(), s.is_profile and s.depth.tobytes())
            for s in (one, other)
        ]
        if places[0] == places[1] and one.terms != other.terms:
            swapped = list(exact)
            swapped[i], swapped[j] = exact[j], exact[i]
            text = f"the columns {quoted(one.name)} and {quoted(other.name)} swapped"
            yield evaluated(misfit, text, swapped)


def _uncorrected(misfit: Misfit) -> Iterator[Mistake]:
    """Yield the mistake of leaving the sampled drug out of a receptor's cumulative amount."""
    columns = [
        at
        for at, s in enumerate(misfit.samples)
        if len(s.terms) > 1 and (1.0, "sampled") in s.terms
    ]
    if columns:
        exact = misfit.exact({})
        for at in columns:
            only_samples = dataclasses.replace(misfit.samples[at], terms=((1.0, "sampled"),))
            exact[at] = (
                exact[at]
                - exact_at(misfit.case, only_samples, dose_by(misfit.case, misfit.samples))[0]
            )
        yield evaluated(misfit, "no correction for sampling", exact)


def _moved_event(misfit: Misfit, at: int, hours: float) -> Mistake:
    events = list(misfit.case.events)
    text = f"{event_text(events[at])} at {hours:.6g} h, not {events[at].times[0] / 3600:.6g} h"
    events[at] = events[at]._replace(times=(3600 * hours,))
    case = dataclasses.replace(misfit.case, events=tuple(events))
    return evaluated(misfit, text, misfit.exact({}, case=case), ["events"])


def _parameter(misfit: Misfit, name: str, shown: float) -> Mistake:
    unit, given = display.parameter_unit(misfit.case, name), misfit.case.as_given(name)[0]
    value = shown * unit.size
    text = f"{name} = {_with_unit(value, unit)}, not {_with_unit(given, unit)}"
    return evaluated(misfit, text, misfit.exact({name: value}), [name], value / given)


def _with_unit(value: float, unit: display.Unit) -> str:
    """Format a value for a diagnosis. Programs read these, so the format must not change."""
    return f"{value / unit.size:.6g} {unit.label}".strip() if value < math.inf else unit.infinite


def _time_factor(misfit: Misfit, factor: float) -> Mistake:
    if name := _TIME_UNITS.get(round(factor, 6)):
        text = f"times multiplied by {factor:g}, as from {name} to seconds"
    elif factor < 1:
        text = f"times divided by {1 / factor:.6g}"
    else:
        text = f"times multiplied by {factor:.6g}"
    return evaluated(misfit, f"a unit factor in time: {text}", misfit.exact({}, factor=factor))


def _time_offsets(misfit: Misfit) -> Iterator[Mistake]:
    times = np.concatenate([samples.time for samples in misfit.samples])
    typical = math.sqrt(times.min() * times.max()) / 10
    unit = display.time_unit(times.min())

    def attempt(sign: int, shown: float) -> Mistake:
        offset = shown * unit.size
        when = "later" if sign > 0 else "earlier"
        text = f"a time offset: values are those of {_with_unit(offset, unit)} {when}"
        return evaluated(misfit, text, misfit.exact({}, offset=sign * offset))

    for sign in (1, -1):
        for found in _fit(
            functools.partial(attempt, sign), typical / unit.size, [], is_offset=True
        ):
            # A first-order time step looks much like an offset, so hold it to the stricter limits.
            yield dataclasses.replace(found, factor=1.0)


def _amount_factors(misfit: Misfit) -> Iterator[Mistake]:
    exact, count = misfit.exact({}), len(misfit.samples)
    groups = {tuple(range(count)): "every value"}
    amounts = tuple(i for i, samples in enumerate(misfit.samples) if not samples.is_profile)
    groups.setdefault(amounts, "every amount")
    groups.setdefault(tuple(sorted(set(range(count)) - set(amounts))), "every concentration")
    for index, samples in enumerate(misfit.samples):
        groups.setdefault((index,), quoted(samples.name))

    def attempt(chosen: tuple[int, ...], factor: float) -> Mistake:
        scaled = [values * (factor if i in chosen else 1) for i, values in enumerate(exact)]
        text = f"a unit factor in amount: {groups[chosen]} multiplied by {factor:.6g}"
        return evaluated(misfit, text, scaled)

    for chosen in groups:
        yield attempt(chosen, -1)
        theirs = sum(np.abs(misfit.samples[i].value / misfit.sizes[i]).sum() for i in chosen)
        ours = sum(np.abs(exact[i] / misfit.sizes[i]).sum() for i in chosen)
        if theirs and ours:
            usual, guess = _POWERS_OF_TEN + _TIME_FACTORS, math.log10(theirs / ours)
            yield from _fit(functools.partial(attempt, chosen), 1.0, usual, guess)


def _fit(
    attempt: Callable[[float], Mistake],
    given: float,
    usual: list[float],
    guess: float = 0.0,
    *,
    is_offset: bool = False,
    scanned: list[float] | None = None,
    is_expensive: bool = False,
) -> Iterator[Mistake]:
    """Yield the best-fitting multiple of `given`, in the fewest digits that fit about as well.

    The search is in log10 of the factor, around `guess`. It yields nothing if the best factor is at
    the edge of the scan, or does not halve the residual. The `usual` factors between units are
    preferred. With `is_offset`, a multiple of 0 means no mistake, and otherwise a multiple of 1.
    `scanned` holds the RMS residuals of the first, coarse scan, if they are known. With
    `is_expensive`, that scan is shorter.
    """

    @functools.cache
    def cost(decades: float) -> float:
        try:
            return float(np.fmin(attempt(given * 10**decades).rms_residual, _PENALTY))
        except InputError:  # beyond the limits of a case
            return _PENALTY

    scan = guess + (_SHORT_SCAN if is_expensive else _SCAN)
    scanned = scanned or [cost(decades) for decades in scan]
    at = int(np.argmin(scanned))
    if at in (0, len(scan) - 1) or scanned[at] == scanned[at + 1]:
        return
    bounds, baseline = scan[[at - 1, at + 1]], scanned[0] if is_offset else cost(0.0)
    rough = minimize_scalar(lambda d: cost(d) ** 2, bounds=bounds, options={"xatol": 1e-2})
    bounds = max(rough.x - 0.02, bounds[0]), min(rough.x + 0.02, bounds[1])
    if math.sqrt(rough.fun) > 0.5 * baseline and abs(rough.x) > 0.03:
        return
    best = minimize_scalar(
        lambda d: cost(d) ** 2, bounds=bounds, options={"xatol": 1e-5 if is_expensive else 1e-7}
    )
    if math.sqrt(best.fun) > 0.5 * baseline:
        return
    value = given * 10**best.x
    allowed = 1.5 * math.sqrt(best.fun) + 1e-3 * min(baseline, 1)
    between_units = [given * factor for factor in usual]
    for choice in [*between_units, *(float(f"{value:.{digits}g}") for digits in range(1, 8))]:
        if abs(choice / value - 1) < 0.05 and cost(math.log10(choice / given)) <= allowed:
            factor = None if choice in between_units else choice / given
            rounded = attempt(choice).diagnosis
            yield dataclasses.replace(attempt(value), diagnosis=rounded, factor=factor)
            return
