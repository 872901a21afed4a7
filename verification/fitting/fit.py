"""`fit` fits one case to measurements. Unlike a study, it holds no data out."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tdd import Case, InputError
from tdd.answer.request import ATOL
from tdd.base.errors import located, quoted, suggestion
from verification.data.options import RTOL, Pairs, ReadingOptions, Sheets
from verification.fitting.calibration import Progress, calibrate
from verification.fitting.data.series import Measurements
from verification.fitting.data.sources import datasets_of
from verification.fitting.error_model.covariance import NOISES
from verification.fitting.error_model.scales import ERRORS
from verification.fitting.intervals.cell_fit import FitOptions
from verification.fitting.model.parameters import Names, read_free
from verification.fitting.model.setup import Setup
from verification.fitting.verdict.result import Verifier, result_of
from verification.results.fit import FitResult
from verification.results.flags import flag
from verification.results.result import Result
from verification.solving.methods import MethodNames, methods_for, named_methods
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
    methods: MethodNames = None,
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
    """Fit parameters of a case to measurements, and verify the fitted case.

    The keywords are the flags of `tddv fit`. See docs/fit.md, and docs/files.md for those from
    `map` on, which say how the data are read.

    Args:
        case: A `Case`, the path of a case file, or the name of an example. Its values are the
            first guesses.
        data: The measurements: a file's path, a dict of arrays, a data frame, or a list of these.
        free: The parameters to fit: names, each with an optional range as in "NAME=LOW..HIGH", or
            a dict of names and ranges. Plain numbers in a dict are in SI.
        each: Parameters that get a value for each file, given in the same way as `free`.
        error: The error model: "constant", "proportional" to the fitted value, or "combined".
        noise: Whether the errors of a cumulative curve are "independent", "accumulating" (as in a
            sum of samples) or "unknown".
        pool: Whether to fit replicates as one cell, instead of one by one.
        seed: The seed for the random starting points of the search.
        methods: The methods that verify the fitted case. The default is that of `tddv verify`.
        verify: Whether to verify the fitted case. If False, the verdict is never PASS.
        progress: A function that is called with a few words at each step.
        map: What the columns hold, as in {"Receptor": "cleared[ug/cm^2]"}.
        where: The rows of a file to use, as in {"pH": 7}.
        time: The time of each profile in a file that has no times.
        origin: The layer at whose top the data have depth 0.
        matrix: The axes and the quantity of a table whose first column and first row are both
            axes, as in "time[h],depth[um],free".
        sheet: The sheet or sheets of a workbook, by name or number.
        rows: The rows of a file to read, as in "5-40".
        encoding: The encoding of a text file, such as "cp1252".

    Returns:
        A `FitResult` with the verdict, the estimates and their 95 % intervals in SI, and the
        fitted case. A poor fit is reported in the verdict, and raises nothing.

    Raises:
        InputError: The case, the data or an argument is invalid, there are too few values, or the
            case cannot be solved for any parameter values that were tried.
    """
    options = fit_options(error, noise, seed)
    tell = progress or (lambda _: None)
    with located("--methods"):
        methods = named_methods(methods)
    verifier = verifier_for(methods, tell)
    case = verifying.as_case(case)
    parameters = read_free([case], free, each)
    if not parameters:
        example = flag("--free", f"{case.layer_names[-1]}.diffusivity")
        raise InputError(f"no parameter is free. Name one, as in {example}.")
    with located("--free"):
        setup = Setup.of(case, parameters)
    if verify:
        with located("--methods"):
            methods_for(setup.case, methods)
        verifying.verifiable_times(setup.case, RTOL, ATOL)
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
    measured = Measurements()
    for settled in datasets_of(setup.case, data, reading.checked(setup.case)):
        measured.add_to_fit(setup, settled)
    calibration = calibrate(parameters, measured, options, pool, tell)
    return result_of(calibration, setup, verifier if verify else None, tell)


def fit_options(error: str, noise: str, seed: int) -> FitOptions:
    """Check the settings of a fit."""
    for name, value, known in (("--error", error, ERRORS), ("--noise", noise, NOISES)):
        if value not in known:
            raise InputError(f"{flag(name)} is {quoted(value)}. {suggestion(str(value), known)}")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"{flag('--seed')} is {quoted(seed)}. Give a whole number, 0 or more.")
    return FitOptions(error, noise, int(seed))


def verifier_for(methods: MethodNames, tell: Progress) -> Verifier:
    with located("--methods"):
        chosen = named_methods(methods)

    def verified(case: Case) -> Result:
        tell("verifying the fitted case")
        return verifying.verify(case, methods=chosen)

    return verified
