"""The order of convergence of the paper's plain series, in the number of terms.

The order depends on the case: 2.5 in the profile where a source jumps at a perfect contact, 3.5
behind a contact resistance, less while the modes are too long for a boundary layer, and no finite
order without sources. Theory gives it all the same. No sum of N modes is closer to the solution
than its projection on them, and the series keeps pace with that projection while the exchange
between the phases is weak, which it is early on. So the error is measured at an early time, and
its order is held, from both sides, to the order of the projection's error.
"""

import math
from collections.abc import Callable

import numpy as np

import tdd
from tdd import Case, Solution, Spectrum
from tdd.answer.request import Request
from tdd.model.quantities import Role
from tdd.series.attempts import limit_of_sums, plain_sum
from tdd.series.basis import Modes
from tdd.series.sums import Expansion
from verification.results.evidence import Convergence
from verification.results.result import Check, Verdict
from verification.verdict.checks.modes import SPARE_MODES, inner_weights, mode_grid

TERMS = (10, 20, 40, 80)
_FAR_EARLIER = 1e-9
_BAND = 0.2
_WORST_RATIO = 1.5  # of the finest error to the projection's
_FLOOR = 1e-7  # of the profile: the accuracy of the accelerated sum that stands for the limit


def spectrum_to_check(case: Case, solution: Solution | None = None) -> Spectrum:
    """The very modes that a `solution` used, and those that the order and the count need."""
    if solution is None or solution.spectrum is None:
        return tdd.spectrum(case, TERMS[-1] + SPARE_MODES)
    found: Spectrum = solution.spectrum(max(solution.resolution["terms"], TERMS[-1]) + SPARE_MODES)
    return found


class PlainSums:
    """The paper's sums by their number of terms, and `at_times`: at a solution's positive times."""

    def __init__(self, spectrum: Spectrum, solution: Solution) -> None:
        self.spectrum = spectrum.first(TERMS[-1])
        self.request = Request.of(solution.case, solution.request.instants, None)
        self._modes = Modes(self.spectrum)
        self.sums = {n: plain_sum(self._modes, n, self.request.instants) for n in TERMS}
        self.at_times = {n: partial.tabulate(self.request) for n, partial in self.sums.items()}

    def limit(self, first_time: float) -> Expansion:
        times = np.array([first_time, self.request.instants[-1]])
        return limit_of_sums(self._modes, TERMS[-1], times)

    def near(self, time: float) -> tuple[dict[int, Expansion], Expansion | None]:
        """The sums, or new ones with their limit for a time too early for their digits."""
        if time > _FAR_EARLIER * self.request.instants[-1]:
            return self.sums, None
        times = np.array([time])
        sums = {n: plain_sum(self._modes, n, times) for n in TERMS}
        return sums, limit_of_sums(self._modes, TERMS[-1], times)


def order_in_terms(solution: Solution, plain: PlainSums) -> tuple[Check, Callable[[], Convergence]]:
    case, first_time = solution.case, float(solution.request.instants[0])
    exchange = max(math.sqrt(layer.binding * layer.unbinding) for layer in case.layers)
    early = min(first_time, 0.2 / exchange) if exchange else first_time
    # The exchange matters less the earlier the time; a fault does not.
    for time in (early, early / 10, early / 100):
        limit, (sums, own_limit) = plain.limit(time), plain.near(time)
        errors, least = _profile_errors(plain.spectrum, sums, own_limit or limit, time)
        check, expected = _judge(errors, least)
        if check.verdict is Verdict.PASS:
            break
    dose = solution.dose or 1.0  # a series far out of its reach can lose all that was supplied
    curves = {f"profile at {time:.4g} s": errors} | _amount_errors(plain, limit, dose)
    study = Convergence("series", "terms", list(TERMS), curves, check.measured, expected)
    return check, lambda: study


def _judge(errors: list[float], least: list[float]) -> tuple[Check, float | None]:
    name = "series: order in terms"
    usable = [index for index, error in enumerate(errors) if not error <= _FLOOR]
    if len(usable) < 2:
        reason = f"the plain series is within {_FLOOR:g} by {TERMS[len(usable)]} terms: no order"
        return Check(name, Verdict.PASS, None, None, reason, ("series",)), None
    first, last = usable[max(0, len(usable) - 3)], usable[-1]
    observed, expected = (
        float(np.log(curve[first] / curve[last])) / math.log(TERMS[last] / TERMS[first])
        for curve in (errors, least)
    )
    holds = abs(observed - expected) <= _BAND and errors[last] <= _WORST_RATIO * least[last]
    reason = (
        f"the plain series has order {observed:.2f} where theory gives {expected:.2f}; at "
        f"{TERMS[last]} terms its profile is off by {errors[last]:.1e}, and the best possible "
        f"by {least[last]:.1e}"
    )
    verdict = Verdict.PASS if holds else Verdict.FAIL
    low, high = expected - _BAND, expected + _BAND
    return Check(name, verdict, observed, high, reason, ("series",), low), expected


def _profile_errors(
    spectrum: Spectrum, sums: dict[int, Expansion], limit: Expansion, time: float
) -> tuple[list[float], list[float]]:
    """For each number of terms, the relative error of the plain sum and of the projection."""
    case, grid = spectrum.case, mode_grid(spectrum, time)
    request = Request.of(case, [time], grid)
    partition = np.array([layer.partition for layer in case.layers])[grid.layer]
    weights, shapes = inner_weights(case, grid), spectrum.eigenfunctions(grid)
    whole = limit.tabulate(request).profiles["free"][0] / partition
    size = math.sqrt(weights @ whole**2) or 1.0
    errors, least = [], []
    for terms, partial in sums.items():
        error = whole - partial.tabulate(request).profiles["free"][0] / partition
        beyond_reach = error - (shapes[:terms] @ (weights * error)) @ shapes[:terms]
        errors.append(math.sqrt(weights @ error**2) / size)
        least.append(max(math.sqrt(weights @ beyond_reach**2) / size, 1e-300))
    return errors, least


def _amount_errors(plain: PlainSums, limit: Expansion, dose: float) -> dict[str, list[float]]:
    """The plain sums' errors over the case's own times, as fractions of the dose."""
    whole = limit.tabulate(plain.request)
    errors = [abs(partial - whole).values for partial in plain.at_times.values()]
    held = [quantity.name for quantity in plain.request.quantities if quantity.role is Role.HELD]
    return {
        label: [float(np.max([error[name] for name in names])) / dose for error in errors]
        for label, names in (("layer amounts", held), ("cleared", ["cleared"]))
    }
