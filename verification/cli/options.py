"""Arguments and options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from tdd import Case

BAD_INPUT, INTERNAL_ERROR = 2, 4
CASE_HELP = "A case file, or the name of a bundled example (see: tddv example)."
CaseArgument = Annotated[str, typer.Argument(metavar="CASE", help=CASE_HELP, show_default=False)]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Change a parameter, as in 'beta0=1e-2 1/s' or 'skin.thickness=0.5 mm'. Repeatable.",
    ),
]
Methods = Annotated[
    str, typer.Option(metavar="LIST", help="The methods to compare, at least two of the default.")
]
Rtol = Annotated[
    float, typer.Option(metavar="R", help="Tolerance, as a share of each quantity's own peak.")
]
Atol = Annotated[
    float, typer.Option(metavar="A", help="Tolerance added to that, as a share of the dose.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, in SI units.")]
Junit = Annotated[Path | None, typer.Option(metavar="FILE", help="Write JUnit XML for CI.")]
Markdown = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write a summary for a pull request.")
]
Report = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write index.html, with its figures and data.")
]


def load(source: str, settings: list[str] | None) -> "Case":
    """The case with each `--set` applied. As in a case file, a value needs its unit."""
    import tdd
    from tdd.base.errors import located
    from tdd.model.case import Draft
    from tdd.reading.lists import split_list

    draft = Draft.of(tdd.load_case(source))
    for setting in settings or []:
        with located(f"--set {setting}"):
            name, value = split_assignment(setting, "beta0=1e-2 1/s")
            is_times = name.casefold() == "times"
            draft.assign(name, split_list(value) if is_times else value, bare_is_si=False)
    with located("--set"):
        return draft.build()


def split_assignment(text: str, example: str) -> tuple[str, str]:
    from tdd import InputError

    name, equals, value = text.rpartition("=")
    if not (equals and name.strip() and value.strip()):
        raise InputError(f"expected NAME=VALUE, such as '{example}'.")
    return name.strip(), value.strip().strip('"')


def si_if_bare(item: str) -> float | str:
    try:
        return float(item)
    except ValueError:
        return item
