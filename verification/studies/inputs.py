"""Read a study's free parameters and measurements, and keep the held-out data apart."""

import dataclasses
import os
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from tdd import Case, InputError
from tdd.base.arrays import Flags
from tdd.base.errors import located
from tdd.model import parameters
from verification.data.meanings import target
from verification.data.options import ReadingOptions
from verification.data.predictor import Predictor
from verification.data.tables.choices import IGNORE
from verification.fitting.data.series import Measurements
from verification.fitting.data.sources import Settled, datasets_of
from verification.fitting.model.parameters import FreeParameter, read_free
from verification.fitting.model.setup import Setup
from verification.fitting.replicates.design import refuse_a_free_area
from verification.results import display
from verification.results.comparison import Samples
from verification.studies.overlap import refuse_shared_values
from verification.studies.study_file import Experiment, Study


@dataclass(frozen=True, eq=False)
class Inputs:
    """These are a study's inputs. If no parameter is free, all data are `held_out`."""

    free: list[FreeParameter]
    main: Setup
    setups: dict[Experiment, Setup]
    fitted: Measurements
    held_out: Measurements
    notes: list[str]
    replaced: list[str]  # free parameters to which the cases give different values
    files: dict[Experiment, list[int]] = field(default_factory=dict)  # indices in `fitted`

    def is_held_out(self, experiment: Experiment) -> bool:
        return experiment.is_held_out or not self.free


def read_inputs(study: Study) -> Inputs:
    ordered = sorted(study.experiments, key=lambda experiment: experiment.is_held_out)
    free = read_free([own.case for own in ordered], study.free, study.each)
    setups = _setups(ordered, free)
    _check_free(free, setups)
    with located("case"):
        main = Setup.of(study.case, free)
    replaced = [*_given_differently(free, setups)]
    inputs = Inputs(
        free=free,
        main=main,
        setups=setups,
        fitted=Measurements(),
        held_out=Measurements(),
        notes=[*study.notes],
        replaced=replaced,
    )
    if not free and not all(own.is_held_out for own in ordered):
        inputs.notes.append("No parameter is free, so every experiment counts as held out.")
    inputs.notes.extend(
        f"The cases give {name} different values. It is free, so the fitted value replaces them."
        for name in replaced
    )
    for own, setup in setups.items():
        if lacking := [p.name for at, p in enumerate(free) if at not in setup.indices]:
            inputs.notes.append(f"The case of {own.name} has no {display.listed(lacking)}.")
    owners = {}
    for experiment in study.experiments:
        data = inputs.held_out if inputs.is_held_out(experiment) else inputs.fitted
        before = len(data.series)
        with located(experiment.place):
            _read(experiment, study, inputs)
            refuse_a_free_area(data.series[before:])
        owners[experiment] = data.series[before:]
    refuse_shared_values(owners, [own for own in owners if inputs.is_held_out(own)])
    return inputs


def _setups(experiments: list[Experiment], free: list[FreeParameter]) -> dict[Experiment, Setup]:
    """Fitted experiments with the same case share a setup, so that they can be replicates."""
    groups: dict[Case | Experiment, list[Experiment]] = {}
    for own in experiments:
        groups.setdefault(own if own.is_held_out or not free else own.case, []).append(own)
    found: dict[Experiment, Setup] = {}
    for first, *others in groups.values():
        with located(first.place):
            label = display.listed([own.name for own in (first, *others)])
            found |= dict.fromkeys([first, *others], Setup.of(first.case, free, label))
    return found


def _check_free(free: list[FreeParameter], setups: dict[Experiment, Setup]) -> None:
    fitted = {own: setup for own, setup in setups.items() if not own.is_held_out}
    if free and not fitted:
        raise InputError(
            "every experiment is held out, so the free parameters have no data. Remove hold_out "
            "from one experiment, or remove free to test the case as it is."
        )
    for at, parameter in enumerate(free):
        lacking = [own for own, setup in fitted.items() if at not in setup.indices]
        if len(lacking) == len(fitted):
            raise InputError(
                f"free {parameter.name}: only experiments that are held out have it, so no data "
                "can determine it. Give its value in the case."
            )
        if lacking and parameter.is_each:
            raise InputError(
                f"each {parameter.name}: {lacking[0].place} does not have it. Put it under free."
            )
    for experiment, setup in setups.items():
        if free and experiment.is_held_out and not setup.names:
            raise InputError(
                f"{experiment.place}: its case has none of the free parameters, so it cannot test "
                f"the fit. Name its layers as in the free parameters, such as {free[0].name}."
            )
        for name in experiment.fixed:
            if both := [own for own in setup.names if _fixes(experiment.case, name, own)]:
                raise InputError(
                    f"{experiment.place}: set fixes {both[0]}, which is also free. Take it out of "
                    "one of the two."
                )


def _fixes(case: Case, name: str, free: str) -> bool:
    """Return whether `name` in `set` fixes the `free` parameter. A volume fixes a thickness."""
    if parameters.key_named(name) == "body":
        return free.startswith("body.")
    both = [parameters.lookup(one, case.layer_names) for one in (name, free)]
    places = {own and (own[0], "thickness" if own[1] == "volume" else own[1]) for own in both}
    return len(places) == 1


def _given_differently(free: list[FreeParameter], setups: dict[Experiment, Setup]) -> Iterator[str]:
    """Yield the free parameters whose values differ between the cases.

    A user who gave different values may not expect the fit to replace them all with one.
    """
    for at, parameter in enumerate(free):
        values = {
            own.case.as_given(setup.names[setup.indices.index(at)])[0]
            for own, setup in setups.items()
            if at in setup.indices
        }
        if len(values) > 1:
            yield parameter.name


def _read(experiment: Experiment, study: Study, inputs: Inputs) -> None:
    setup = inputs.setups[experiment]
    reading = _without_other_columns(experiment.reading.checked(setup.case), experiment, study)

    def is_finite(samples: Samples) -> Flags:
        return np.isfinite(Predictor(setup.case, [samples]).values(setup.case)[0])

    for dataset, doubtful in datasets_of(setup.case, experiment.data, reading):
        source = f"{experiment.name} ({dataset.source})"
        settled = Settled(dataclasses.replace(dataset, source=source), doubtful)
        if inputs.is_held_out(experiment):
            # The area under a measured curve starts at its first point, which may be t = 0.
            inputs.held_out.add(setup, settled, is_finite)
        else:
            inputs.files.setdefault(experiment, []).append(len(inputs.fitted.sources))
            inputs.fitted.add_to_fit(setup, settled)


def _without_other_columns(
    reading: ReadingOptions, experiment: Experiment, study: Study
) -> ReadingOptions:
    """Make an experiment ignore the columns of its table that other experiments map."""
    if not _mapped_results(experiment):
        return reading
    others = (
        key
        for other in study.experiments
        if _table_of(other) == _table_of(experiment)
        for key in _mapped_results(other)
        if key.casefold() not in map(str.casefold, reading.maps)
    )
    return dataclasses.replace(reading, maps=dict.fromkeys(others, IGNORE) | dict(reading.maps))


def _mapped_results(experiment: Experiment) -> list[str]:
    found = []
    for key, text in experiment.reading.maps.items():
        try:
            if text.casefold() != IGNORE and not target(text, experiment.case).is_axis:
                found.append(key)
        except InputError:
            continue  # it is refused when that experiment is read
    return found


def _table_of(experiment: Experiment) -> object:
    reading = experiment.reading
    files = [id(own) if hasattr(own, "keys") else os.path.realpath(own) for own in experiment.data]
    return files, reading.sheets, dict(reading.where), reading.rows
