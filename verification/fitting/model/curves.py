"""What a case predicts for the measurements, at many values of the free parameters at once."""

from collections.abc import Callable, Sequence

import numpy as np

from tdd import Case
from tdd.base.arrays import Flags, Floats
from verification.data.predictor import Predictor
from verification.fitting.data.series import Series
from verification.fitting.model.parameters import FreeParameter
from verification.results.comparison import Samples


def acting_at_start(case: Case, free: list[FreeParameter]) -> Callable[[Samples], Flags]:
    names = [parameter.full_name for parameter in free]
    guess = np.array([case.as_given(name)[0] for name in names])

    def acts(samples: Samples) -> Flags:
        points = np.vstack([guess, guess * (1 + np.eye(len(names)))])
        found = Predictor(case, [samples]).at_points(names, points)
        with np.errstate(invalid="ignore"):  # a flux may start infinite
            return (np.abs(found[1:] - found[0]) > 1e-9 * np.abs(found[0])).any(axis=0)

    return acts


class Model:
    """The series end to end, as a function of the logarithms of the `unknowns`.

    These are the free parameters; with `files`, one of `--each` is an unknown for every file.
    """

    def __init__(
        self, case: Case, free: list[FreeParameter], series: list[Series], files: Sequence[int] = ()
    ) -> None:
        self.case, self.free, self.series, self.files = case, free, series, files
        owners = [(p, file) for p in free for file in (files if p.is_each and files else [None])]
        self.unknowns = [parameter for parameter, _ in owners]
        self.owners = [file for _, file in owners]
        groups: Sequence[int | None] = files or [None]
        self.by_file = {
            file: [at for at, owner in enumerate(self.owners) if owner in (None, file)]
            for file in groups
        }
        self.names = [parameter.full_name for parameter in free]
        self._parts = [  # the series are in the order of their files
            (Predictor(case, samples), own)
            for file, own in self.by_file.items()
            if (samples := [s.samples for s in series if file in (None, s.file)])
        ]
        self.is_quick = all(predictor.is_vectorised(self.names) for predictor, _ in self._parts)

    def __call__(self, points: Floats) -> Floats:
        if len(self._parts) == 1:
            predictor, own = self._parts[0]
            return predictor.at_points(self.names, np.exp(points[:, own]))
        found = []
        for predictor, own in self._parts:
            # Most steps of a Jacobian leave a file's parameters alone.
            values, at = np.unique(np.exp(points[:, own]), axis=0, return_inverse=True)
            found.append(predictor.at_points(self.names, values)[at.ravel()])
        return np.hstack(found)

    def by_series(self, values: Floats) -> dict[Series, Floats]:
        cuts = np.cumsum([len(series.samples.time) for series in self.series])[:-1]
        return dict(zip(self.series, np.split(values, cuts), strict=True))

    def for_series(self, series: list[Series]) -> "Model":
        return Model(self.case, self.free, series, self.files)
