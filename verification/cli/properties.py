"""This module defines the command `tddv properties`."""

import itertools
import tempfile
import traceback
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from _tddv.guard import INTERNAL_ERROR
from verification.cli import options

if TYPE_CHECKING:
    from verification.properties.search import Finding


def properties(
    source: Annotated[str | None, typer.Argument(metavar="[CASE]", help=options.CASE_HELP)] = None,
    examples: Annotated[
        int,
        typer.Option(
            metavar="N", min=1, max=100_000, help="The number of cases to try for each property."
        ),
    ] = 20,
    seed: Annotated[
        int,
        typer.Option(
            metavar="S", help="The seed for the cases. They also depend on the installation."
        ),
    ] = 0,
    settings: options.Settings = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where counterexamples are written.")
    ] = Path(),
) -> None:
    """Search for a case that breaks a property of the model.

    With CASE, each parameter varies within a factor of ten of its value there. Without CASE, the
    parameters vary over their practical ranges. A case that breaks a property is simplified and
    written as a case file, and so is a case that crashes. A property is INCONCLUSIVE if the methods
    were too inaccurate to decide any of its cases.
    """
    from hypothesis import configuration

    from tdd import InputError
    from tdd.answer.request import ATOL, RTOL
    from verification.render import terminal
    from verification.results.result import Verdict, worst
    from verification.verdict.verify import verifiable_times

    if settings and source is None:
        raise InputError("--set needs a case to change. Name one, as in: tddv properties paper")
    centre = None if source is None else options.load(source, settings)
    if centre is not None:
        verifiable_times(centre, RTOL, ATOL)
        if centre.saturates:
            terminal.say(
                "Only the last two properties are tested with the case's saturation limits."
            )
    findings = []
    with tempfile.TemporaryDirectory() as scratch:
        configuration.set_hypothesis_home_dir(scratch)  # or it litters the working folder
        from verification.properties.search import search

        try:
            for finding in search(centre, examples, seed):
                findings.append(finding)
                terminal.say_verdict(finding.verdict, _save_and_describe(finding, out))
        finally:
            configuration.set_hypothesis_home_dir(None)
    verdicts = [finding.verdict for finding in findings]
    summary = f"{verdicts.count(Verdict.PASS)} of {len(verdicts)} properties held (seed {seed})."
    if undecided := sum(finding.undecided for finding in findings if finding.case is None):
        summary += f" {undecided} of their cases were undecided."
    terminal.say()
    terminal.say_verdict(worst(verdicts), summary)
    if any(finding.crash for finding in findings):
        raise typer.Exit(INTERNAL_ERROR)
    raise typer.Exit(worst(verdicts).exit_status)


def _save_and_describe(finding: "Finding", folder: Path) -> str:
    """Return the finding in words, after saving its case if it has one."""
    from tdd import format_case
    from tdd.base.errors import printable
    from tdd.reading.files import write_atomically

    if finding.case is None:
        undecided = f", {finding.undecided} undecided" if finding.undecided else ""
        why = "" if finding.held else f": {finding.reason}"
        return f"{finding.name} (held in {finding.held} cases{undecided}){why}"
    kind = "crash" if finding.crash else "counterexample"
    path = _unused_path(folder, f"{kind}-{finding.name.replace(' ', '-')}")
    write_atomically(path, f"# {printable(finding.reason)}\n{format_case(finding.case)}")
    if finding.crash:
        traceback.print_exception(finding.crash)
        return f"{finding.name}: internal error, {finding.reason}. Please report it with {path}"
    return f"{finding.name}: {finding.reason}. Case: {path}"


def _unused_path(folder: Path, stem: str) -> Path:
    names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    return next(path for name in names if not (path := folder / f"{name}.toml").exists())
