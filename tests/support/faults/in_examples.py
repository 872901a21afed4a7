"""Planting a fault in a bundled example, to see whether it changes a number under a PASS."""

import functools
import warnings
from typing import NamedTuple

import numpy as np

import tdd
import verification
from tdd.model.combinations import named_sums
from tdd.spectral import solve_spectral
from tests.support.cases import SOLVERS
from tests.support.faults import FAULTS, SHARED
from tests.support.faults.planting import EITHER
from verification.solving.methods import default_methods

RTOL, ATOL = 1e-4, 1e-6
PLAIN = "series with 40 terms"
WAYS = SOLVERS | {"spectral": solve_spectral, PLAIN: functools.partial(tdd.solve_series, terms=40)}


class Trial(NamedTuple):
    fault: str
    example: str
    changed: str  # the first number that is beyond its tolerance, if there is one
    verdict: str


def numbers(example, way):
    """All that a user can read from one way of solving, each with the dose in its unit."""
    case = tdd.load_case(example)
    edges = np.cumsum([0, *(layer.thickness for layer in case.layers)])
    depths = [
        float(top + share * a.thickness)
        for top, a in zip(edges, case.layers, strict=False)
        for share in (0.2, 0.7)
    ]
    solution = WAYS[way](case, [0.0, *case.times], depths)
    dose, last = solution.dose, max(case.times)
    doses = {"flux_out": dose / last, "plasma": 0.0, "auc": 0.0}
    found = {"dose": (dose, 0.0), "depth": (solution.depth, 0.0)}
    for name in named_sums(case):
        found[name] = solution[name], doses.get(name, dose)
        found[f"fraction of {name}"] = solution.fraction(name), doses.get(name, dose) / dose
    for phase, profile in solution.profiles.items():
        for index, layer in enumerate(case.layers):
            own = profile[:, 2 * index : 2 * index + 2]
            found[f"{layer.name}.{phase} profile"] = own, dose / layer.thickness
    if way == PLAIN:
        return found
    for name in case.quantities:
        peak = solution.peak(name)
        found[f"peak of {name}"] = peak.value if peak else 0.0, doses.get(name, dose)
    figures = {"steady_flux": solution.steady_flux, "lag_time": solution.lag_time}
    figures |= solution.summary if case.needs_summary else {}
    amounts = ("delivered", "left_in_patch", "left_in_skin")
    return found | {key: (x or 0.0, dose if key in amounts else 0.0) for key, x in figures.items()}


sound_numbers = functools.cache(numbers)


def first_change(example, way, sound):
    try:
        found = numbers(example, way)
    except Exception as error:
        return f"{way}: {type(error).__name__}"
    for name, (right, dose) in sound.items():
        allowed = RTOL * np.max(np.abs(right)) + ATOL * dose
        if name not in found or not np.max(np.abs(found[name][0] - right)) <= allowed:
            return f"{way}: {name}"
    return ""


def plant_in_example(job):
    index, example = job
    fault = FAULTS[index]
    methods = default_methods(tdd.load_case(example))
    touched = [method for method in methods if fault.method in (method, SHARED, EITHER)]
    ways = [way for way in WAYS if way.startswith(tuple(touched))]
    sound = {way: sound_numbers(example, way) for way in ways}
    with fault.planted(), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        changes = (first_change(example, way, sound[way]) for way in ways)
        changed, verdict = next(filter(None, changes), ""), ""
        if changed:
            try:
                verdict = verification.verify(example).verdict.value
            except Exception:
                verdict = "crash"
    return Trial(f"{fault.method}: {fault.name}", example, changed, verdict)
