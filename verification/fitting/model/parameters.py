"""Read the names and ranges of the free parameters, and choose the region to search."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tdd import Case, InputError
from tdd.base import limits
from tdd.base.arrays import Floats
from tdd.base.errors import located, quoted
from tdd.model import parameters
from tdd.model.case import full_name
from tdd.reading import units
from tdd.reading.lists import split_list
from verification.data.parameter_values import ParameterValues
from verification.fitting import constants
from verification.results.flags import flag

_MOST_BETWEEN = 100
_NEARLY_ALL = 0.9997  # a fraction stays below 1, to leave room for finite differences

Names = str | Iterable[str] | Mapping[str, object]


@dataclass(frozen=True)
class FreeParameter:
    """A free parameter is one that the fit estimates.

    `name` is the name in the output. `case` holds its first guess and its unit, under `full_name`.
    The range is in SI, for the parameter in the form that `Case.as_given` returns.
    """

    name: str
    full_name: str
    case: Case = field(repr=False, compare=False)
    low: float = 0.0
    high: float = math.inf
    is_each: bool = False

    @property
    def ends_at_one(self) -> bool:
        """Return whether the parameter is a fraction whose range reaches its natural limit, 1."""
        return self.high == _NEARLY_ALL

    @property
    def is_a_time(self) -> bool:
        return self.case.as_given(self.full_name)[1] is units.TIME

    @property
    def guess(self) -> float:
        return self.case.as_given(self.full_name)[0]


class SearchSpace(NamedTuple):
    """The search space holds logarithms, one for each unknown. Each pair is (lower, upper).

    Starting points are drawn from `screened`. The estimate stays within `allowed`, which is the
    part of the user's range that lies within `reached`. In a profile the other parameters may go as
    far as `reached`. For an event's time, the sum of squares has a local minimum between any two
    consecutive times of the data, so `between_times` has starting points there.
    """

    guess: Floats
    suggested: Floats
    screened: tuple[Floats, Floats]
    allowed: tuple[Floats, Floats]
    reached: tuple[Floats, Floats]
    between_times: Floats


def read_free(cases: list[Case], free: Names, each: Names) -> list[FreeParameter]:
    """Read the free parameters. Each takes its guess from the first of the `cases` that has it."""
    found: dict[str, FreeParameter] = {}
    for option, names in (("--free", free), ("--each", each)):
        seen = set()
        for name, span in _entries(names):
            with located(f"{flag(option)} {name}"):
                case = _owner(cases, name)
                column = ParameterValues(name, case)
                if column.full_name in seen:
                    raise InputError(f"{column.full_name} is named twice. Keep one.")
                seen.add(column.full_name)
                earlier = found.get(column.full_name, FreeParameter("", "", case))
                low, high = (earlier.low, earlier.high) if span is None else _range(column, span)
                is_whole = column.full_name.endswith(".fraction") and high >= 1
                if is_whole and low >= _NEARLY_ALL:
                    raise InputError("a fraction is at most 1: 20 % is 0.2. Give a lower range.")
                high = _NEARLY_ALL if is_whole else high
                case = earlier.case
                if not 0 < case[name] < math.inf:
                    case = _with_a_start(case, column, low, high)
                _check_kind(case, column)
                found[column.full_name] = FreeParameter(
                    column.name,
                    column.full_name,
                    case,
                    low=low,
                    high=high,
                    is_each=option == "--each",
                )
    limits.at_most(len(found), limits.FREE_PARAMETERS, "free parameters")
    return list(found.values())


def name_in(case: Case, name: str) -> str | None:
    """Return the full name of a parameter in a case, or None if the case does not have it."""
    found = parameters.lookup(name, case.layer_names)
    if found is None:
        return None
    key = found[1]
    if of_event := parameters.event_key(key):
        events = case.events[of_event[0] : of_event[0] + 1]
        return key if any(of_event[1] in event.numbers() for event in events) else None
    if key in ("donor", "area") and getattr(case, key) is None:
        return None
    if key.startswith("body.") and not (case.body and key in case.body.parameters()):
        return None
    return full_name(name, case.layer_names)


def _owner(cases: list[Case], name: str) -> Case:
    """Return the first case that has the parameter.

    A single case is returned even if it lacks the parameter, since it gives the best error message.
    """
    owners = [case for case in cases if name_in(case, name)]
    if owners or len(cases) == 1:
        return (owners or cases)[0]
    layers = tuple(dict.fromkeys(layer for case in cases for layer in case.layer_names))
    parameters.resolve(name, layers)
    raise InputError("no case has this parameter. Add it to a case, or do not free it.")


def _entries(names: Names) -> list[tuple[str, object]]:
    if isinstance(names, Mapping):
        return [(str(name), span) for name, span in names.items()]
    is_several = isinstance(names, Iterable) and not isinstance(names, str)
    split = (str(text).partition("=") for text in (names if is_several else [names]))
    return [(name.strip(), span if equals else None) for name, equals, span in split]


def _range(column: ParameterValues, span: object) -> tuple[float, float]:
    given: list[object] = parameters.listed(span)
    if isinstance(span, str):
        low, dots, high = (part.strip() for part in span.partition(".."))
        given = [low or None, high or None] if dots else []
        if low and high:
            given = [*split_list(f"{low};{high}")]
    ends = [_end(column, end, usual) for end, usual in zip(given, (0, math.inf, 0), strict=False)]
    if len(ends) != 2 or not ends[0] < ends[1]:
        raise InputError(
            "a range needs a lower and then a higher value, as in NAME=1e-11..1e-8 cm^2/s. To give "
            f"a first guess, put it in the case or use {flag('--set')}."
        )
    return ends[0], ends[1]


def _end(column: ParameterValues, end: object, unlimited: float) -> float:
    """Read one end of a range. It may be omitted, or be 0 or infinite for any parameter."""
    if end is None or str(end).partition(" ")[0] in (f"{unlimited:g}", f"{unlimited:.1f}"):
        return unlimited
    return column.read(end, bare_is_si=not isinstance(end, str))


def _with_a_start(case: Case, column: ParameterValues, low: float, high: float) -> Case:
    """Give a positive, finite value to a parameter that is 0 or infinite in the case.

    The value matters little: it is needed to read the data, and the search tries other starts.
    """
    name = column.full_name
    if name in ("donor", "area") and getattr(case, name) is None:
        raise InputError(
            f"the case has no {name}. Give it one to start from, as with {flag('--set')}."
        )
    if column.typical:
        return case.replace({name: column.typical})
    if low > 0 or high < math.inf:
        return case.replace({name: low or high})
    loads = [*case.donors, *(a.initial_free + a.initial_bound for a in case.layers)]
    key = parameters.resolve(name, case.layer_names)[1]
    if parameters.parameter_of(key).is_concentration:
        return case.replace({name: max(loads)})
    kind = case.as_given(name)[1]
    unit = {units.SPEED: "cm/s", units.DIFFUSIVITY: "cm^2/s", units.FLOW: "L/h"}.get(kind, kind.si)
    start = _suggested(case, name, 3600.0) or 1e-6
    return case.replace({name: f"{start / units.size_of(unit):.3e} {unit}"})


def _check_kind(case: Case, column: ParameterValues) -> None:
    if column.typical is None:
        return
    key = parameters.resolve(column.full_name, case.layer_names)[1]
    given = parameters.read_value(key, column.typical, bare_is_si=True).kind
    if given is not None and given != (own := case.as_given(column.full_name)[1]):
        raise InputError(
            f"{quoted(column.typical)} is {given.noun}, but the case gives {own.noun}. "
            "Give the range in the same kind of unit as the case's value."
        )


def _suggested(case: Case, name: str, time: float) -> float | None:
    """Return the value at which the parameter's process has the time scale `time`.

    Return None if the parameter sets no time scale.
    """
    index, key = parameters.resolve(name, case.layer_names)
    if index is None and (of_event := parameters.event_key(key)):
        index, _ = parameters.lookup(of_event[1], case.layer_names) or (None, "")
    kind, thickness = case.as_given(name)[1], case.layers[-1 if index is None else index].thickness
    if kind is units.FLOW:
        return case[key.rpartition(".")[0] + ".volume"] / time
    return {units.RATE: 1.0, units.SPEED: thickness, units.DIFFUSIVITY: thickness**2}.get(
        kind, 0.0
    ) / time or None


def space_of(unknowns: list[FreeParameter], times: Floats) -> SearchSpace:
    later = times[times > 0] if (times > 0).any() else np.ones(1)
    middle = math.sqrt(later.min() * later.max())
    guess = np.log([free.guess for free in unknowns])
    own = [_suggested(free.case, free.full_name, middle) for free in unknowns]
    suggested = np.array([math.log(v) if v else g for v, g in zip(own, guess, strict=True)])
    low = np.array([math.log(free.low) if free.low else -math.inf for free in unknowns])
    high = np.log([free.high for free in unknowns])
    guess, suggested = np.clip(guess, low, high), np.clip(suggested, low, high)
    least, most = np.minimum(guess, suggested), np.maximum(guess, suggested)
    has_low, has_high = np.isfinite(low), np.isfinite(high)
    edge = math.log(limits.LARGEST) - 1
    reached = (
        np.clip(
            np.where(
                has_low,
                np.minimum(low, least - constants.SEARCHED_RANGE),
                least - constants.SEARCHED_RANGE,
            ),
            -edge,
            edge - 1,
        ),
        np.clip(
            np.where(
                has_high,
                np.maximum(high, most + constants.SEARCHED_RANGE),
                most + constants.SEARCHED_RANGE,
            ),
            1 - edge,
            edge,
        ),
    )
    allowed = np.maximum(low, reached[0]), np.minimum(high, reached[1])
    screened = (
        np.clip(np.where(has_low, low, least - constants.SCREENED_RANGE), *allowed),
        np.clip(np.where(has_high, high, most + constants.SCREENED_RANGE), *allowed),
    )
    guess = np.clip(guess, *allowed)
    measured = np.log(np.unique(later))
    middles = ((measured[1:] + measured[:-1]) / 2)[:: 1 + len(measured) // _MOST_BETWEEN]
    between = [
        np.where(np.arange(len(guess)) == at, middle, guess)
        for at, free in enumerate(unknowns)
        for middle in (middles if free.is_a_time else ())
    ]
    return SearchSpace(
        guess=guess,
        suggested=np.clip(suggested, *allowed),
        screened=screened,
        allowed=allowed,
        reached=reached,
        between_times=np.clip(np.reshape(between, (-1, len(guess))), *allowed),
    )
