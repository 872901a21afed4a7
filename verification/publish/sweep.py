"""`sweep`: choose the regimes, run those that are not yet stored, and write the results."""

import dataclasses
import os
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from _tddv.withdrawal import Outputs, withdraw
from tdd import Case, InputError
from tdd.answer.request import ATOL, RTOL
from tdd.base.errors import flag
from tdd.model.scales import default_times
from tdd.reading.files import require_replaceable, write_atomically
from verification.data.options import Pairs, ReadingOptions, Sheets
from verification.render import sweep as rendering
from verification.results.regimes import Regimes
from verification.results.sweep import Job, SweepResult
from verification.solving.methods import MethodNames, methods_for
from verification.sweeps import store
from verification.sweeps.dispatch import dispatch
from verification.sweeps.from_table import tabled
from verification.sweeps.summary import summarise
from verification.sweeps.vary import varied
from verification.sweeps.workers import workers
from verification.verdict.verify import CaseLike, as_case, verifiable_times

_MOST_JOBS = 1024
PathLike = str | os.PathLike[str]


def sweep(
    case: CaseLike,
    *,
    out: PathLike,
    vary: Mapping[str, object] | None = None,
    table: PathLike | None = None,
    samples: int = 64,
    seed: int = 0,
    verify: bool = True,
    methods: MethodNames = None,
    rtol: float = RTOL,
    atol: float = ATOL,
    jobs: int | None = None,
    scheduler: str | None = None,
    junit: PathLike | None = None,
    progress: Callable[[int, int], None] | None = None,
    map: Pairs | None = None,
    sheet: Sheets | None = None,
    rows: str | None = None,
    encoding: str | None = None,
) -> SweepResult:
    """Verify `case` over many regimes, into the folder `out`. Calling it again resumes.

    `vary` maps parameters to a range, `"1e-6..1e-2 1/s"`, or to a list of values, as text or in SI.
    `table` is a file with a regime per row, which `map`, `sheet`, `rows` and `encoding` help to
    read. `progress` is called with the regimes done and in all.
    """
    withdraw(Outputs(junit=None if junit is None else Path(junit)))
    if jobs is not None and (scheduler is not None or not 1 <= jobs <= _MOST_JOBS):
        raise InputError(f"jobs must be from 1 to {_MOST_JOBS}, and is not for a scheduler.")
    if junit is not None and not verify:
        raise InputError("--junit needs verdicts, and --no-verify gives none. Drop one of them.")
    case = as_case(case)
    # Times chosen regime by regime would make their outcomes incomparable.
    case = case.replace({"times": case.times or default_times(case)})
    options = ReadingOptions().given(map=map, sheet=sheet, rows=rows, encoding=encoding)
    regimes, folder = _regimes(case, vary, table, options, samples, seed), Path(out)
    verifiable_times(regimes.base, rtol, atol)
    chosen = methods_for(regimes.base, methods)
    job = Job(regimes.base, tuple(regimes.names), chosen if verify else (), rtol, atol)
    if junit is not None:
        require_replaceable(Path(junit))
    report = progress or (lambda done, total: None)
    with store.opened(folder, job, regimes) as stored:
        pending = np.flatnonzero(~stored.finished(len(regimes)))
        done = len(regimes) - len(pending)
        report(done, len(regimes))
        if len(pending):
            with workers(jobs, scheduler) as pool:
                for finished in dispatch(pool, job, regimes.values, pending):
                    stored.add(finished)
                    done += len(finished)
                    report(done, len(regimes))
        releases = stored.record_releases()
        write_atomically(folder / "results.csv", rendering.table(regimes, stored.rows()))
        rendering.write_cases(folder, regimes, stored.rows(with_passed=False))
        if junit is not None:
            write_atomically(Path(junit), rendering.junit(regimes, stored.rows()))
        result, sample, findings = summarise(folder, stored.rows(), regimes, job, releases)
        result = dataclasses.replace(result, findings=rendering.sentences(regimes, findings))
        rendering.write_page(result, regimes, job, sample, findings, releases)
    return result


def _regimes(
    case: Case,
    vary: Mapping[str, object] | None,
    table: PathLike | None,
    options: ReadingOptions,
    samples: int,
    seed: int,
) -> Regimes:
    if table is None and options != ReadingOptions():
        raise InputError("--map, --sheet, --rows and --encoding are for a --table. Drop them.")
    if vary and table is None:
        return varied(case, vary, samples, seed)
    if table is not None and not vary:
        return tabled(case, Path(table), options)
    raise InputError(
        f"Give either --vary, such as {flag('--vary', 'beta0=1e-6..1e-2 1/s')}, or --table FILE."
    )
