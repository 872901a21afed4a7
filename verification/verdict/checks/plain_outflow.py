"""This check tests what the paper's plain sum lets through the top and the bottom of the stack.

The flux at each face must follow from the profile, and the amount that has crossed from the flux.
Both hold for any number of terms, even if the sum has not converged.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from tdd import Layer
from tdd.base.arrays import Floats
from verification.results.findings import PAPERS_TERMS
from verification.results.result import Check, CheckKind
from verification.solving.gaps import Gap
from verification.solving.methods import solve_by
from verification.solving.readout import Readout
from verification.verdict.checks.judging import judge_gaps
from verification.verdict.history import History

_TIMES = 6


def outflow(solutions: Sequence[Readout]) -> Check:
    """Judge the plain sum on one site of each case. Its accelerated series gives the tolerance."""
    gaps = [gap for series in solutions for gap in _at_both_faces(series)]
    name = "series: outflow of the plain sum"
    return judge_gaps(name, CheckKind.PLAIN_SUM, ("series",), gaps, "no drug crosses either face")


def _at_both_faces(series: Readout) -> Iterator[Gap]:
    case, instants = series.solution.case.one_site, series.solution.request.instants
    history = History(case)
    windows = history.windows(instants[:: -(1 + len(instants) // _TIMES)], _TIMES)
    faces = [*(f"{name}.top" for name in case.layer_names), f"{case.layer_names[-1]}.bottom"]
    again = solve_by("series", case, times=windows.times, depths=faces, terms=PAPERS_TERMS)

    # Downward fluxes, with a row for each window.
    shape = len(windows.ends), -1
    downward = {
        name: np.zeros(len(windows.times)).reshape(shape)
        for name in ("supplied", "evaporated", "cleared")
    }
    for at, end in enumerate(windows.ends):
        stack, (first, donor) = history.stack_at(end), history.surfaces[history.passed(end)]
        if first == len(case.layers):  # every layer has been removed
            continue
        top, last = stack.layers[first], stack.layers[-1]
        free, flux = (
            values.reshape(*shape, len(faces))[at]
            for values in (again.profiles["free"], again.fluxes)
        )
        name, speed = (
            ("evaporated", top.evaporation) if donor is None else ("supplied", top.contact)
        )
        drop = (donor or 0.0) - free[:, first] / top.partition
        downward[name][at] = _flux(top, speed, drop, flux[:, first])
        downward["cleared"][at] = _flux(
            last, stack.clearance, free[:, -1] / last.partition, flux[:, -1]
        )

    out = again["flux_out"]
    label = "flux_out misses the clearance condition by"
    yield series.gap(label, "flux_out", out - downward["cleared"].ravel(), 0, out)
    rates = {
        "cleared": out,
        "supplied": downward["supplied"],
        "evaporated": -downward["evaporated"],
    }
    for name in (name for name in rates if name in case.quantities):
        miss = windows.change(again[name]) - windows.integral(rates[name])
        round_off = series.errors.values[name].max()  # both solve the same modal equations
        label = f"{name} and the integral of its flux differ by"
        yield series.gap(label, name, miss, round_off, again[name])


def _flux(layer: Layer, speed: float, drop: Floats, from_the_slope: Floats) -> Floats:
    """Return the side of a boundary condition that loses fewer digits to round-off."""
    is_weak = speed < layer.partition * layer.diffusivity / layer.thickness
    return speed * drop if is_weak else from_the_slope
