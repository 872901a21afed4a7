"""Trying the usual mistakes on the exact solution, to find the one that the other solver made."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from tdd import Case, InputError
from tdd.base.arrays import Floats
from tdd.base.errors import quoted
from tdd.model import parameters
from verification.external.comparison import dose_by, dose_scale, exact_at, peak_by_layer, rms
from verification.results import display
from verification.results.comparison import Samples

_LEFT_OVER = 0.1  # of the error: what a mistake may leave unexplained
_LARGEST_REMAINDER = 0.02  # of the peak
# A coarse mesh can pass for a parameter that is slightly off, and on a single curve for one that is
# far off. Such fits must be far closer, unless the factor is one between units.
_SLIGHT = math.log10(2)
_LEFT_OVER_IF_SLIGHT, _LEFT_OVER_OF_ONE_CURVE = 0.02, 0.002
_FEWEST_POINTS = 4
_MOST_TIMES, _MOST_POINTS = 24, 400
_DECADES = np.array([0.02, 0.1, 0.3, 0.6, 1, 1.5, 2, 3, 4, 5, 6, 8])
_SCAN = np.concatenate([-_DECADES[::-1], [0], _DECADES])
_TIME_UNITS = {60: "minutes", 3600: "hours", 86400: "days"}
_POWERS_OF_TEN = [10.0**power for power in range(-24, 25) if power]
_TIME_FACTORS = [float(factor) ** sign for factor in (24, 1440, *_TIME_UNITS) for sign in (1, -1)]


@dataclass(frozen=True)
class _Mistake:
    text: str
    remainder: Floats
    left: float
    factor: float | None = None  # if one was fitted freely, and is not one between units


class _Misfit:
    """The solver's distance from the exact solution of any case, on a thinned set of samples."""

    def __init__(self, case: Case, all_samples: list[Samples]) -> None:
        self.case, self.samples = case, [_thinned(samples) for samples in all_samples]
        dose, last = dose_by(case, self.samples), max(s.time.max() for s in self.samples)
        self.sizes = []
        for samples in self.samples:
            layer = exact_at(case, samples, dose)[2]
            floor = 1e-4 * dose_scale(case, samples, layer, dose, last)
            largest = np.abs(samples.value).max()
            floor = np.minimum(floor, largest) if largest else floor  # their unit may be far off
            self.sizes.append(peak_by_layer(samples.value, layer) + floor)

    def exact(self, changes: Mapping[str, object], time_factor: float = 1.0) -> list[Floats]:
        case = self.case.replace(changes)
        moved = [dataclasses.replace(s, time=s.time * time_factor) for s in self.samples]
        dose = dose_by(case, moved) if any(samples.of_dose for samples in moved) else 1.0
        return [exact_at(case, samples, dose)[0] for samples in moved]

    def mistake(self, text: str, exact: list[Floats]) -> _Mistake:
        parts = [
            (s.value - e) / size for s, e, size in zip(self.samples, exact, self.sizes, strict=True)
        ]
        return _Mistake(text, np.concatenate(parts), rms(parts))


def diagnose(case: Case, samples: list[Samples], *, is_extrapolated: bool) -> tuple[str, ...]:
    """The mistakes that explain nearly all of the error and cannot be told apart."""
    misfit = _Misfit(case, samples)
    original = misfit.mistake("", misfit.exact({}))
    sizes = np.abs(original.remainder)
    points = np.sum(sizes > 0.01 * sizes.max())

    is_one_curve = len(samples) == 1 and not np.ptp(samples[0].depth) > 0

    def explains(mistake: _Mistake) -> bool:
        share = _LEFT_OVER
        if points < (_FEWEST_POINTS if mistake.factor else 2):
            return False  # some parameter fits any few points
        if mistake.factor and not is_extrapolated:
            if abs(math.log10(mistake.factor)) < _SLIGHT:
                share = _LEFT_OVER_IF_SLIGHT
            if is_one_curve:
                share = _LEFT_OVER_OF_ONE_CURVE
        close = np.abs(mistake.remainder).max() <= _LARGEST_REMAINDER
        return bool(close and mistake.left <= share * original.left)

    structural = dict(_structural_changes(case))
    named = [misfit.mistake(text, misfit.exact(changes)) for text, changes in structural.items()]
    covered = [
        changes for changes, m in zip(structural.values(), named, strict=True) if explains(m)
    ]
    fitted = [*_unit_factors(misfit), *_parameter_factors(misfit, covered)]
    found = [mistake for mistake in [*named, *fitted] if explains(mistake)]
    best = min((mistake.left for mistake in found), default=0.0)
    rivals = [
        mistake for mistake in found if mistake.left <= 2 * best + 1e-4 * min(original.left, 1)
    ]
    return tuple(dict.fromkeys(mistake.text for mistake in rivals))


