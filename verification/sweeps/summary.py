"""What a finished sweep amounts to: its counts, and a bounded sample of it to draw."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from verification.results.regimes import Regimes
from verification.results.release import release
from verification.results.result import Verdict
from verification.results.sweep import ERROR, PASSED, UNVERIFIED, Row, Sample, SweepResult

MOST_DRAWN = 2_000


def summarise(
    folder: Path, rows: Iterable[tuple[int, Row]], regimes: Regimes, releases: dict[str, int]
) -> tuple[SweepResult, Sample]:
    counts: Counter[str] = Counter()
    sample = Sample()
    for index, row in rows:
        counts[row["verdict"]] += 1
        # Steps of the golden ratio fall in step with neither a grid nor the Sobol sequence.
        if index * 0.6180339887498949 % 1 * len(regimes) < MOST_DRAWN:
            sample.spread[index] = row
        if row["verdict"] not in PASSED and len(sample.troubled) < MOST_DRAWN:
            sample.troubled[index] = row
    notes = list(regimes.notes)
    for other in sorted(releases.keys() - {release()}):
        notes.append(f"{releases[other]:,} stored regimes were computed by release {other}.")
    order = [*map(str, Verdict), ERROR, UNVERIFIED]
    return SweepResult(
        folder, {name: counts[name] for name in order if counts[name]}, tuple(notes)
    ), sample
