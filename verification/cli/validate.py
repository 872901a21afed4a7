"""This module defines the command `tddv validate`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from verification.cli import options

_QUIET_SECONDS = 3.0


def validate(
    study: Annotated[
        Path, typer.Argument(metavar="STUDY", help="A study file.", show_default=False)
    ],
    methods: options.Methods = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the fitted case.")] = None,
    as_json: options.AsJson = False,
    junit: options.Junit = None,
    markdown: options.Markdown = None,
    report: options.Report = None,
) -> None:
    """Fit some experiments, and test the model on others that the fit has not seen.

    A study file lists them:

    \b
    case = "cell.toml"
    free = ["sc.diffusivity", "sc.partition"]
    [[experiment]]
    data = "thin.csv"
    [[experiment]]
    data = "thick.csv"
    set = { "sc.thickness" = "40 um" }
    hold_out = true
    """
    from tdd.reading.files import Batch
    from verification.cli.output import OutputFile, check_outputs, deliver
    from verification.cli.progress import shown
    from verification.render import study as rendering
    from verification.render import terminal
    from verification.studies import validate as validating

    check_outputs(out, junit, markdown, report=report)
    with shown(_QUIET_SECONDS) as progress:
        step = partial(progress.step, "Validating")
        result = validating.validate(study, methods=methods, progress=step)

    def add_report(batch: Batch, folder: Path) -> Path:
        from verification.publish.report import add_study_report  # brings in Matplotlib

        return add_study_report(batch, folder, result)

    deliver(
        result.verdict,
        OutputFile(out, partial(rendering.case_text, result)),
        OutputFile(junit, partial(rendering.junit, result, str(study))),
        OutputFile(markdown, partial(rendering.markdown, result, str(study))),
        report=report,
        add_report=add_report,
        as_json=as_json,
        document=result.to_dict,
        show=partial(terminal.show_study, result),
    )
