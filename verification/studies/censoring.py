"""Check predictions against censored held-out values, such as `<0.5`, which give only a bound."""

from collections.abc import Iterator

import numpy as np

from tdd.base.arrays import Floats
from tdd.base.errors import quoted
from verification.data.dataset import Censored
from verification.data.predictor import Predictor
from verification.fitting.data.series import Measurements
from verification.fitting.model.setup import Setup
from verification.results.comparison import Samples
from verification.results.result import Check, Verdict
from verification.results.study_words import percent
from verification.studies.predictions import PREFIX


def censored_checks(data: Measurements, x: Floats, limit: float) -> Iterator[Check]:
    """Yield a check for each file with censored values, at the parameters' logarithms `x`."""
    for file, (dataset, _) in enumerate(data.datasets):
        setup = next(series.setup for series in data.series if series.file == file)
        violations = [
            violation
            for samples in dataset.samples
            for violation in _violations(
                setup, x, samples, [c for c in dataset.censored if c.column == samples.name]
            )
        ]
        if not violations:
            continue
        share, cell = max(violations, key=lambda violation: violation[0])
        reason = f"the prediction agrees with the {len(violations):,} values that give only a bound"
        if share > limit:
            side, other = ("below", "above") if cell.is_below else ("above", "below")
            reason = (
                f"row {cell.row} of {quoted(cell.column)} is {side} the assay's range, but the "
                f"prediction lies {other} that limit by {percent(share)} of the measured peak"
            )
        verdict = Verdict.INCONCLUSIVE if share > limit else Verdict.PASS
        yield Check(f"{PREFIX}bounds in {dataset.source}", verdict, share, limit, reason)


def _violations(
    setup: Setup, x: Floats, samples: Samples, cells: list[Censored]
) -> Iterator[tuple[float, Censored]]:
    """Yield how far the prediction lies on the wrong side of each bound, as a share of the peak.

    For a mark without a number, such as `BQL`, the bound is the most extreme measured value.
    """
    by_row = {cell.row: cell for cell in cells}
    marked = samples.where(np.isin(samples.row, [*by_row]) & np.isfinite(samples.time))
    if not len(marked.row):
        return
    measured = samples.value[samples.present & (samples.value > 0)]
    (predicted,) = setup.values(Predictor(setup.case, [marked]), x[None])
    for row, value in zip(marked.row.tolist(), predicted.tolist(), strict=True):
        cell = by_row[row]
        if cell.limit is not None:
            bound = cell.limit * samples.unit[1]
        elif len(measured):
            bound = float(measured.min() if cell.is_below else measured.max())
        else:
            continue
        excess = value - bound if cell.is_below else bound - value
        yield max(excess, 0.0) / (measured.max(initial=bound) or 1.0), cell
