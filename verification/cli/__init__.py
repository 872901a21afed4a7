"""The `tddv` command. Commands import what they need when they run, so that help is instant."""

import itertools
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from verification.cli import check, example, paper, properties, solve, streams, sweep, verify
from verification.cli.options import BAD_INPUT, INTERNAL_ERROR, INTERRUPTED

_OF_VERDICTS = (0, 1, 3)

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
    outputs = _outputs_named(sys.argv[1:] if arguments is None else arguments)
    with streams.patient():
        status, cause = _run(arguments, outputs)
        if outputs and status not in _OF_VERDICTS:
            _withdraw(outputs, cause)
    sys.exit(status)


def _run(arguments: Sequence[str] | None, outputs: dict[str, Path]) -> tuple[int | str, str]:
    """The exit status, and the cause if it is not that of a verdict."""
    try:
        try:
            if outputs:
                _withdraw(outputs, "the run did not finish.")
            app(arguments, prog_name="tddv")
        finally:
            sys.stdout.flush()
    except SystemExit as exit_:
        is_usage = exit_.code == BAD_INPUT
        return exit_.code or 0, "the command line is wrong." if is_usage else "the run was stopped."
    except KeyboardInterrupt:
        return INTERRUPTED, "the run was stopped."
    except Exception as error:  # Python's own status for a crash is 1, which would read as FAIL
        from tdd.base.errors import InputError, printable

        if isinstance(error, InputError):
            print(printable(str(error)), file=sys.stderr)
            return BAD_INPUT, str(error)
        traceback.print_exc()
        print("Internal error in tddv. Please report it with the case file.", file=sys.stderr)
        return INTERNAL_ERROR, f"an internal error, {type(error).__name__}."
    return 0, ""


def _outputs_named(arguments: Sequence[str]) -> dict[str, Path]:
    """Read ahead of the parser, which stops at the first mistake."""
    found = {}
    for word, following in itertools.zip_longest(arguments, arguments[1:], fillvalue=""):
        flag, equals, value = word.partition("=")
        if flag in ("--junit", "--markdown", "--report") and (value if equals else following):
            found[flag.removeprefix("--")] = Path(value if equals else following)
    return {} if {"-h", "--help", "--version"}.intersection(arguments) else found


def _withdraw(outputs: dict[str, Path], cause: str) -> None:
    from verification.publish.withdrawal import Outputs, withdraw

    withdraw(Outputs(**outputs), cause)
