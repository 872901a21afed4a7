"""This module defines the command `tddv verify`."""

from typing import Annotated

import typer

from verification.cli import options


def verify(
    sources: Annotated[
        list[str] | None,
        typer.Argument(metavar="[CASE]...", help=f"{options.CASE_HELP} The default is paper."),
    ] = None,
    methods: options.Methods = None,
    rtol: options.Rtol = 1e-4,
    atol: options.Atol = 1e-6,
    settings: options.Settings = None,
    in_full: options.All = False,
    as_json: options.AsJson = False,
    junit: options.Junit = None,
    markdown: options.Markdown = None,
    report: options.Report = None,
) -> None:
    """Solve a case by independent methods and give a verdict.

    With several cases, the exit status is that of the worst verdict.

    \b
    tddv verify
    tddv verify patch.toml --set 'beta0=1e-2 1/s' --report report
    tddv verify patch.toml --set 'times=1 h, 8 h, 1 d'
    """
    from tdd.answer.request import check_tolerances
    from tdd.base.errors import located
    from verification.cli import output
    from verification.solving.methods import methods_for, named_methods
    from verification.verdict import verify as verifying

    with located("--methods"):
        chosen = named_methods(methods)
    check_tolerances(rtol, atol)
    cases = {source: options.load(source, settings) for source in sources or ["paper"]}
    for source, case in cases.items():
        with located(source):
            methods_for(case, chosen)
            verifying.verifiable_times(case, rtol, atol)
    results = {
        source: verifying.verify(case, methods=chosen, rtol=rtol, atol=atol)
        for source, case in cases.items()
    }
    output.conclude(
        results, as_json=as_json, in_full=in_full, junit=junit, markdown=markdown, report=report
    )
