"""This check measures the order at which the plain series converges in the number of terms.

The order depends on the case: 2.5 in the profile where a source jumps at a perfect contact, 3.5
behind a contact resistance, less while the modes are too long for a boundary layer, and no finite
order without sources. Theory gives it all the same. No sum of N modes is closer to the solution
than its projection on them, and the series keeps pace with that projection while the exchange
between the phases is weak, which it is early on. So the error is measured at an early time, and
its order is held, from both sides, to the order of the projection's error.

The series is summed with 10, 20, 40 and 80 terms. Its order must be within 0.2 of the projection's,
and its finest error within 1.5 times the projection's. The time follows from the case and its modes
alone, and no second time is tried. It is the earliest of three:

- the case's first time;
- a time when little drug has been exchanged between the free and the bound phase;
- after a jump in concentration, the time when the 80th mode has decayed to e⁻³. A free load and a
  donor make such a jump, and later the sum has almost no error left to measure.

With a bound load the order is a fixed power, such as 3.5 in the paper's case. After a jump the
error falls ever faster with the terms, and the order is the mean slope from 20 to 80 terms.
"""

import math
from collections.abc import Callable

import numpy as np

import tdd
from tdd import Case, Solution, Spectrum
from tdd.answer.fields import Fields
from tdd.answer.request import Request
from tdd.base import limits
from tdd.model.quantities import AMOUNT, Role
from tdd.series.attempts import limit_of_sums, plain_sum
from tdd.series.basis import Modes
from tdd.series.sums import Expansion
from verification.results import display
from verification.results.evidence import Convergence
from verification.results.result import Check, CheckKind, Verdict
from verification.verdict.checks.modes import SPARE_MODES, inner_weights, mode_grid

TERMS = (10, 20, 40, 80)
_FAR_EARLIER = 1e-9
_LAST_MODE_DECAYED = 3  # its rate x the time
_EXCHANGED, _EXCHANGED_AFTER_A_JUMP = 0.2, 0.05  # sqrt(binding x unbinding) x the time
_BAND = 0.2
_WORST_RATIO = 1.5  # of the finest error to the projection's
_FLOOR = 1e-7  # of the profile: the accuracy of the accelerated sum that stands for the limit


def spectrum_to_check(case: Case, solution: Solution | None = None) -> Spectrum:
    """Return the modes that `solution` used, and any more that the order and the count need."""
    if solution is None or solution.spectrum is None:
        return tdd.spectrum(case, TERMS[-1] + SPARE_MODES)
    found: Spectrum = solution.spectrum(max(solution.resolution["terms"], TERMS[-1]) + SPARE_MODES)
    return found


class PlainSums:
    """This holds the plain sums by number of terms, and their values `at_times` of a solution."""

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
        """Return sums that are accurate at `time`, and their limit if they had to be made anew.

        The stored sums lose their digits at a time far earlier than the solution's last.
        """
        if time > _FAR_EARLIER * self.request.instants[-1]:
            return self.sums, None
        times = np.array([time])
        sums = {n: plain_sum(self._modes, n, times) for n in TERMS}
        return sums, limit_of_sums(self._modes, TERMS[-1], times)


def order_in_terms(solution: Solution, plain: PlainSums) -> tuple[Check, Callable[[], Convergence]]:
    time, why = _time_to_measure(solution, plain.spectrum)
    limit, (sums, own_limit) = plain.limit(time), plain.near(time)
    errors, least = _profile_errors(plain.spectrum, sums, own_limit or limit, time)
    when = f"at {display.duration(time, solution.case)} ({why})"
    check, expected = _judge(errors, least, when)

    def study() -> Convergence:
        early = Request.of(solution.case, [time], None)
        whole = (own_limit or limit).tabulate(early).followed_by(limit.tabulate(plain.request))
        partials = [sums[n].tabulate(early).followed_by(plain.at_times[n]) for n in TERMS]
        profile = f"profile at {time:.4g} s"
        curves = {profile: errors} | _amount_errors(solution, partials, whole)
        return Convergence(
            method="series",
            variable="terms",
            counts=list(TERMS),
            errors=curves,
            observed=check.measured,
            expected=expected,
            labels={profile: f"profile at {display.duration(time, solution.case)}"},
        )

    return check, study


