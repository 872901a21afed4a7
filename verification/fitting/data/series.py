"""Split the measurements from files or arrays into one series for each column of each run."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tdd import Case, InputError
from tdd.base import limits
from tdd.base.arrays import Flags as Mask
from tdd.base.arrays import Floats
from tdd.base.errors import located, quoted
from tdd.model.quantities import declared
from tdd.reading import units
from verification.data.dataset import Dataset
from verification.data.meanings import offered
from verification.data.predictor import Predictor
from verification.data.tables.headings import unit_factor
from verification.fitting.data.sources import Settled
from verification.fitting.model.setup import Setup
from verification.results.account import Account
from verification.results.comparison import Samples
from verification.results.fit import DataSource

NOT_COMPARABLE = (
    "A fit with other free parameters may use other values, and then its AICc cannot be compared."
)


@dataclass(frozen=True, eq=False)
class Series:
    """A series holds the measurements of one column in one run.

    `file` is the index of its source. Its samples are sorted in the order of their curves.
    """

    file: int
    source: str
    run: str
    samples: Samples
    setup: Setup

    @property
    def quantity(self) -> str:
        kind = self.samples.kind
        return f"{kind} (% of the dose)" if self.samples.of_dose else kind

    def predicted(self, x: Floats) -> Floats:
        """Return the model's values for the series, given the logarithms of all free parameters."""
        return self.setup.values(Predictor(self.setup.case, [self.samples]), x[None])[0]

    @property
    def is_over_depth(self) -> bool:
        return self.samples.is_profile and bool(np.ptp(self.samples.depth) > 0)


@dataclass(eq=False)
class Measurements:
    """This class collects the series of all files. `datasets` and `sources` are by file."""

    datasets: list[Settled] = field(default_factory=list)
    series: list[Series] = field(default_factory=list)
    sources: list[DataSource] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def leave_out(self, series: Series, numbers: int, reason: str) -> None:
        _leave_out(self.sources[series.file].account, numbers, reason)

    def add(self, setup: Setup, settled: Settled, keeps: Callable[[Samples], Mask]) -> None:
        """Add the series of one file. `keeps` says which of the samples at t = 0 are used."""
        file, dataset, case = len(self.datasets), settled.dataset, setup.case
        empty, found, notes = 0, [], dict.fromkeys(dataset.notes)
        with located(dataset.source):
            for samples in dataset.samples:
                _refuse_shares_of_no_dose(case, samples)
                _refuse_what_is_always_zero(case, samples)
                empty += int(np.sum(~samples.present))
                usable = _usable(samples, dataset.account, keeps)
                runs = _by_run(usable, _labels(dataset, samples, notes))
                found += [Series(file, dataset.source, run, own, setup) for run, own in runs]
            if not found:
                raise InputError("there is nothing to fit: no value at a time after 0. Add some.")
        self.datasets.append(settled)
        self.series += found
        self.sources.append(DataSource(dataset.source, dataset.account, empty, dataset.ignored))
        self.notes += [f"{dataset.source}: {note}" for note in notes]
        count = sum(len(series.samples.time) for series in self.series)
        limits.at_most(count, limits.FITTED_VALUES, "values to fit")

    def add_to_fit(self, setup: Setup, settled: Settled) -> None:
        """Add a file to be fitted. A value at t = 0 is used only if a free parameter changes it."""
        before = len(self.series)
        self.add(setup, settled, setup.acts_at_start)
        if any((series.samples.time == 0).any() for series in self.series[before:]):
            self.notes.append(
                f"{settled.dataset.source}: Values at t = 0 are fitted, since a free parameter "
                f"changes the model's value at that time. {NOT_COMPARABLE}"
            )


def _refuse_shares_of_no_dose(case: Case, samples: Samples) -> None:
    if samples.of_dose and any(case.donors):
        raise InputError(
            f"column {quoted(samples.name)} is a share of the dose, but a donor never runs out. "
            "Give amounts, or make the donor a stirred layer with its volume and load."
        )


def _refuse_what_is_always_zero(case: Case, samples: Samples) -> None:
    zeros = {quantity.name for quantity in declared(case) if quantity.is_always_zero}
    is_zero = zeros.issuperset(name for _, name in samples.terms)
    if is_zero and np.nan_to_num(samples.value).any():
        raise InputError(
            f"column {quoted(samples.name)} is read as {samples.kind}, which is always 0 in this "
            f"case. Map it to a quantity that the case has: {', '.join(offered(case))}."
        )


def is_whole_amount(samples: Samples) -> bool:
    """Return whether the column is a total amount, whose conversion uses the case's area."""
    if samples.is_profile or samples.of_dose or samples.unit[0] in ("", "SI"):
        return False
    unit = unit_factor(samples.unit[0])[1]
    dimension = units.parse_unit(unit)[1] if unit != "SI" else units.Dimension()
    return dimension.length == 0 and bool(dimension.mass or dimension.substance)


def _usable(samples: Samples, account: Account, keeps: Callable[[Samples], Mask]) -> Samples:
    samples = samples.where(samples.present)
    is_known = np.isfinite(samples.value)
    _leave_out(account, int(np.sum(~is_known)), "that mark a missing value")
    samples = samples.where(is_known)
    # A zero at t = 0 holds by definition. Fitting it would make the errors look too small.
    is_informative = samples.time > 0
    if not is_informative.all():
        is_informative[~is_informative] = keeps(samples.where(~is_informative))
    _leave_out(account, int(np.sum(~is_informative)), "at t = 0, which no free parameter affects")
    return samples.where(is_informative)


def _leave_out(account: Account, numbers: int, reason: str) -> None:
    account.compared -= numbers
    account.leave_out(numbers, reason)


def _labels(dataset: Dataset, samples: Samples, notes: dict[str, None]) -> dict[int, str]:
    """Return the label of the run that each row belongs to.

    If the file has no labels and every time is repeated in n consecutive rows, these are n cells.
    """
    if dataset.runs or len(np.unique(samples.row)) < len(samples.row):
        return dataset.runs
    place = samples.places
    starts = np.flatnonzero(np.append(True, place[1:] != place[:-1]))
    lengths = np.diff(starts, append=len(place))
    if (later := lengths[samples.time[starts] > 0]).max(initial=1) == 1:
        return {}
    if np.ptp(later) or len(later) < 3:
        notes["Rows that repeat a time are read as repeated measurements of one cell."] = None
        return {}
    notes[f"Each time has {later[0]} rows, which are read as {later[0]} cells, in order."] = None
    order = np.arange(len(place)) - np.repeat(starts, lengths) + 1
    return {row: f"cell {n}" for row, n in zip(samples.row.tolist(), order.tolist(), strict=True)}


def _by_run(samples: Samples, named: dict[int, str]) -> Iterator[tuple[str, Samples]]:
    labels = np.array([named.get(row, "") for row in samples.row.tolist()], dtype=object)
    runs = dict.fromkeys(labels.tolist())
    limits.at_most(len(runs), limits.REPLICATES, "runs")
    for run in runs:
        own = samples.where(labels == run)
        order: Any = np.argsort(own.places, kind="stable")
        own = own.where(order)
        if own.is_profile and len(np.unique(own.time)) > 3 * len(np.unique(own.depth)) > 3:
            # Many times at few depths come from fixed probes, so each depth is a curve over time.
            for depth in np.unique(own.depth):
                yield run, own.where(own.depth == depth)
        else:
            yield run, own
