"""`fit`: the study of one case, in which nothing is held out."""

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
    """Fit parameters of a case to measurements: a file, a dict of arrays, or a list of these.

    `free` and `each` are names, each perhaps with `=LOW..HIGH`, or a dict of names and ranges. The
    other arguments are the flags of `tddv fit`. Without `verify` the verdict is at best
    INCONCLUSIVE. `progress` is called with a few words after each step.
    """
    options = fit_options(error, noise, seed)
    tell = progress or (lambda _: None)
    with located("--methods"):
        methods = named_methods(methods)
    verifier = verifier_for(methods, tell)
    case = verifying.as_case(case)
    parameters = read_free([case], free, each)
    if not parameters:
        raise InputError(
            f"no parameter is free. Name one, as in --free {case.layer_names[-1]}.diffusivity."
        )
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


def fit_options(error: str, noise: str, seed: int, prefix: str = "--") -> FitOptions:
    """Messages call each setting by its name with the `prefix`."""
    for name, value, known in (("error", error, ERRORS), ("noise", noise, NOISES)):
        if value not in known:
            raise InputError(f"{prefix}{name} is {quoted(value)}. {suggestion(str(value), known)}")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"{prefix}seed is {quoted(seed)}. Give a whole number, 0 or more.")
    return FitOptions(error, noise, int(seed))


def verifier_for(methods: MethodNames, tell: Progress) -> Verifier:
    with located("--methods"):
        chosen = named_methods(methods)

    def verified(case: Case) -> Result:
        tell("verifying the fitted case")
        return verifying.verify(case, methods=chosen)

    return verified
