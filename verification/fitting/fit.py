"""`fit`: read the data, fit each experiment, describe the typical cell, and verify its case."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from tdd import Case, InputError
from tdd.answer.request import ATOL
from tdd.base.errors import located, quoted, suggestion
from verification.data.options import RTOL, Pairs, ReadingOptions, Sheets
from verification.fitting.data.series import read_data
from verification.fitting.error_model.covariance import NOISES
from verification.fitting.error_model.scales import ERRORS
from verification.fitting.intervals.cell_fit import CellFit, FitOptions
from verification.fitting.intervals.profile_intervals import fit_cell
from verification.fitting.model.curves import Model, acting_at_start
from verification.fitting.model.parameters import FreeParameter, Names, read_free
from verification.fitting.replicates.design import Design, design_of
from verification.fitting.verdict.result import result_of
from verification.results.fit import FitResult
from verification.results.result import Result
from verification.solving.methods import METHODS, chosen_methods
from verification.verdict import verify as verifying


def fit(
    case: verifying.CaseLike,
    data: Any,
    *,
    free: Names = (),
    each: Names = (),
    error: str = "constant",
    noise: str = "unknown",
    pool: bool = False,
    seed: int = 0,
    methods: str | Iterable[str] = METHODS,
    verify: bool = True,
    progress: Callable[[str], None] | None = None,
    map: Pairs = (),
    where: Pairs = (),
    time: str | None = None,
    origin: str | None = None,
    matrix: str | None = None,
    sheet: Sheets | None = None,
    rows: str | None = None,
    encoding: str | None = None,
) -> FitResult:
    """Fit parameters of a case to measurements: a file, a dict of arrays, or a list of these.

    `free` and `each` are names, each perhaps with `=LOW..HIGH`, or a dict of names and ranges. The
    other arguments are the flags of `tddv fit`. Without `verify` the verdict is at best
    INCONCLUSIVE. `progress` is called with a few words after each step.
    """
    options = _options(error, noise, seed)
    with located("--methods"):
        methods = chosen_methods(methods)
    case, parameters = read_free(verifying.as_case(case), free, each)
    if verify:
        verifying.verifiable_times(case, RTOL, ATOL)
    reading = ReadingOptions(is_measured=True).given(
        map=map,
        where=where,
        sheet=sheet,
        time=time,
        origin=origin,
        matrix=matrix,
        rows=rows,
        encoding=encoding,
    )
    measured = read_data(case, data, reading.checked(case), acting_at_start(case, parameters))
    design = design_of(measured, parameters, pool=pool)
    tell = progress or (lambda _: None)
    cell_fits = _fit_cells(case, parameters, design, options, tell)
    check = functools.partial(_verified, methods=methods, tell=tell) if verify else None
    return result_of(measured, design, cell_fits, options, check)


def _options(error: str, noise: str, seed: int) -> FitOptions:
    for flag, value, known in (("--error", error, ERRORS), ("--noise", noise, NOISES)):
        if value not in known:
            raise InputError(f"{flag} is {quoted(value)}. {suggestion(str(value), known)}")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"--seed is {quoted(seed)}. Give a whole number, 0 or more.")
    return FitOptions(error, noise, int(seed))


def _fit_cells(
    case: Case,
    free: list[FreeParameter],
    design: Design,
    options: FitOptions,
    tell: Callable[[str], None],
) -> list[CellFit]:
    found: list[CellFit] = []
    is_single = len(design.cells) == 1
    for number, cell in enumerate(design.cells, 1):
        where = "" if is_single else f"cell {number} of {len(design.cells)}: "
        model = Model(case, free, cell.series, design.files if is_single else ())
        hints = [np.median([earlier.x for earlier in found], axis=0)] if found else []
        found.append(fit_cell(model, options, hints, lambda step, at=where: tell(at + step)))  # type: ignore[misc]
    return found


def _verified(case: Case, methods: Iterable[str], tell: Callable[[str], None]) -> Result:
    tell("verifying the fitted case")
    return verifying.verify(case, methods=methods)
