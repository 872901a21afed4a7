"""This module defines the command `tddv check`."""

from pathlib import Path
from typing import Annotated

import typer

from verification.cli import options


def check(
    source: options.CaseArgument,
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="The solver's output, as CSV, text or XLSX."),
    ],
    maps: options.Maps = None,
    time: options.Time = None,
    where: options.Where = None,
    matrix: options.Matrix = None,
    sheet: options.Sheet = None,
    rows: options.Rows = None,
    encoding: options.Encoding = None,
    origin: options.Origin = None,
    spacing: Annotated[
        str | None, typer.Option(metavar="H,...", help="The mesh size or step size of each file.")
    ] = None,
    order: options.Order = None,
    rtol: options.Rtol = 1e-2,
    atol: options.Atol = 1e-6,
    settings: options.Settings = None,
    in_full: options.All = False,
    as_json: options.AsJson = False,
    junit: options.Junit = None,
    markdown: options.Markdown = None,
    report: options.Report = None,
) -> None:
    """Check another solver's output against the exact solution.

    After a FAIL, it tests whether a common mistake explains the difference. Without --spacing, each
    file is judged on its own.

    \b
    tddv check patch.toml comsol.txt
    tddv check patch.toml coarse.csv medium.csv fine.csv --spacing 4,2,1 --order 2
    """
    from tdd.base.errors import located
    from verification.cli import output
    from verification.data.options import ReadingOptions
    from verification.external.check import check_request, judge_outputs
    from verification.external.mending import read_outputs

    case = options.load(source, settings)
    with located("--spacing"):
        spacings = None if spacing is None else options.spacings(spacing)
    reading = ReadingOptions(rtol=rtol).given(
        map=maps,
        where=where,
        sheet=sheet,
        time=time,
        origin=origin,
        matrix=matrix,
        rows=rows,
        encoding=encoding,
    )
    check_request(len(files) * len(reading.by_sheet()), spacings, order, rtol, atol)
    reading.checked(case)
    outputs = [found for path in files for found in read_outputs(case, path, reading, atol)]
    groups = [[found] for found in outputs] if spacings is None else [outputs]
    results = {
        ", ".join(found.dataset.source for found in group): judge_outputs(
            case, group, spacings, order, rtol, atol
        )
        for group in groups
    }
    output.conclude(
        results, as_json=as_json, in_full=in_full, junit=junit, markdown=markdown, report=report
    )
