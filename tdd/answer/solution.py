"""The one result type of all four methods."""

import functools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tdd.answer.fields import Fields
from tdd.answer.landmarks import Landmarks, scan_request
from tdd.answer.peaks import Peak
from tdd.answer.refinement import Refinement
from tdd.answer.request import Request
from tdd.answer.summary import event_times, summary_of
from tdd.answer.tolerance import Tolerance
from tdd.base.arrays import Floats
from tdd.base.errors import suggestion
from tdd.model.case import Case
from tdd.model.combinations import named_sums, terms_of
from tdd.model.quantities import PHASES
from tdd.reading import units


@dataclass(frozen=True, eq=False)
class Solution:
    """Amounts, flux and profiles over time, in SI, with the method's own error estimates.

    The solvers return a `Solution`; users do not construct one. `solution["skin.free"]` is an array
    over `solution.time`.

    Attributes:
        method: The name of the method, such as "exact", "series" or "fv".
        resolution: What the method used, such as its number of "terms" or "cells".

    The other fields are not public. A solver hands over what it `computed` for the `request`, its
    `estimate` of the errors (or a function that gives it when first needed), and `solve_case`,
    which applies the same method and settings to any case, times and depths. It may add the runs of
    its `refinement`, a `scanner` that finds the landmarks better than `solve_at` does, and a
    function that gives the `spectrum` of its first modes. These fields, and `estimated`, `fluxes`
    and `landmarks`, serve the checks.
    """

    method: str
    resolution: Mapping[str, int]
    request: Request = field(repr=False)
    computed: Fields = field(repr=False)
    estimate: Fields | Callable[[], Fields] = field(repr=False)
    solve_case: Callable[..., "Solution"] = field(repr=False)
    refinement: Refinement | None = field(default=None, repr=False)
    scanner: Callable[[], Landmarks] | None = field(default=None, repr=False)
    spectrum: Callable[[int], Any] | None = field(default=None, repr=False)

    def solve_at(self, times: object = None, depths: object = None) -> "Solution":
        """Solve the same case by the same method and settings, at other times and depths."""
        return self.solve_case(self.case, times, depths)

    @property
    def case(self) -> Case:
        """The case that was solved."""
        return self.request.case

    @property
    def time(self) -> Floats:
        """The times in seconds, in the order in which they were asked for."""
        return self.request.time

    @property
    def depth(self) -> Floats:
        """The depths of the profiles, in metres below the top of the first layer."""
        return self.request.depths.metres(self.case)

    @property
    def depth_layer(self) -> tuple[str, ...]:
        """The layer that each depth lies in, which tells the two sides of an interface apart."""
        names = self.case.layer_names
        return tuple(names[index] for index in self.request.depths.layer)

    @functools.cached_property
    def values(self) -> dict[str, Floats]:
        """Each quantity by name, as an array over `time`, in SI."""
        return {q.name: self._answer.values[q.name] for q in self.request.quantities}

    @functools.cached_property
    def errors(self) -> dict[str, Floats]:
        """The estimated absolute error of each value, made without looking at other methods."""
        return {q.name: self._errors.values[q.name] for q in self.request.quantities}

    @property
    def profiles(self) -> dict[str, Floats]:
        """The "free" and "bound" concentrations, with a row per time and a column per depth."""
        return {phase: self._answer.profiles[phase] for phase in PHASES}

    @property
    def profile_errors(self) -> dict[str, Floats]:
        """The estimated absolute errors of `profiles`, with the same keys and shapes."""
        return {phase: self._errors.profiles[phase] for phase in PHASES}

    @property
    def fluxes(self) -> Floats:
        """The downward flux at each time and depth, for the checks."""
        return self._answer.fluxes

    @property
    def flux_errors(self) -> Floats:
        return self._errors.fluxes

    @property
    def units(self) -> dict[str, str]:
        """The SI unit of time, depth, the profiles and each quantity."""
        kind = self.case.concentration
        return (
            {"time": "s", "depth": "m"}
            | {quantity.name: quantity.unit.labels[kind] for quantity in self.request.quantities}
            | dict.fromkeys(PHASES, units.CONCENTRATIONS[kind].si)
        )

    @property
    def dose(self) -> float:
        """The dose per area: the starting amount, the most that was supplied, and all applied."""
        return self.request.dose(self.computed)

    @property
    def converged(self) -> bool:
        """Whether the error estimate is within the tolerance that was asked for."""
        if not len(self.request.instants):
            return True
        return Tolerance(self.request, self.computed).worst_share(self.estimated) <= 1

    def __getitem__(self, name: str) -> Floats:
        """Return a quantity, or a sum of quantities, over time.

        Args:
            name: A quantity, a layer (for its total), "released", or a sum such as
                "sc.free+cleared".

        Returns:
            An array over `time`, in SI.

        Raises:
            KeyError: The case has no such quantity or sum.
        """
        if name in self.values:
            return self.values[name]
        terms = terms_of(self.case, name) if isinstance(name, str) else None
        if terms is None:
            raise self._unknown(name, named_sums(self.case))
        return np.sum([factor * self.values[part] for factor, part in terms], axis=0)

    def fraction(self, name: str) -> Floats:
        """Return a quantity as a fraction of the dose: the paper's μ (4.16).

        Args:
            name: Any name that `solution[name]` accepts.

        Returns:
            `solution[name] / dose` over `time`, or `solution[name]` itself if the dose is 0.

        Raises:
            KeyError: The case has no such quantity or sum.
        """
        return self[name] / self.dose if self.dose else self[name]

    def peak(self, name: str) -> Peak | None:
        """Return a quantity's maximum over all time, not only over the times asked for.

        Args:
            name: One of the keys of `values`. Totals and sums are not accepted.

        Returns:
            `(time, value)` in SI, or None if the quantity never rises clearly above its final
            level, or grows without bound.

        Raises:
            KeyError: The case has no such quantity.
        """
        if name not in self.values:
            raise self._unknown(name, self.values)
        return self.landmarks.courses[name].peak

    @property
    def steady_flux(self) -> float | None:
        """The flux that `flux_out` settles to, in SI.

        It is None unless the case has a donor and neither events nor rotation.
        """
        return self.landmarks.steady_flux.value if self.case.has_lasting_donor else None

    @property
    def lag_time(self) -> float | None:
        """The time in seconds at which the late straight line of `cleared` meets the time axis.

        It is None where `steady_flux` is None, and where its estimated error exceeds 1 %.
        """
        if not self.case.has_lasting_donor:
            return None
        lag = self.landmarks.lag_time
        return lag.value if lag.is_reported else None

    @functools.cached_property
    def summary(self) -> dict[str, float | None]:
        """The exposure, and where the drug is at the last time, in SI.

        The keys are "time", "delivered", "left_in_patch" and "left_in_skin". A body adds "cmax",
        "tmax" and "auc"; the first two are None if `plasma` only rises. Repeated doses add
        "interval_start", "interval_end", "interval_peak", "interval_trough" and "interval_mean".
        """
        row = int(self.time.argmax())
        time, at_end = float(self.time[row]), {name: a[row] for name, a in self.values.items()}
        moments = event_times(self.case, time)
        before_events = self.solve_case(self.case.one_site, moments).values if moments else {}
        return summary_of(self.case, time, at_end, before_events, lambda: self.landmarks)

    @functools.cached_property
    def landmarks(self) -> Landmarks:
        """The peaks, steady flux and lag time, from a scan of all time scales by this method."""
        if self.scanner is not None:
            return self.scanner()
        request = scan_request(self.request)
        found = self.solve_at(request.time)
        errors = Fields(found.errors, found.profile_errors, found.flux_errors)
        return Landmarks(request, found.computed, errors)

    @staticmethod
    def _unknown(name: object, known: Iterable[str]) -> KeyError:
        return KeyError(f"{name} is not a quantity. {suggestion(str(name), known)}")

    @functools.cached_property
    def estimated(self) -> Fields:
        return self.estimate() if callable(self.estimate) else self.estimate

    @functools.cached_property
    def _answer(self) -> Fields:
        return self._at_users_times(self.computed, self.request.start)

    @functools.cached_property
    def _errors(self) -> Fields:
        return self._at_users_times(self.estimated, lambda: self.request.start().map(np.zeros_like))

    def _at_users_times(self, fields: Fields, start: Callable[[], Fields]) -> Fields:
        """Return a row for each time in the order asked for, including t = 0 and repeats."""
        time, instants = self.request.time, self.request.instants
        if time is instants:
            return fields
        rows = np.searchsorted(instants, time, side="right")
        return start().followed_by(fields).map(lambda array: array[rows])
