"""This module defines the command `tddv fit`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from verification.cli import options

_QUIET_SECONDS = 3.0


def fit(
    source: options.CaseArgument,
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Measurements: CSV, text or XLSX.")
    ],
    free: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME[=LOW..HIGH]",
            help="A parameter to fit, as in sc.partition or 'sc.diffusivity=1e-11..1e-8 cm^2/s'. "
            "The case's value is the first guess. Repeatable.",
        ),
    ] = None,
    each: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A parameter to fit for each file, while the others are shared. Repeatable.",
        ),
    ] = None,
    error: Annotated[
        str,
        typer.Option(metavar="KIND", help="The error model: constant, proportional or combined."),
    ] = "constant",
    noise: Annotated[
        str,
        typer.Option(
            metavar="KIND",
            help="How the errors are related. Give accumulating if a cumulative curve is a sum of "
            "samples, independent if each value was measured on its own, or else unknown.",
        ),
    ] = "unknown",
    pool: Annotated[
        bool, typer.Option("--pool", help="Fit all replicates together, not one by one.")
    ] = False,
    maps: options.Maps = None,
    time: options.Time = None,
    where: options.Where = None,
    matrix: options.Matrix = None,
    sheet: options.Sheet = None,
    rows: options.Rows = None,
    encoding: options.Encoding = None,
    origin: options.Origin = None,
    settings: options.Settings = None,
    seed: Annotated[
        int, typer.Option(metavar="N", help="The seed for the starting points of the search.")
    ] = 0,
    methods: options.Methods = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the fitted case.")] = None,
    as_json: options.AsJson = False,
    report: options.Report = None,
) -> None:
    """Fit parameters to measurements, with 95 % intervals, and verify the fitted case.

    Runs, columns or files that measure the same quantity are treated as replicates.

    \b
    tddv fit cell.toml cells.csv --map 'Cell*=cleared[ug/cm^2]' \\
        --free sc.diffusivity --free sc.partition --out fitted.toml --report fit
    """
    from tdd.reading.files import Batch
    from verification.cli.output import OutputFile, check_outputs, deliver
    from verification.cli.progress import shown
    from verification.fitting import fit as fitting
    from verification.render import terminal
    from verification.render.fit import case_text

    case = options.load(source, settings)
    check_outputs(out, report=report)
    with shown(_QUIET_SECONDS) as progress:
        result = fitting.fit(
            case,
            files,
            free=free or [],
            each=each or [],
            error=error,
            noise=noise,
            pool=pool,
            seed=seed,
            methods=methods,
            progress=partial(progress.step, "Fitting"),
            map=maps or [],
            where=where or [],
            time=time,
            origin=origin,
            matrix=matrix,
            sheet=sheet,
            rows=rows,
            encoding=encoding,
        )

    def add_report(batch: Batch, folder: Path) -> Path:
        from verification.publish.report import add_fit_report  # brings in Matplotlib

        return add_fit_report(batch, folder, result)

    deliver(
        result.verdict,
        OutputFile(out, partial(case_text, result)),
        report=report,
        add_report=add_report,
        as_json=as_json,
        document=result.to_dict,
        show=partial(terminal.show_fit, result),
    )
