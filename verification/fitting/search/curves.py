"""Predict the measurements for many values of the free parameters at once."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tdd.base.arrays import Floats
from verification.data.predictor import Predictor
from verification.fitting.data.series import Series
from verification.fitting.model.parameters import FreeParameter
from verification.fitting.model.setup import Setup
from verification.fitting.search.least_squares import ADAPTIVE, EXACT


class _Part(NamedTuple):
    """A part predicts series of one case. `unknowns` has an index for each of `setup.names`."""

    setup: Setup
    predictor: Predictor
    unknowns: list[int]


class FitModel:
    """The model maps the logarithms of the `unknowns` to the values of all series, concatenated.

    The unknowns are the free parameters. With `files`, a parameter of `--each` has one unknown for
    every file. `by_file` gives, for each file, the index of each free parameter's unknown.
    """

    def __init__(
        self, free: list[FreeParameter], series: list[Series], files: Sequence[int] = ()
    ) -> None:
        self.free, self.series, self.files = free, series, files
        owners = [(p, file) for p in free for file in (files if p.is_each and files else [None])]
        self.unknowns = [parameter for parameter, _ in owners]
        self.owners = [file for _, file in owners]
        groups: Sequence[int | None] = files or [None]
        self.by_file = {
            file: [at for at, owner in enumerate(self.owners) if owner in (None, file)]
            for file in groups
        }
        self._parts = []
        for (setup, file), own in itertools.groupby(series, lambda s: (s.setup, self.file_of(s))):
            predictor = Predictor(setup.case, [one.samples for one in own])
            unknowns = [self.by_file[file][at] for at in setup.indices]
            self._parts.append(_Part(setup, predictor, unknowns))
        self.is_quick = all(part.predictor.is_vectorised(part.setup.names) for part in self._parts)
        self.smoothness = EXACT if all(p.predictor.is_exact for p in self._parts) else ADAPTIVE

    def __call__(self, points: Floats) -> Floats:
        if len(self._parts) == 1:
            setup, predictor, own = self._parts[0]
            return predictor.at_points(setup.names, np.exp(points[:, own]))
        found = []
        for setup, predictor, own in self._parts:
            # Most steps of a Jacobian do not change this part's parameters, so repeats are skipped.
            values, at = np.unique(np.exp(points[:, own]), axis=0, return_inverse=True)
            found.append(predictor.at_points(setup.names, values)[at.ravel()])
        return np.hstack(found)

    def file_of(self, series: Series) -> int | None:
        """Return the series' key in `by_file`."""
        return series.file if self.files else None

    def by_series(self, values: Floats) -> dict[Series, Floats]:
        cuts = np.cumsum([len(series.samples.time) for series in self.series])[:-1]
        return dict(zip(self.series, np.split(values, cuts), strict=True))
