"""`validate` fits the experiments that are not held out, and predicts those that are."""

import dataclasses
import functools
import math
import os
from collections.abc import Callable, Iterator

import numpy as np

from tdd import Case
from tdd.answer.request import ATOL, RTOL
from tdd.base.errors import located, printable
from verification.fitting.calibration import Calibration, Progress, calibrate, typical_x
from verification.fitting.data.series import Measurements
from verification.fitting.derived import derived_of
from verification.fitting.fit import verifier_for
from verification.fitting.model.setup import Setup
from verification.fitting.replicates.cells import alike
from verification.fitting.replicates.summaries import without_summaries
from verification.fitting.verdict import bands, information
from verification.fitting.verdict.result import Verifier, result_of
from verification.results.fit import Derived, Drawing, FitResult
from verification.results.flags import as_study_keys
from verification.results.study import ExperimentResult, StudyResult
from verification.solving.methods import MethodNames
from verification.studies.inputs import Inputs, read_inputs
from verification.studies.mean_curves import mean_curves
from verification.studies.study_file import Study, StudyLike, read_study
from verification.studies.trial import Trial, without_a_trial
from verification.verdict.verify import verifiable_times


def validate(
    study: StudyLike,
    *,
    methods: MethodNames = None,
    verify: bool = True,
    progress: Callable[[str], None] | None = None,
) -> StudyResult:
    """Fit a study's free parameters, and test them on the experiments that are held out.

    docs/validate.md lists the keys of a study, and explains the verdict.

    Args:
        study: The path of a study file, or a dict with the same keys. In a dict, `case` may be a
            `Case` and `data` a dict of arrays.
        methods: The methods that verify each case. The default is that of `tddv verify`.
        verify: Whether to verify the cases. If False, the verdict is never PASS.
        progress: A function that is called with a few words at each step.

    Returns:
        A `StudyResult`, which is a `FitResult` with the `limit` and the `predictions`. A poor
        prediction is reported in the verdict, and raises nothing.

    Raises:
        InputError: The study, one of its cases or its data are invalid, or the same values are
            both fitted and held out.
    """
    tell = progress or (lambda _: None)
    # Experiments often have the same case.
    verifier = functools.cache(verifier_for(methods, tell))
    place = printable(str(study)) if isinstance(study, str | os.PathLike) else "study"
    with located(place), as_study_keys():
        read = read_study(study)
        for experiment in read.experiments:
            with located(experiment.place):
                verifiable_times(experiment.case, RTOL, ATOL)
        inputs = read_inputs(read)
        inputs.held_out.series = without_summaries(inputs.held_out)
        return _result(read, inputs, verifier if verify else None, tell)


def _result(study: Study, inputs: Inputs, verify: Verifier | None, tell: Progress) -> StudyResult:
    held_out, calibration = inputs.held_out, None
    curves = [*mean_curves(held_out)]
    if inputs.free:
        calibration = calibrate(inputs.free, inputs.fitted, study.options, study.pool, tell)
        fit = result_of(calibration, inputs.main, verify, tell)
    else:
        fit = _no_fit(study, verify)
    experiments = [*_experiments(study, inputs, fit, calibration, verify)]
    if held_out.series:
        tested = Trial(fit, calibration, held_out, experiments, inputs.replaced)
        outcome = tested.outcome(curves, study.limit, tell, with_fv=verify is not None)
    else:
        outcome = without_a_trial(fit)
    whole = dataclasses.replace(
        fit,
        checks=tuple(outcome.checks),
        reason=outcome.reason,
        advice=outcome.advice,
        notes=[*inputs.notes, *fit.notes, *held_out.notes],
        sources=[*fit.sources, *(own._replace(is_held_out=True) for own in held_out.sources)],
        settings=fit.settings | {"pool": study.pool},
        draw=lambda: [*fit.draw(), *_drawings(held_out, calibration)],
    )
    return StudyResult(
        **vars(whole),
        title=study.title,
        limit=study.limit,
        experiments=experiments,
        predictions=outcome.predictions,
    )


def _no_fit(study: Study, verify: Verifier | None) -> FitResult:
    used = any(study.case == experiment.case for experiment in study.experiments)
    return FitResult(
        reason="",
        advice="",
        checks=(),
        case=study.case,
        parameters={},
        derived=derived_of(Setup.of(study.case, []), None),
        derived_of_files={},
        combinations=[],
        correlations={},
        cells=[],
        aic=math.nan,
        aicc=None,
        data_digest=information.digest([]),
        notes=[],
        verification=verify(study.case) if verify and used else None,
        residuals=[],
        sources=[],
        settings=study.options._asdict(),
        owners={},
        draw=list,
    )


def _experiments(
    study: Study,
    inputs: Inputs,
    fit: FitResult,
    calibration: Calibration | None,
    verify: Verifier | None,
) -> Iterator[ExperimentResult]:
    derived: dict[tuple[Case, int | None], dict[str, Derived]] = {
        (inputs.main.case, None): fit.derived
    }
    for experiment in study.experiments:
        setup, files = inputs.setups[experiment], inputs.files.get(experiment, [])
        # Under `each`, a fitted file has values of its own.
        file = files[0] if calibration and calibration.design.files and len(files) == 1 else None
        case = setup.rounded_case_at(typical_x(calibration, file))
        with located(experiment.place):
            if (setup.case, file) not in derived:
                derived[setup.case, file] = derived_of(setup, calibration, file)
            verification = verify(case) if verify else None
        yield ExperimentResult(
            name=experiment.name,
            hold_out=inputs.is_held_out(experiment),
            case=case,
            derived=derived[setup.case, file],
            verification=verification,
        )


def _drawings(data: Measurements, calibration: Calibration | None) -> Iterator[Drawing]:
    for group in alike(data.series)[: bands.MOST_DRAWINGS]:
        peak = max(np.abs(series.samples.value).max() for series in group) or 1.0
        predicted = [series.predicted(typical_x(calibration)) for series in group]
        pairs = zip(group, predicted, strict=True)
        residuals = [100 * (series.samples.value - own) / peak for series, own in pairs]
        drawn = [*bands.bands_for(group, calibration)]
        yield bands.drawing_of(group, predicted, residuals, drawn, is_held_out=True)
