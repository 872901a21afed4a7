"""This module defines the command `tddv solve`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from verification.cli import options, streams


def solve(
    source: options.CaseArgument,
    method: Annotated[
        str, typer.Option(metavar="M", help="The method: exact, series, spectral or fv.")
    ] = "",
    terms: Annotated[
        int | None,
        typer.Option(metavar="N", help="For series: use the paper's plain sum of N terms."),
    ] = None,
    accelerate: Annotated[
        bool | None,
        typer.Option(
            "--accelerated/--plain",
            help="For series: add a correction for the terms that are left out, or do not. The "
            "default is --accelerated, or --plain with --terms.",
            show_default=False,
        ),
    ] = None,
    cells: Annotated[
        int | None,
        typer.Option(metavar="N", help="For fv: use one mesh of N cells, without extrapolation."),
    ] = None,
    times: Annotated[
        str | None,
        typer.Option(metavar="T,...", help="The output times, such as '30 min,2 h' or '1,2,4 h'."),
    ] = None,
    depths: Annotated[
        str | None,
        typer.Option(
            metavar="X,...",
            help="The depths of the profiles, such as '10 um,vehicle.bottom,skin.top'.",
        ),
    ] = None,
    settings: options.Settings = None,
    rtol: options.Rtol = 1e-4,
    atol: options.Atol = 1e-6,
    as_json: options.AsJson = False,
    as_csv: Annotated[
        bool, typer.Option("--csv", help="Print CSV, in the units that --units chooses.")
    ] = False,
    units: Annotated[
        str,
        typer.Option(
            metavar="si|case", help="For --csv: SI, or the case's own units, as in the tables."
        ),
    ] = "si",
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw amounts and profiles: .png, .svg or .pdf."),
    ] = None,
) -> None:
    """Solve a case by one method and print the numbers.

    The default method is exact, or spectral for a case with saturation. --terms and --plain choose
    series, and --cells chooses fv. Plain numbers in --times and --depths are seconds and metres.

    \b
    tddv solve paper --times '1,6,24 h'
    tddv solve paper --method series --terms 40 --json
    """
    from tdd import InputError
    from tdd.base.errors import located, quoted
    from tdd.reading.lists import si_if_bare, split_list
    from verification.render import exports
    from verification.solving.methods import default_methods, methods_for, solve_by

    if as_json and as_csv:
        raise InputError("--json and --csv cannot both be printed. Choose one.")
    if units.casefold() not in ("si", "case"):
        raise InputError(f"--units is {quoted(units)}. Choose si or case.")
    if as_json and units.casefold() == "case":
        raise InputError("JSON is always in SI. Drop --units, or use --csv.")
    if plot is not None and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot {plot}: the file type is not known. Use .png, .svg or .pdf.")
    own: dict[str, dict[str, Any]] = {
        "series": {"terms": terms, "accelerate": accelerate},
        "fv": {"cells": cells},
    }
    implied = [name for name, given in own.items() if any(v is not None for v in given.values())]
    case = options.load(source, settings)
    with located("--method" if method else source):
        (method,) = methods_for(case, [method or [*implied, *default_methods(case)][0]])
    if stray := [name for name in implied if name != method]:
        flags = "--cells is" if stray[0] == "fv" else "--terms, --plain and --accelerated are"
        raise InputError(f"{flags} for --method {stray[0]}, not {method}. Drop one or the other.")
    arguments: dict[str, Any] = {"rtol": rtol, "atol": atol, **own.get(method, {})}
    with located("--times"):
        if times is not None:
            case = case.replace({"times": [*map(si_if_bare, split_list(times))]})
    with located("--depths"):
        arguments["depths"] = None if depths is None else [*map(si_if_bare, split_list(depths))]

    solution = solve_by(method, case, **arguments)
    if plot is not None:
        from verification.render import charts, figures
        from verification.solving import curves

        drawn = charts.overview(curves.over_time(solution), curves.over_depth(solution))
        if missing := figures.save_together(plot, drawn, solution.case.title):
            print(
                f"Note: no installed font has {quoted(missing)}, so the plot shows boxes there. "
                "Install one, or plot to .svg.",
                file=sys.stderr,
            )
    if as_json:
        print(exports.json_text(exports.solution_dict(solution)))
    elif as_csv:
        streams.print_data(exports.solution_csv(solution, in_si=units.casefold() == "si"))
    else:
        from verification.render import terminal

        terminal.show_solution(solution)
    if not solution.converged:
        print(f"Note: the error estimate of {method} exceeds the tolerance.", file=sys.stderr)
