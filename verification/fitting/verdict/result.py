"""The fitted experiments as one result, with its checks."""

import functools
import math
from collections.abc import Callable

import numpy as np

from tdd import Case
from tdd.base.arrays import Floats
from verification.fitting.data.series import Measurements, Series
from verification.fitting.intervals.cell_fit import CellFit, FitOptions
from verification.fitting.model.curves import Model
from verification.fitting.model.parameters import FreeParameter
from verification.fitting.replicates import estimates
from verification.fitting.replicates.design import Design
from verification.fitting.replicates.estimates import Estimates
from verification.fitting.verdict import checks, explanation, fv_crosscheck, information
from verification.fitting.verdict.bands import drawings_of
from verification.results import display
from verification.results.fit import FitResult, Replicate
from verification.results.result import Check, Result


def _case_with(case: Case, free: list[FreeParameter], x: Floats) -> Case:
    """Rounded to nine digits in the user's units, so that its file keeps those units."""
    typed, changes = dict(case.typed_units), {}
    for parameter, logarithm in zip(free, x.tolist(), strict=True):
        name = parameter.full_name
        unit, spelt = display.parameter_unit(case, name), typed.get(name, "")
        if unit.label != display.pretty(spelt):  # it was not typed, or as another kind
            spelt = case.as_given(name)[1].si
        changes[name] = f"{math.exp(logarithm) / unit.size:.9g} {spelt}".strip()
    return case.replace(changes)


def result_of(
    data: Measurements,
    design: Design,
    cell_fits: list[CellFit],
    options: FitOptions,
    verify: Callable[[Case], Result] | None,
) -> FitResult:
    model, sources = cell_fits[0].problem.model, [source.name for source in data.sources]
    by_name = dict(zip((cell.name for cell in design.cells), cell_fits, strict=True))
    residuals = checks.residuals_of(cell_fits)
    if len(cell_fits) == 1:
        found = estimates.of_one(cell_fits[0], sources)
    else:
        has_misfit = any(kind.misfit for kind in residuals)
        found = estimates.of_replicates(
            cell_fits, design, model.for_series(design.series), has_misfit=has_misfit
        )
    case = _case_with(model.case, model.free, found.x_of())
    parameters = {parameter.name: found.public(parameter.name, sources) for parameter in model.free}

    made: list[Check] = [checks.convergence(by_name), *checks.reading(data)]
    made += checks.dead_cells(by_name, sources)
    if any(dataset.groupings for dataset, _ in data.datasets):
        curves = {
            s: model.for_series([s])(_typical(model, found, s)[None])[0] for s in design.series
        }
        made += checks.unlike_groups(data, curves)
    made.append(checks.misfit(residuals))
    made += [checks.determination(case, p, parameters[p.name]) for p in model.free]
    cases = {"the fitted case": case} | {
        f"the case of {sources[file]}": _case_with(model.case, model.free, found.x_of(file))
        for file in design.files
    }
    verifications = {name: verify(one) for name, one in cases.items()} if verify else {}
    made += [
        checks.verified(name, verifications.get(name))
        for name in verifications or ["the fitted case"]
    ]
    if verify:
        most_typical = min(cell_fits, key=lambda one: _distance(one, found.x_of()))
        made.append(fv_crosscheck.curve_by_fv(most_typical))
    criteria = information.of_cells(cell_fits)
    cells, whole = _replicates(design, cell_fits, criteria), information.total(criteria)
    follows = all(cell_fit.follows_the_data() for cell_fit in cell_fits)
    findings = explanation.Findings(
        made, parameters, found.combinations, cells, residuals, [*verifications.values()], follows
    )
    notes = [*data.notes]
    if any(kind.error != options.error for kind in residuals):
        notes.append(
            "A proportional error cannot give 0 or a change of sign, so columns that have "
            "either are fitted with a combined one."
        )
    return FitResult(
        reason=explanation.reason(findings),
        advice=explanation.advice(findings),
        checks=tuple(made),
        case=case,
        parameters=parameters,
        combinations=found.combinations,
        correlations=found.correlations,
        cells=cells,
        aic=whole.aic,
        aicc=whole.aicc,
        data_digest=information.digest(design.series),
        notes=notes,
        verification=verifications.get("the fitted case"),
        residuals=residuals,
        sources=data.sources,
        settings=options._asdict(),
        draw=functools.partial(drawings_of, design, cell_fits, found),
    )


def _typical(model: Model, found: Estimates, series: Series) -> Floats:
    """The typical cell's logarithm for each of the model's unknowns."""
    by_file = [found.x_of(series.file if file is None else file) for file in model.owners]
    return np.array([x[model.free.index(p)] for x, p in zip(by_file, model.unknowns, strict=True)])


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
