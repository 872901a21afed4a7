"""Derive the steady flux, permeability and lag time, or Cmax and AUC, from a fitted case."""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

import tdd
from tdd import Case, InputError
from tdd.base.arrays import Floats
from verification.data.predictor import Predictor
from verification.fitting.calibration import Calibration, typical_x
from verification.fitting.intervals.responses import Response
from verification.fitting.model.setup import Setup
from verification.results.comparison import Samples
from verification.results.fit import Derived
from verification.solving.curves import through_events
from verification.verdict.answer.steady import Steady, closed_forms, has_closed_forms

_AROUND_THE_PEAK = 2 ** np.linspace(-2, 2, 33)


def derived_of(
    setup: Setup, calibration: Calibration | None, file: int | None = None
) -> dict[str, Derived]:
    """Return the derived values and their intervals, for the typical cell or that of one `file`.

    Without a calibration the values are the case's own, and each interval is one point.
    """
    x = typical_x(calibration, file)
    case = setup.rounded_case_at(x)
    found: dict[str, Derived] = {}
    for name, response, until in (*_of_permeation(setup, case), *_of_exposure(setup, case)):
        value = float(response(x[None])[0, 0])
        if value and math.isfinite(value):
            ends: tuple[float | None, float | None] = value, value
            if name == "permeability" and "donor" not in setup.names:
                flux, donor = found["steady_flux"], case["donor"]
                ends = flux.low and flux.low / donor, flux.high and flux.high / donor
            elif calibration and setup.names:
                ends = _ends(calibration, response, value, file)
            found[name] = Derived(value, *ends, until)
    return found


def _ends(
    calibration: Calibration, response: Response, value: float, file: int | None
) -> tuple[float | None, float | None]:
    """Return the ends of a derived value's interval.

    The interval is found for the logarithm of the absolute value, because a lag time is negative if
    the skin starts with enough drug in it.
    """
    estimate = calibration.interval(
        lambda points: np.sign(value) * response(points), file
    ).estimate()
    if value > 0:
        return estimate.low, estimate.high
    return estimate.high and -estimate.high, estimate.low and -estimate.low


def _of_permeation(setup: Setup, fitted: Case) -> Iterator[tuple[str, Response, None]]:
    if not (fitted.has_lasting_donor and _steady(fitted).flux):
        return

    def of_each_case(value: Callable[[Case], float | None]) -> Response:
        def at(x: Floats) -> float | None:
            try:
                return value(setup.case_at(x))
            except (InputError, ArithmeticError):  # the search may try values that make no case
                return None

        return lambda points: np.array([[at(x)] for x in points], dtype=float)

    yield "steady_flux", of_each_case(lambda case: _steady(case).flux), None
    yield "permeability", of_each_case(lambda case: _steady(case).flux / case["donor"]), None
    yield "lag_time", of_each_case(lambda case: _steady(case).lag_time), None


@functools.lru_cache(maxsize=256)
def _steady(case: Case) -> Steady:
    """Return the steady state, from a closed form if there is one and else from the solution."""
    if has_closed_forms(case):
        return closed_forms(case)
    solution = tdd.solve(case, [0.0])
    return Steady(solution.steady_flux or 0.0, solution.lag_time)


def _of_exposure(setup: Setup, fitted: Case) -> Iterator[tuple[str, Response, float | None]]:
    if fitted.body is None:
        return
    solution = tdd.solve(fitted)
    last = float(solution.time.max())

    def highest(name: str, times: Floats) -> Response:
        predictor = Predictor(setup.case, [Samples.of_quantity(name, times)])
        return lambda points: setup.values(predictor, points).max(axis=1, keepdims=True)

    if (peak := solution.peak("plasma")) and peak.time > 0:
        # The peak's time changes with the parameters, so Cmax is the maximum over nearby times.
        times = np.append(peak.time * _AROUND_THE_PEAK, through_events(fitted, 4 * peak.time))
        yield "cmax", highest("plasma", times), None
    yield "auc", highest("auc", np.array([last])), last
