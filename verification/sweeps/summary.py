"""A finished sweep is summarised by its counts, its findings, and a sample of rows to draw."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from tdd import solve
from verification.results.findings import SweepFindings
from verification.results.regimes import Regimes
from verification.results.release import release
from verification.results.result import Verdict
from verification.results.sweep import (
    ERROR,
    PASSED,
    UNVERIFIED,
    Job,
    Row,
    Sample,
    SweepResult,
    is_share,
    outcome_columns,
    spread_over,
)
from verification.sweeps.findings import SweepTally

MOST_DRAWN = 2_000


def summarise(
    folder: Path,
    rows: Iterable[tuple[int, Row]],
    regimes: Regimes,
    job: Job,
    releases: dict[str, int],
) -> tuple[SweepResult, Sample, SweepFindings]:
    counts: Counter[str] = Counter()
    sample, tally = Sample(), SweepTally(regimes, job)
    drawn = set(spread_over(len(regimes), MOST_DRAWN).tolist())
    for index, row in rows:
        counts[row["verdict"]] += 1
        if regimes.base.donors and (index in drawn or tally.analyses(index)):
            row = _in_amounts(row, regimes, index)
        tally.add(index, row)
        if index in drawn:
            sample.spread[index] = row
        if row["verdict"] not in PASSED and len(sample.troubled) < MOST_DRAWN:
            sample.troubled[index] = row
    notes = list(regimes.notes)
    for other in sorted(releases.keys() - {release()}):
        notes.append(f"{releases[other]:,} stored parameter sets were computed by release {other}.")
    order = [*map(str, Verdict), ERROR, UNVERIFIED]
    found = {name: counts[name] for name in order if counts[name]}
    return SweepResult(folder, found, tuple(notes)), sample, tally.findings()


def _in_amounts(row: Row, regimes: Regimes, index: int) -> Row:
    """Convert a row's fractions of the dose into amounts and fluxes.

    A stored row may lack the dose, which is then computed again.
    """
    if row["verdict"] == ERROR:
        return row
    dose = row.get("dose") or solve(regimes.case(index)).dose
    shares = [name for name in outcome_columns(regimes.base) if is_share(name)]
    shares = [name for name in shares if name != "linear_error"]
    return row | {name: row[name] * dose for name in shares if row.get(name) is not None}
