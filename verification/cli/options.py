"""Arguments and options that several commands share."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from tdd import Case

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
    from tdd.case import Draft
    from tdd.errors import located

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


def split_list(text: str) -> list[str]:
    """`1,2,4 h` or `30 min, 2 h`: a unit on the last item alone serves for all.

    With semicolons between the items, commas are decimal marks: `0,5; 1,5 h`.
    """
    from tdd import InputError
    from tdd.errors import quoted
    from tdd.numerals import split_number

    def unit_of(item: str) -> str | None:
        try:
            return split_number(item, ",")[2]
        except InputError:
            return None  # a word, such as "perfect"

    items = [
        item.strip().strip('"') for item in text.strip("[] ").split(";" if ";" in text else ",")
    ]
    units = [unit_of(item) for item in items]
    named = [unit for unit in units if unit]
    if len(named) == 1 and units.index(named[0]) > 0 and ";" not in text:
        # "0,5 mm" and "1,500 um" are one number to some people and two to others.
        pair = len(items) == 2 and re.match(r"\s*(0,\d|\d{1,3},\d{3}\s*[^\d.])", text)
        if pair or any(re.match(r"0\d", item) for item in items):
            raise InputError(
                f"{quoted(text)} is ambiguous: a comma could separate values or digits. "
                "Put a space after each comma that separates values, and use a decimal point."
            )
    if len(named) == 1 and named[0] == [unit for unit in units if unit is not None][-1]:
        return [
            f"{item} {named[0]}" if unit == "" else item
            for item, unit in zip(items, units, strict=True)
        ]
    return items
