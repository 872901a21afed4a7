"""This module defines the command `tddv sweep`."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from _tddv.guard import INTERRUPTED
from verification.cli import options


def sweep(
    source: options.CaseArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUES",
            help="A range, 'beta0=1e-6..1e-2 1/s', or a list, 'P=1e-7,1e-6 cm/s'. Repeatable.",
        ),
    ] = None,
    table: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A CSV, TSV or XLSX file with a parameter set in each row."
        ),
    ] = None,
    maps: Annotated[
        list[str] | None,
        typer.Option(
            "--map",
            metavar="COLUMN=PARAMETER[UNIT]",
            help="Say what a column of the table holds: a parameter, label or ignore. Repeatable.",
        ),
    ] = None,
    sheet: options.Sheet = None,
    rows: options.Rows = None,
    encoding: options.Encoding = None,
    samples: Annotated[
        int, typer.Option(metavar="N", help="The number of Sobol points over the ranges.")
    ] = 64,
    seed: Annotated[int, typer.Option(metavar="S", help="The seed for the Sobol points.")] = 0,
    no_verify: Annotated[
        bool, typer.Option("--no-verify", help="Compute only the outcomes, and give no verdicts.")
    ] = False,
    methods: options.Methods = None,
    rtol: options.Rtol = 1e-4,
    atol: options.Atol = 1e-6,
    settings: options.Settings = None,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", help="The number of local processes. The default is every core."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
    ] = None,
    junit: options.Junit = None,
) -> None:
    """Verify a case over many parameter sets, and chart how delivery changes.

    After an interruption the same command resumes. The exit status is that of the worst verdict.

    \b
    tddv sweep paper --vary 'beta0=1e-6..1e-2 1/s' --samples 16 --out sweep
    """
    from tdd import InputError
    from tdd.base.errors import located
    from tdd.reading.lists import split_assignment
    from verification.cli.output import announce
    from verification.cli.progress import shown
    from verification.publish import sweep as publishing
    from verification.render import terminal

    varied = {}
    for text in vary or []:
        with located(f"--vary {text}"):
            name, values = split_assignment(text, "beta0=1e-6..1e-2 1/s")
            if name in varied:
                raise InputError(f"{name} is varied twice. Keep one.")
            varied[name] = values
    try:
        with shown() as progress:
            result = publishing.sweep(
                options.load(source, settings),
                out=out,
                vary=varied,
                table=table,
                samples=samples,
                seed=seed,
                verify=not no_verify,
                methods=methods,
                rtol=rtol,
                atol=atol,
                jobs=jobs,
                scheduler=scheduler,
                junit=junit,
                progress=partial(progress.count, "parameter sets"),
                map=maps,
                sheet=sheet,
                rows=rows,
                encoding=encoding,
            )
    except KeyboardInterrupt:
        print(
            "Interrupted. The finished parameter sets are stored; the same command resumes.",
            file=sys.stderr,
        )
        raise typer.Exit(INTERRUPTED) from None
    for note in result.notes:
        terminal.say(note)
    if result.verdict is None:
        terminal.say(result.reason)
    else:
        terminal.say_verdict(result.verdict, result.reason)
    for finding in result.findings:
        terminal.say(finding)
    terminal.say(f"Table: {out / 'results.csv'}")
    announce(out / "index.html")
    raise typer.Exit(result.verdict.exit_status if result.verdict else 0)
