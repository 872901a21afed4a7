"""This module evaluates the reference solution at another solver's own times and depths."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from tdd import Case
from tdd.base.arrays import Floats, Integers
from tdd.model.quantities import declared, dose_in, held_dose
from verification.data.events import at_events
from verification.external.sides import exact_at, exact_within
from verification.results.comparison import Comparison, Samples
from verification.solving.reference import reference


def rms(parts: Sequence[Floats]) -> float:
    """Return the root mean square, giving each column the same weight whatever its length."""
    with np.errstate(over="ignore"):  # a solver that blows up has an infinite error
        return math.sqrt(sum(float(np.mean(part**2)) for part in parts) / len(parts))


def compare(case: Case, all_samples: list[Samples], dose_share: float) -> list[Comparison]:
    """Compare each column with the reference solution.

    `dose_share` is atol / rtol, the share of the dose that is added to each peak.
    """
    last = max(samples.time.max() for samples in all_samples)
    dose = dose_by(case, all_samples)
    comparisons = []
    for samples in all_samples:
        exact, error, layer = exact_at(case, samples, dose)
        slack, axis_slack = samples.rounding + error, np.zeros(len(exact))
        for axis in ("time", "depth"):
            if (shift := getattr(samples, f"{axis}_rounding")).any():
                moved = dataclasses.replace(samples, **{axis: getattr(samples, axis) + shift})
                change = np.abs(exact_within(case, moved, layer, dose)[0] - exact)
                # The jump at an event must not be excused as rounding.
                axis_slack += change * ~at_events(case, samples)[0]
        peak = peak_by_layer(exact, layer)
        size = peak + dose_share * dose_scale(case, samples, layer, dose, last) + 1e-300
        comparisons.append(
            Comparison(
                samples=samples,
                exact=exact,
                layer=layer,
                peak=peak,
                size=size,
                slack=slack,
                axis_slack=axis_slack,
                reference_error=error,
            )
        )
    return comparisons


def all_match(
    case: Case, all_samples: list[Samples], rtol: float, atol: float, *, strictly: bool = False
) -> bool:
    """Return whether every value is within the tolerance.

    With `strictly`, a column cannot match merely by being tiny or printed with few digits.
    """
    present = [s.where(s.present) for s in all_samples if s.present.any()]
    for column in compare(case, present, 0.0 if strictly else atol / rtol):
        slack = (column.slack + column.axis_slack) / column.size
        is_telling = column.peak.any() and slack.min() < 0.05
        with np.errstate(over="ignore"):
            if not (np.abs(column.error) - slack <= rtol).all() or (strictly and not is_telling):
                return False
    return True


def dose_by(case: Case, all_samples: list[Samples]) -> float:
    """Return the dose, including all that has entered by the samples' last time."""
    if not (case.donors or case.is_scheduled):
        return case.initial_amount
    times = np.unique(np.concatenate([samples.time for samples in all_samples]))
    return reference(case, times[:: -(1 + len(times) // 200)]).dose


def dose_scale(case: Case, samples: Samples, layer: Integers, dose: float, last: float) -> Floats:
    """Return the dose, converted to the samples' own unit."""
    if samples.is_profile:
        return held_dose(case, dose) / np.array([part.thickness for part in case.layers])[layer]
    quantities = {quantity.name: quantity for quantity in declared(case)}
    size = max(abs(k) * dose_in(quantities[name], case, dose, last) for k, name in samples.terms)
    return np.full(len(layer), size / dose if samples.of_dose and dose else size)


def peak_by_layer(values: Floats, layer: Integers) -> Floats:
    peaks = np.zeros(layer.max() + 1)
    np.maximum.at(peaks, layer, np.abs(values))
    return peaks[layer]
