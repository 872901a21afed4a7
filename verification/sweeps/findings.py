"""A sweep's rows show where its verdicts change, and which parameters drive its outcomes."""

import math

import numpy as np

from tdd.base.arrays import Flags, Floats
from verification.results.findings import LINEAR_ENOUGH, PAPERS_TERMS, Drivers, Split, SweepFindings
from verification.results.regimes import Regimes
from verification.results.sweep import ERROR, Job, Row, is_share, outcome_columns, spread_over
from verification.sweeps.ranges import boxes_of
from verification.sweeps.sensitivity import first_order, ranks

_MOST_ANALYSED = 10_000  # parameter sets: enough to give a sensitivity index to about 0.01
_LEAST_CHANGE = 1e-6  # of the dose, or in a logarithm: less is round-off
_LINKED = 0.5  # two parameters whose ranks correlate more than this were varied together
_EFFORT = ("plain_terms", "worst_disagreement")


class SweepTally:
    """A tally collects from a sweep's rows what its findings need, in bounded memory.

    For every parameter set it keeps whether it passed, whether the paper's number of terms
    sufficed, and the error of the linear model. It keeps the outcomes only for a sample.
    """

    def __init__(self, regimes: Regimes, job: Job) -> None:
        self._regimes, self._job = regimes, job
        self._passed, self._suffice, self._ran = np.zeros((3, len(regimes)), dtype=bool)
        self._linear_errors = np.full(len(regimes), math.nan)
        self._columns = [*outcome_columns(regimes.base), *_EFFORT]
        self._analysed = spread_over(len(regimes), _MOST_ANALYSED)
        self._places = {index: place for place, index in enumerate(self._analysed.tolist())}
        self._outcomes = np.full((len(self._analysed), len(self._columns)), math.nan)

    def analyses(self, index: int) -> bool:
        return index in self._places

    def add(self, index: int, row: Row) -> None:
        if self._job.methods:
            self._passed[index], self._ran[index] = (
                row["verdict"] == "PASS",
                row["verdict"] != ERROR,
            )
            self._suffice[index] = (row.get("plain_terms") or math.inf) <= PAPERS_TERMS
        self._linear_errors[index] = row.get("linear_error", math.nan)
        if index in self._places:
            self._outcomes[self._places[index]] = np.array([*map(row.get, self._columns)], float)

    def findings(self) -> SweepFindings:
        values, methods = self._regimes.values, self._job.methods
        analysed = values[self._analysed]
        columns = zip(self._columns, self._outcomes.T, strict=True)
        linked, are_shares = _linked(analysed), not self._regimes.base.donors
        *drivers, terms, disagreement = (
            _drivers(name, analysed, each, are_linked=bool(linked), are_shares=are_shares)
            for name, each in columns
        )
        verdict = plain_terms = None
        if methods:
            verdict = _split(values, self._passed, disagreement)
        if "series" in methods and self._ran.any():
            plain_terms = _split(values[self._ran], self._suffice[self._ran], terms)
        drivers, linear_model = [each for each in drivers if each.regimes], None
        for margin in (each for each in drivers if each.column == "linear_error"):
            known = np.isfinite(self._linear_errors)
            suffices = self._linear_errors[known] <= LINEAR_ENOUGH
            linear_model = _split(values[known], suffices, margin)
        return SweepFindings(
            verdict=verdict,
            plain_terms=plain_terms,
            drivers=drivers,
            analysed=len(analysed),
            linked=linked,
            linear_model=linear_model,
        )


def _drivers(
    column: str,
    values: Floats,
    outcome: Floats,
    *,
    are_linked: bool = False,
    are_shares: bool = True,
) -> Drivers:
    """Find the range of one outcome, and the sensitivity index of each parameter for it."""
    # Times and fluxes span decades, and a few extremes would otherwise make all the variance.
    is_logarithmic = not is_share(column) or column in (
        "flux_out peak",
        "steady_flux",
        *_EFFORT,
    )
    known = np.isfinite(outcome)
    is_logarithmic &= bool((outcome[known] > 0).all())
    values, outcome = values[known], outcome[known]
    if not len(outcome):
        return Drivers(
            column=column,
            regimes=0,
            low=math.nan,
            high=math.nan,
            is_logarithmic=False,
            changes=False,
            indices=None,
        )
    scaled = np.log(outcome) if is_logarithmic else outcome
    is_fraction = are_shares and is_share(column) and "flux" not in column
    unit = 1.0 if is_logarithmic or is_fraction else np.abs(scaled).max()
    changes = bool(np.ptp(scaled) > _LEAST_CHANGE * unit)
    indices = first_order(values, scaled) if changes else None
    found = None if indices is None else tuple(indices.tolist())
    low, high = float(outcome.min()), float(outcome.max())
    if indices is not None and are_linked:
        # Correlated parameters add little to each other, so rank them by what each explains alone.
        alone = (first_order(own[:, None], scaled) for own in values.T)
        indices = np.array([0.0 if each is None else each[0] for each in alone])
    ranking = () if indices is None else tuple(np.argsort(-indices, kind="stable").tolist())
    return Drivers(
        column=column,
        regimes=len(outcome),
        low=low,
        high=high,
        is_logarithmic=is_logarithmic,
        changes=changes,
        indices=found,
        ranking=ranking,
    )


def _split(values: Floats, answers: Flags, margin: Drivers) -> Split:
    """Find where the answer to a yes-or-no question is yes, and rank the parameters that decide it.

    If the answers alone do not rank them, those that drive the `margin` come first. The margin is
    the measured value behind the answer.
    """
    yes, no = int(answers.sum()), int((~answers).sum())
    always, never = boxes_of(values, answers) if yes and no else (None, None)
    chosen = spread_over(len(values), _MOST_ANALYSED)
    own = _drivers("answer", values[chosen], answers[chosen].astype(float)).indices
    bounded = [bound.parameter for box in (always, never) if box for bound in box.bounds]

    def weight(parameter: int) -> tuple[float, ...]:
        indices = (each[parameter] if each else 0.0 for each in (own, margin.indices))
        return parameter in bounded, *indices, float(_varies(values[:, parameter]))

    ranking = sorted(range(values.shape[1]), key=weight, reverse=True)
    return Split(yes, no, always, never, tuple(ranking))


def _varies(column: Floats) -> bool:
    return bool(column.min() < column.max())


def _linked(values: Floats) -> tuple[int, int] | None:
    """Return the two parameters whose ranks correlate most, if they were varied together."""
    places = ranks(values)
    places /= np.maximum(np.linalg.norm(places, axis=0), 1e-9)
    correlation = np.abs(np.triu(places.T @ places, 1))
    first, second = np.unravel_index(correlation.argmax(), correlation.shape)
    return (int(first), int(second)) if correlation[first, second] > _LINKED else None
