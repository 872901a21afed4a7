"""Assemble the fits of all cells, and their checks, into one `FitResult`."""

import functools
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from tdd import Case
from tdd.base.arrays import Floats
from verification.fitting.calibration import Calibration, Progress
from verification.fitting.derived import derived_of
from verification.fitting.intervals.cell_fit import CellFit
from verification.fitting.model.setup import Setup
from verification.fitting.replicates.design import Design
from verification.fitting.verdict import checks, explanation, fv_crosscheck, information
from verification.fitting.verdict.bands import drawings_of
from verification.results.fit import FitResult, Replicate
from verification.results.result import Check, Result

Verifier = Callable[[Case], Result]
FITTED_CASE = "the fitted case"


def verifications_of(
    cases: Mapping[str, Case], verify: Verifier | None
) -> dict[str, Result | None]:
    """Verify each distinct case, and return the results under the cases' names."""
    names: dict[Case, str] = {}
    for name, case in cases.items():
        names.setdefault(case, name)
    if verify is None:
        return {next(iter(cases)): None}
    return {name: verify(case) for case, name in names.items()}


def result_of(
    calibration: Calibration, main: Setup, verify: Verifier | None, tell: Progress
) -> FitResult:
    """Check the calibration and build its result. `main` provides the result's fitted case."""
    data, design, cell_fits = calibration.data, calibration.design, calibration.cell_fits
    found, residuals = calibration.estimates, calibration.residuals
    sources = [source.name for source in data.sources]
    parameters = {p.name: found.public(p.name, sources) for p in calibration.free}
    cases = _fitted_cases(calibration, main)
    verifications = verifications_of(cases, verify)

    made = [*_checks_of_the_data(calibration)]
    made += [checks.determination(p, parameters[p.name]) for p in calibration.free]
    made += [checks.verified(f"{checks.PREFIX}{name}", own) for name, own in verifications.items()]
    if verify:
        most_typical = min(cell_fits, key=lambda one: _distance(one, found.x_of()))
        curves = fv_crosscheck.fitted_curves(most_typical)
        made.append(fv_crosscheck.curves_by_fv(f"{checks.PREFIX}curve by fv", curves))
    criteria = information.of_cells(cell_fits)
    cells, whole = _replicates(design, cell_fits, criteria), information.total(criteria)
    findings = explanation.FitFindings(
        checks=made,
        parameters=parameters,
        combinations=found.combinations,
        cells=cells,
        residuals=residuals,
        verifications=[*filter(None, verifications.values())],
        follows_the_data=all(cell_fit.follows_the_data() for cell_fit in cell_fits),
        at_an_end=[p.name for p in calibration.free if checks.end_reached(p, parameters[p.name])],
    )
    notes = [*data.notes]
    if any(kind.error != calibration.options.error for kind in residuals):
        notes.append(
            "A proportional error cannot give 0 or a change of sign, so columns that have "
            "either are fitted with a combined error."
        )
    tell("intervals of the derived values")
    return FitResult(
        reason=explanation.reason(findings),
        advice=explanation.advice(findings),
        checks=tuple(made),
        case=cases[FITTED_CASE],
        parameters=parameters,
        derived=derived_of(main, calibration),
        derived_of_files={
            sources[file]: derived_of(main, calibration, file)
            for file in design.files
            if all(series.setup is main for series in design.series)
        },
        combinations=found.combinations,
        correlations=found.correlations,
        cells=cells,
        aic=whole.aic,
        aicc=whole.aicc,
        data_digest=information.digest(design.series),
        notes=notes,
        verification=verifications[FITTED_CASE],
        residuals=residuals,
        sources=data.sources,
        settings=calibration.options._asdict(),
        owners={parameter.name: parameter.case for parameter in calibration.free},
        draw=functools.partial(drawings_of, calibration),
    )


def _fitted_cases(calibration: Calibration, main: Setup) -> dict[str, Case]:
    found, design = calibration.estimates, calibration.design
    cases = {FITTED_CASE: main.rounded_case_at(found.x_of())}
    for series in design.series:
        file = series.file if design.files else None
        name = series.setup.label if file is None else series.source
        if name and f"the case of {name}" not in cases:
            cases[f"the case of {name}"] = series.setup.rounded_case_at(found.x_of(file))
    return cases


def _checks_of_the_data(calibration: Calibration) -> Iterator[Check]:
    data, design = calibration.data, calibration.design
    by_name = dict(zip((cell.name for cell in design.cells), calibration.cell_fits, strict=True))
    yield checks.convergence(by_name)
    yield from checks.reading(data)
    yield from checks.failed_cells(by_name, [source.name for source in data.sources])
    if any(dataset.groupings for dataset, _ in data.datasets):
        x_of = calibration.estimates.x_of
        curves = {s: s.predicted(x_of(s.file)) for s in design.series}
        yield from checks.unlike_groups(data, curves)
    yield checks.misfit(calibration.residuals)


def _distance(cell_fit: CellFit, x: Floats) -> float:
    return float(np.abs(cell_fit.x[: len(x)] - x).sum())


def _replicates(
    design: Design, cell_fits: list[CellFit], criteria: list[information.Criteria]
) -> list[Replicate]:
    found: list[Replicate] = []
    if len(cell_fits) == 1:
        return found
    for cell, fit, own in zip(design.cells, cell_fits, criteria, strict=True):
        pairs = zip(fit.problem.model.free, fit.intervals, strict=True)
        parameters = {parameter.name: interval.estimate() for parameter, interval in pairs}
        found.append(Replicate(cell.name, parameters, cell.count, own.aic))
    return found
