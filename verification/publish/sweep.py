"""`sweep` chooses the parameter sets, runs those not yet stored, and writes the results."""

import dataclasses
import os
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from _tddv.withdrawal import Outputs, withdraw
from tdd import Case, InputError
from tdd.answer.request import ATOL, RTOL
from tdd.model.scales import default_times
from tdd.reading.files import require_replaceable, write_atomically
from verification.data.options import Pairs, ReadingOptions, Sheets
from verification.render import sweep as rendering
from verification.results.flags import flag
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
    """Verify a case over many parameter sets, and write the results into a folder.

    Give either `vary` or `table`. After an interruption, the same call resumes the sweep.

    Args:
        case: A `tdd.Case`, the path of a case file, or the name of a bundled example.
        out: The folder for `results.csv`, `index.html` and the other results.
        vary: For each parameter to vary, a log-uniform range such as `"1e-6..1e-2 1/s"`, or a list
            of values, as text or in SI. Lists form a grid.
        table: A CSV, TSV or XLSX file with one parameter set in each row.
        samples: The number of Sobol points over the ranges, for each point of the grid.
        seed: The seed that chooses the Sobol points.
        verify: If False, only the outcomes are computed, and there are no verdicts.
        methods: The methods to compare. The default is exact, series and fv, or spectral and fv for
            a case with saturation.
        rtol: The tolerance, as a share of each quantity's peak.
        atol: The tolerance that is added to it, as a share of the dose.
        jobs: The number of local processes. The default is one for each core.
        scheduler: The address of a Dask cluster to use in place of local processes.
        junit: A file for JUnit XML, with one test for each parameter set.
        progress: A function that is called with the number of finished sets and their total.
        map: What columns of the table hold: a parameter, `label` or `ignore`.
        sheet: The sheet of the workbook to read, by name or number.
        rows: The rows of the table to read, such as `"5-40"`.
        encoding: The text encoding of the table, such as `"cp1252"`.

    Returns:
        A `SweepResult`. A parameter set that crashes is counted there as ERROR.

    Raises:
        tdd.InputError: The case, the table or an argument is not valid, or `out` holds a different
            sweep or one that is still running.
    """
    withdraw(Outputs(junit=None if junit is None else Path(junit)))
    if jobs is not None and not 1 <= jobs <= _MOST_JOBS:
        raise InputError(f"jobs must be from 1 to {_MOST_JOBS}, but is {jobs}.")
    if jobs is not None and scheduler is not None:
        raise InputError(
            "jobs counts local processes, and is not for a scheduler. Drop one of them."
        )
    if junit is not None and not verify:
        raise InputError("--junit needs verdicts, and --no-verify gives none. Drop one of them.")
    case = as_case(case)
    # All parameter sets share one list of times, so that their outcomes can be compared.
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
