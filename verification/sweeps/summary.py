"""What a finished sweep amounts to: its counts, and a bounded sample of it to draw."""

import csv
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from verification.result import Verdict, worst
from verification.sweeps.outcomes import ERROR, UNVERIFIED, Row
from verification.sweeps.regimes import Regimes

MOST_DRAWN = 2_000
PASSED = (Verdict.PASS, UNVERIFIED)


@dataclass(frozen=True)
class SweepResult:
    """`counts` are regimes by verdict, with ERROR for a crash and UNVERIFIED for no verdict."""

    folder: Path
    counts: Mapping[str, int]
    notes: tuple[str, ...] = ()

    @property
    def verdict(self) -> Verdict | None:
        """The worst verdict, a crash counting as INCONCLUSIVE. None if nothing was verified."""
        given = [
            Verdict.INCONCLUSIVE if name == ERROR else Verdict(name)
            for name in self.counts
            if name != UNVERIFIED
        ]
        return worst(given) if given else None

    @property
    def reason(self) -> str:
        listed = ", ".join(f"{count:,} {name}" for name, count in self.counts.items())
        return f"{sum(self.counts.values()):,} regimes: {listed}."

    def rows(self) -> Iterator[dict[str, str]]:
        """The rows of `results.csv`."""
        with (self.folder / "results.csv").open(encoding="utf-8", newline="") as file:
            yield from csv.DictReader(file)


@dataclass
class Sample:
    """Regimes spread over the whole sweep, and beside them the first that did not pass."""

    spread: dict[int, Row] = field(default_factory=dict)
    troubled: dict[int, Row] = field(default_factory=dict)


def summarise(
    folder: Path, rows: Iterable[tuple[int, Row]], regimes: Regimes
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
    order = [*map(str, Verdict), ERROR, UNVERIFIED]
    return SweepResult(
        folder, {name: counts[name] for name in order if counts[name]}, tuple(regimes.notes)
    ), sample
