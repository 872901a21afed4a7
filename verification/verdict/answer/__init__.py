"""These checks look for mistakes in the code that all methods share.

Agreement between the methods says nothing about that code, which names the quantities, places the
depths, adds t = 0, and finds the dose and the peaks. So these checks read the answer as a user
does, solve again through the public functions, and work from the layers' own parameters.

Most run on the most trusted method only, and the checks of agreement carry them over to the others.
The checks of profiles and rates run on one site of a rotation.
"""

import dataclasses
import functools
from collections.abc import Callable, Iterator, Sequence

from verification.results.result import Check, Verdict
from verification.solving.readout import Readout
from verification.verdict.answer import (
    allowances,
    changes,
    dosing,
    equilibrium,
    loads,
    peaks,
    places,
    rates,
    steady,
    summary,
    sums,
)


def checks(readouts: Sequence[Readout], *, landmarks_agree: bool) -> Iterator[Check]:
    """Yield the answer checks. A FAIL names every method if they all make the same mistake.

    `readouts` has the most trusted method first.
    """
    first, everyone = readouts[0], tuple(found.method for found in readouts)
    yield _on_each(loads.start_dose_and_fractions, readouts)
    yield _on_each(sums.named_sums, readouts)
    yield _on_each(allowances.errors_and_tolerance, readouts)
    case, site = first.solution.case, functools.cache(dosing.one_site)
    of_one_site = [places.amounts_and_profiles, rates.binding_equation, rates.fluxes_and_amounts]
    if case.events:
        of_one_site.append(dosing.events)
    if changes.times_to_examine(first):
        of_one_site.append(changes.values_in_force)
    planned: list[Callable[[Readout], Check]] = [places.times_and_depths]
    planned += [functools.partial(_on_one_site, site, check) for check in of_one_site]
    if case.rotation:
        planned.append(dosing.rotation)
    for check in planned:
        found = check(first)
        yield _on_each(check, readouts) if found.verdict is Verdict.FAIL else found
    landmarks = [peaks.confirmed(first)]
    if case.has_lasting_donor:
        landmarks.append(steady.against_closed_forms(first))
    elif case.saturates:  # where there is an exact solution, its late values need no closed form
        landmarks.append(equilibrium.against_resting_amounts(first))
    if case.needs_summary:
        landmarks.append(summary.against_curves(first))
    for found in landmarks:
        is_shared = found.verdict is Verdict.FAIL and landmarks_agree
        yield dataclasses.replace(found, methods=everyone) if is_shared else found


def _on_one_site(
    site: Callable[[Readout], Readout], check: Callable[[Readout], Check], found: Readout
) -> Check:
    return check(site(found))


def _on_each(check: Callable[[Readout], Check], readouts: Sequence[Readout]) -> Check:
    results = [check(found) for found in readouts]
    failed = [result for result in results if result.verdict is Verdict.FAIL]
    if not failed:
        return results[0]
    # Only a PASS is evidence against a shared mistake. An INCONCLUSIVE method may have it too.
    if len(failed) > 1 or not any(result.verdict is Verdict.PASS for result in results):
        return dataclasses.replace(failed[0], methods=tuple(found.method for found in readouts))
    return failed[0]