def _structural_changes(case: Case) -> Iterator[tuple[str, dict[str, object]]]:
    """Each mistake in one layer, then in all layers at once."""
    kinds: dict[str, dict[str, dict[str, object]]] = {}
    for index, layer in enumerate(case.layers):
        name, options = layer.name, {}
        if layer.binding != layer.unbinding:
            swapped = {"binding": layer.unbinding, "unbinding": layer.binding}
            options["binding and unbinding swapped in {}"] = swapped
        for key in ("binding", "unbinding"):
            if getattr(layer, key):
                options[f"no {key} in {{}}"] = {key: 0.0}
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
            yield (
                text.format("every layer"),
                {k: v for c in by_layer.values() for k, v in c.items()},
            )
    if case.clearance < math.inf:
        yield "the clearance taken as a perfect sink", {"clearance": math.inf}


def _parameter_factors(misfit: _Misfit, covered: list[dict[str, object]]) -> Iterator[_Mistake]:
    case = misfit.case
    names = [f"{layer}.{key}" for layer in case.layer_names for key in parameters.OF_LAYER]
    for name in [*names, *parameters.OF_CASE]:
        if 0 < case[name] < math.inf and not any([*changes] == [name] for changes in covered):
            unit = display.parameter_unit(case, name)

            def attempt(shown: float, name: str = name, unit: display.Unit = unit) -> _Mistake:
                text = f"{name} = {unit.show(shown * unit.size, 6)}, not {unit.show(case[name], 6)}"
                return misfit.mistake(text, misfit.exact({name: shown * unit.size}))

            yield from _fit(attempt, case[name] / unit.size, _POWERS_OF_TEN)


def _unit_factors(misfit: _Misfit) -> Iterator[_Mistake]:
    def in_time(factor: float) -> _Mistake:
        if name := _TIME_UNITS.get(round(factor, 6)):  # type: ignore[call-overload]
            text = f"times multiplied by {factor:g}, as from {name} to seconds"
        elif factor < 1:
            text = f"times divided by {1 / factor:.6g}"
        else:
            text = f"times multiplied by {factor:.6g}"
        return misfit.mistake(f"a unit factor in time: {text}", misfit.exact({}, factor))

    yield from _fit(in_time, 1.0, _TIME_FACTORS + _POWERS_OF_TEN)

    exact, count = misfit.exact({}), len(misfit.samples)
    groups = {tuple(range(count)): "every value"}
    amounts = tuple(i for i, samples in enumerate(misfit.samples) if not samples.is_profile)
    groups.setdefault(amounts, "every amount")
    groups.setdefault(tuple(sorted(set(range(count)) - set(amounts))), "every concentration")
    for index, samples in enumerate(misfit.samples):
        groups.setdefault((index,), quoted(samples.name))
    for chosen, what in groups.items():

        def in_amount(
            factor: float, chosen: tuple[int, ...] = chosen, what: str = what
        ) -> _Mistake:
            scaled = [values * (factor if i in chosen else 1) for i, values in enumerate(exact)]
            return misfit.mistake(
                f"a unit factor in amount: {what} multiplied by {factor:.6g}", scaled
            )

        yield in_amount(-1)
        theirs = sum(np.abs(misfit.samples[i].value / misfit.sizes[i]).sum() for i in chosen)
        ours = sum(np.abs(exact[i] / misfit.sizes[i]).sum() for i in chosen)
        if theirs and ours:
            yield from _fit(
                in_amount, 1.0, _POWERS_OF_TEN + _TIME_FACTORS, math.log10(theirs / ours)
            )


def _fit(
    attempt: Callable[[float], _Mistake], given: float, usual: list[float], guess: float = 0.0
) -> Iterator[_Mistake]:
    """The best multiple of `given`, in as few digits as fit about as well, unless it runs away.

    The search is in decades, around `guess`. The `usual` factors between units are preferred.
    """

    def left(decades: float) -> float:
        try:
            return attempt(given * 10**decades).left
        except InputError:  # beyond the limits of a case
            return 1e150

    scan = guess + _SCAN
    scanned = [left(decades) for decades in scan]
    at = int(np.argmin(scanned))
    if at in (0, len(scan) - 1) or scanned[at] == scanned[at + 1]:
        return
    bounds = scan[[at - 1, at + 1]]
    best = minimize_scalar(lambda d: left(d) ** 2, bounds=bounds, options={"xatol": 1e-7})
    value = given * 10**best.x
    allowed = 1.5 * math.sqrt(best.fun) + 1e-3 * min(left(0), 1)
    between_units = [given * factor for factor in usual]
    for choice in [*between_units, *(float(f"{value:.{digits}g}") for digits in range(1, 8))]:
        if abs(choice / value - 1) < 0.05 and left(math.log10(choice / given)) <= allowed:
            factor = None if choice in between_units else choice / given
            yield dataclasses.replace(attempt(choice), factor=factor)
            return


def _thinned(samples: Samples) -> Samples:
    """Times spread both evenly and geometrically through the column, and a share of the depths."""
    times = np.unique(samples.time)
    if len(times) > _MOST_TIMES:
        ranks = [spread(1, len(times), _MOST_TIMES // 2) for spread in (np.linspace, np.geomspace)]
        samples = samples.where(np.isin(samples.time, times[np.round(ranks).astype(int) - 1]))
    depths = np.unique(samples.depth)
    if samples.is_profile and len(samples.time) > _MOST_POINTS:
        step = min(len(samples.time) // _MOST_POINTS + 1, len(depths) // 40 + 1)
        samples = samples.where(np.isin(samples.depth, depths[::step]))
    return samples
