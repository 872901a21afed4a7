"""These functions write a sweep's table, case files, JUnit XML and page."""

import itertools
import math
from collections.abc import Iterable, Iterator
from pathlib import Path

from _tddv import own_files
from tdd import Case, InputError, format_case
from tdd.base.errors import printable
from tdd.model.case import full_name
from tdd.model.quantities import AMOUNT, CONCENTRATION, EXPOSURE
from tdd.reading.files import Batch, write_atomically
from verification.render import exports, gate, problem, sweep_words
from verification.render.answer import Rows
from verification.results import display
from verification.results.display import Unit
from verification.results.findings import SweepFindings
from verification.results.regimes import Regimes
from verification.results.result import Check, Verdict
from verification.results.sweep import (
    ERROR,
    EVIDENCE,
    PASSED,
    Job,
    Row,
    Sample,
    SweepResult,
    outcome_columns,
)

_LISTED = 100

Stored = Iterable[tuple[int, Row]]


def parameter_units(regimes: Regimes) -> list[Unit]:
    base = regimes.base
    return [
        display.parameter_unit(base, full_name(name, base.layer_names)) for name in regimes.names
    ]


def table(regimes: Regimes, rows: Stored) -> Iterator[str]:
    """Yield the text of `results.csv`, a block of lines at a time."""
    units = parameter_units(regimes)
    columns = ["verdict", "reason", *EVIDENCE, *outcome_columns(regimes.base)]
    columns += ["dose"] if regimes.base.donors else []
    varied = [
        f"{name} [{display.plain(unit.label)}]" if unit.label else name
        for name, unit in zip(regimes.names, units, strict=True)
    ]
    yield exports.csv_text(
        [["regime", "label", *varied, *(_with_unit(c, regimes.base) for c in columns)]]
    )
    lines = (
        [index + 1, regimes.label(index), *_values(regimes, units, index), *map(row.get, columns)]
        for index, row in rows
    )
    while block := list(itertools.islice(lines, 1000)):
        yield exports.csv_text(block)


def write_cases(folder: Path, regimes: Regimes, not_passed: Stored) -> None:
    earlier = {f"cases/{path.name}" for path in folder.glob("cases/regime-*.toml")}
    for index, row in not_passed:
        remark = printable(f"{_title(regimes, index)}: {row['verdict']}: {row['reason']}")
        try:
            text = f"# {remark}\n{format_case(regimes.case(index))}"
        except InputError:  # the values make no valid case, and the remark says why
            text = f"# {remark}\n"
        write_atomically(folder / _case_file(index), text)
        earlier.discard(_case_file(index))
    # Remove the files of sets that were errors in an earlier run. Any other file is the user's.
    if earlier:
        for name in earlier.intersection(map(_case_file, range(len(regimes)))):
            if own_files.is_ours(folder / name):
                (folder / name).unlink()


def junit(regimes: Regimes, rows: Stored) -> bytes:
    """Return JUnit XML with a test case for each parameter set."""
    checks = (
        Check(
            name=_title(regimes, index),
            verdict=Verdict.INCONCLUSIVE if row["verdict"] == ERROR else Verdict(row["verdict"]),
            measured=None,
            limit=None,
            reason=row["reason"],
        )
        for index, row in rows
    )
    return gate.junit_xml({regimes.base.title or "sweep": checks})


def sentences(regimes: Regimes, findings: SweepFindings) -> tuple[str, ...]:
    return tuple(sweep_words.sentences(regimes.base, findings, _parameters(regimes)))


def write_page(
    result: SweepResult,
    regimes: Regimes,
    job: Job,
    sample: Sample,
    findings: SweepFindings,
    releases: dict[str, int],
) -> None:
    from verification.render import pages, sweep_charts

    charts = sweep_charts.sections(regimes, _parameters(regimes), sample, findings)
    listed = [
        (row["verdict"], _case_file(index), _title(regimes, index, "parameter set"), row["reason"])
        for index, row in itertools.islice(sample.troubled.items(), _LISTED)
    ]
    batch = Batch()
    pages.add_page(
        batch,
        result.folder,
        "sweep.html",
        result=result,
        regimes=regimes,
        job=job,
        releases=releases,
        problem=problem,
        ranges=_range_rows(regimes),
        drawn=len(sample.spread),
        findings=findings,
        drivers=sweep_words.driver_rows(regimes.base, findings, _parameters(regimes)),
        maps=pages.pictures(batch, result.folder / "figures", charts.maps),
        outcomes=pages.pictures(batch, result.folder / "figures", charts.outcomes),
        listed=listed,
        unlisted=sum(n for name, n in result.counts.items() if name not in PASSED) - len(listed),
    )
    batch.write()


def _parameters(regimes: Regimes) -> list[sweep_words.VariedParameter]:
    return list(map(sweep_words.VariedParameter, regimes.names, parameter_units(regimes)))


def _with_unit(column: str, case: Case) -> str:
    if unit := {"dose": AMOUNT, "cmax": CONCENTRATION, "auc": EXPOSURE}.get(column):
        return f"{column} [{unit.labels[case.concentration]}]"
    if column.endswith("_time") or column == "tmax":
        return f"{column} [s]"
    return f"{column} [1/s]" if column in ("flux_out peak", "steady_flux") else column


def _values(regimes: Regimes, units: list[Unit], index: int) -> list[str]:
    pairs = zip(regimes.values[index].tolist(), units, strict=True)
    return [
        unit.infinite if value == math.inf else f"{value / unit.size:.12g}" for value, unit in pairs
    ]


def _title(regimes: Regimes, index: int, noun: str = "regime") -> str:
    """Name a parameter set. JUnit tests and case files keep the noun "regime" across releases."""
    pairs = zip(regimes.names, regimes.values[index], parameter_units(regimes), strict=True)
    values = ", ".join(f"{name} = {unit.show(value, 6)}" for name, value, unit in pairs)
    return " ".join(filter(None, [f"{noun} {index + 1}", regimes.label(index), f"({values})"]))


def _case_file(index: int) -> str:
    return f"cases/regime-{index + 1}.toml"


def _range_rows(regimes: Regimes) -> Rows:
    columns = zip(regimes.names, regimes.values.T, parameter_units(regimes), strict=True)
    rows = [
        [name, unit.show(values.min()), unit.show(values.max())] for name, values, unit in columns
    ]
    return [["varied", "from", "to"], *rows]
