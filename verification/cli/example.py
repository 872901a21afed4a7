"""This module defines the command `tddv example`."""

from typing import Annotated

import typer


def example(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The example to print.")
    ] = None,
) -> None:
    """List the bundled cases, or print one to start from.

    \b
    tddv example paper > patch.toml
    """
    from tdd.model import casefile

    if name is not None:
        print(casefile.example_text(name), end="")
        return
    for known in casefile.example_names():
        print(f"{known:16}{casefile.parse_case(casefile.example_text(known)).title}")
