"""This module defines the command `tddv suite`."""

import math
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from verification.cli import options

_QUIET_SECONDS, _MOST_JOBS = 1.0, 256


def suite(
    run: Annotated[
        str | None,
        typer.Option(
            metavar="COMMAND",
            help="Your solver. It reads the JSON file {case}, scales its mesh by {spacing} and "
            "writes a table to {out}. Exit status 77 skips a case.",
        ),
    ] = None,
    export: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the cases, to be solved by hand.")
    ] = None,
    results: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Judge the files NAME_SPACING.csv in this folder."),
    ] = None,
    spacing: Annotated[
        str | None,
        typer.Option(
            metavar="H,...", help="The mesh spacings for --run. The default is 1,0.5,0.25."
        ),
    ] = None,
    order: options.Order = None,
    without: Annotated[
        list[str] | None,
        typer.Option(metavar="FEATURE", help="Skip the cases with this feature. Repeatable."),
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="FEATURE", help="Take only the cases with this feature. Repeatable."),
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", help="The number of parallel runs. The default is one per core."),
    ] = None,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="The time limit for each run.")
    ] = 600,
    rtol: options.Rtol = 1e-2,
    atol: options.Atol = 1e-6,
    in_full: Annotated[bool, typer.Option("--all", help="List every case.")] = False,
    as_json: options.AsJson = False,
    junit: options.Junit = None,
    markdown: options.Markdown = None,
    report: options.Report = None,
) -> None:
    """Run any solver through cases that add one feature at a time, and name the faulty feature.

    \b
    tddv suite --run 'python solver.py {case} {spacing} {out}' --order 2
    tddv suite --export cases
    tddv suite --results cases
    """
    from tdd.base.errors import InputError, located, printable
    from tdd.reading.files import Batch
    from verification.cli.output import OutputFile, check_outputs, deliver
    from verification.cli.progress import shown
    from verification.render import suite as rendering
    from verification.render import terminal
    from verification.solving.cores import usable_cores
    from verification.suite import solvers
    from verification.suite.judge import Demands, feature_names

    if sum(way is not None for way in (run, export, results)) != 1:
        raise InputError(
            "Give one of --run, --export and --results. tddv suite --help has examples."
        )
    if run is None and spacing is not None:
        raise InputError(
            "--spacing is for --run. Drop it: the name of a result's file gives its spacing."
        )
    if not 0 < timeout < math.inf:
        raise InputError(f"--timeout must be positive and finite, but is {timeout:g}.")
    if jobs is not None and not 1 <= jobs <= _MOST_JOBS:
        raise InputError(f"--jobs must be from 1 to {_MOST_JOBS}, but is {jobs}.")
    demands = Demands(order, rtol, atol, feature_names(without), feature_names(only))
    if export is not None:
        from verification.publish import suite as publishing

        if as_json or junit or markdown or report:
            raise InputError("--export gives no verdict. Ask for reports with --results.")
        page = publishing.export(export, demands.cases)
        print(
            printable(
                f"Wrote {len(demands.cases)} cases. {page} describes them and the results to save."
            )
        )
        return
    check_outputs(junit, markdown, report=report)
    if results is not None:
        found = solvers.read_results(results, demands)
    else:
        with located("--spacing"):
            spacings = None if spacing is None else options.spacings(spacing)
        with shown(_QUIET_SECONDS) as progress:
            count = partial(progress.count, "runs")
            jobs = jobs or usable_cores()
            found = solvers.run_command(run or "", spacings, demands, jobs, timeout, count)

    def add_report(batch: Batch, folder: Path) -> Path:
        from verification.publish.suite import add_suite_report  # brings in Matplotlib

        return add_suite_report(batch, folder, found)

    deliver(
        found.verdict,
        OutputFile(junit, partial(rendering.junit, found)),
        OutputFile(markdown, partial(rendering.markdown, found)),
        report=report,
        add_report=add_report,
        as_json=as_json,
        document=found.to_dict,
        show=partial(terminal.show_suite, found, in_full=in_full),
    )
