"""This is the `tddv` command. Each command imports its work when it runs, so help is instant."""

import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from _tddv import inputs
from _tddv.guard import BAD_INPUT, RunOutcome, guarded
from verification.cli import (
    check,
    example,
    fit,
    paper,
    properties,
    solve,
    streams,
    suite,
    sweep,
    validate,
    verify,
)

app = typer.Typer(
    help="Tells whether a transdermal drug delivery simulation can be trusted.\n\n"
    "Start with: tddv verify",
    epilog="Exit status: 0 PASS, 1 FAIL, 2 bad input, 3 INCONCLUSIVE, 4 internal error.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    verify.verify,
    solve.solve,
    example.example,
    properties.properties,
    paper.paper,
    sweep.sweep,
    check.check,
    suite.suite,
    fit.fit,
    validate.validate,
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        import importlib.metadata

        print(f"tdd-verify {importlib.metadata.version('tdd-verify')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main(arguments: Sequence[str] | None = None) -> None:
    sys.exit(guarded(sys.argv[1:] if arguments is None else arguments, lambda: run(arguments)))


def run(arguments: Sequence[str] | None) -> RunOutcome:
    """Run one command, and return its exit status and any message about bad input.

    If `arguments` is None, Typer reads the command line, and expands wildcards if no shell has.
    """
    with streams.surviving_closed_pipes():
        try:
            try:
                with inputs.recording(sys.argv[1:] if arguments is None else arguments):
                    app(arguments, prog_name="tddv")
            finally:
                sys.stdout.flush()
        except SystemExit as exit_:
            status = int(exit_.code or 0)
            return (
                RunOutcome(status, "the command line is wrong.")
                if status == BAD_INPUT
                else RunOutcome(status)
            )
        except ValueError as error:
            from tdd.base.errors import InputError, printable

            if not isinstance(error, InputError):
                raise
            print(printable(str(error)), file=sys.stderr)
            return RunOutcome(BAD_INPUT, str(error))
    return RunOutcome(0)
