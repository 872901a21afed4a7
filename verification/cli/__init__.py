"""The `tddv` command. Commands import what they need when they run, so that help is instant."""

import io
import sys
import traceback
from collections.abc import Sequence
from typing import Annotated

import typer

from verification.cli import check, example, paper, properties, solve, sweep, verify
from verification.cli.options import BAD_INPUT, INTERNAL_ERROR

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
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="tddv")
    except Exception as error:  # Python's own status for a crash is 1, which would read as FAIL
        from tdd.base.errors import InputError, printable

        if isinstance(error, InputError):
            print(printable(str(error)), file=sys.stderr)
            sys.exit(BAD_INPUT)
        traceback.print_exc()
        print("Internal error in tddv. Please report it with the case file.", file=sys.stderr)
        sys.exit(INTERNAL_ERROR)