def _time_to_measure(solution: Solution, spectrum: Spectrum) -> tuple[float, str]:
    """Return the time at which to measure the order, and the reason for choosing it."""
    case = solution.case
    exchange = max(math.sqrt(layer.binding * layer.unbinding) for layer in case.layers)
    latest = {"the first time": float(solution.request.instants[0])}
    # The error of a jump in concentration dies away with the dropped modes. Bound drug has none.
    has_jump = bool(case.donor) or any(layer.initial_free for layer in case.layers)
    if has_jump and (fastest := float(spectrum.decay_rates[-1])) > 0:
        latest["before the dropped modes have decayed"] = _LAST_MODE_DECAYED / fastest
    if exchange:
        share = _EXCHANGED_AFTER_A_JUMP if has_jump else _EXCHANGED
        latest["while the exchange between the phases is still weak"] = share / exchange
    why = min(latest, key=latest.__getitem__)
    return max(latest[why], limits.SMALLEST), why


def _judge(errors: list[float], least: list[float], when: str) -> tuple[Check, float | None]:
    name, kind = "series: order in terms", CheckKind.ORDER_IN_TERMS
    usable = [index for index, error in enumerate(errors) if not error <= _FLOOR]
    if len(usable) < 2:
        reason = (
            f"with {TERMS[len(usable)]} terms the error is already within {_FLOOR:g} {when}, so no "
            "order can be measured"
        )
        passed = Check(
            name,
            Verdict.PASS,
            measured=None,
            limit=None,
            reason=reason,
            methods=("series",),
            kind=kind,
        )
        return passed.unmeasured(reason), None
    first, last = usable[max(0, len(usable) - 3)], usable[-1]
    observed, expected = (
        float(np.log(curve[first] / curve[last])) / math.log(TERMS[last] / TERMS[first])
        for curve in (errors, least)
    )
    holds = abs(observed - expected) <= _BAND and errors[last] <= _WORST_RATIO * least[last]
    reason = (
        f"the plain series has order {observed:.2f} {when}, and theory gives {expected:.2f}. With "
        f"{TERMS[last]} terms, its profile's error is {errors[last]:.1e}; the smallest possible "
        f"error is {least[last]:.1e}"
    )
    verdict = Verdict.PASS if holds else Verdict.FAIL
    low, high = expected - _BAND, expected + _BAND
    check = Check(
        name,
        verdict,
        measured=observed,
        limit=high,
        reason=reason,
        methods=("series",),
        lower_limit=low,
        kind=kind,
    )
    return check, expected


def _profile_errors(
    spectrum: Spectrum, sums: dict[int, Expansion], limit: Expansion, time: float
) -> tuple[list[float], list[float]]:
    """Return the relative errors of the plain sum and of the projection, by number of terms."""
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


def _amount_errors(
    solution: Solution, partials: list[Fields], whole: Fields
) -> dict[str, list[float]]:
    """Return each plain sum's largest error in the case's amounts, as a share of the dose."""
    dose = solution.dose or 1.0  # a series far out of its reach can lose all that was supplied
    names: dict[str, list[str]] = {}
    for quantity in solution.request.quantities:
        if quantity.unit is AMOUNT and not quantity.is_always_zero:
            label = "layer amounts" if quantity.role is Role.HELD else quantity.name
            names.setdefault(label, []).append(quantity.name)
    errors = [abs(partial - whole).values for partial in partials]
    return {
        label: [float(np.max([error[name] for name in own])) / dose for error in errors]
        for label, own in names.items()
    }
