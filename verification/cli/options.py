"""This module defines the arguments and options that several commands share."""

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from _tddv.own_files import holds_a_sweep

if TYPE_CHECKING:
    from tdd import Case


def _outside_any_sweep(folder: Path | None) -> Path | None:
    if folder is not None and holds_a_sweep(folder):
        from tdd import InputError

        raise InputError(f"--report {folder}: that folder holds a sweep. Choose another folder.")
    return folder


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
    str | None,
    typer.Option(
        metavar="LIST",
        help="Two or more methods to compare. The default is exact,series,fv, or spectral,fv for "
        "a case with saturation.",
    ),
]
Rtol = Annotated[
    float, typer.Option(metavar="R", help="Relative tolerance, as a share of each quantity's peak.")
]
Atol = Annotated[
    float,
    typer.Option(
        metavar="A", help="Absolute tolerance, as a share of the dose. It is added to --rtol."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, in SI units.")]
Maps = Annotated[
    list[str] | None,
    typer.Option(
        "--map",
        metavar="COLUMN=QUANTITY[UNIT]",
        help="Say what a column holds, as in 'Receptor=cleared[ug/cm^2]', 't=time[min]', "
        "'x=depth[um]' or 'probe=free@48.75um'. The unit [%] means percent of the dose. '#3' "
        "means the third column, and 'Cell*' every column whose name starts with Cell. Repeatable.",
    ),
]
Time = Annotated[
    str | None,
    typer.Option(metavar="T,...", help="The time of each profile in a file without times."),
]
Where = Annotated[
    list[str] | None,
    typer.Option(
        metavar="COLUMN=VALUE",
        help="Read only the rows with this value. In the export of a parametric study, read only "
        "the columns with this value. Repeatable.",
    ),
]
Matrix = Annotated[
    str | None,
    typer.Option(
        metavar="ROWS,COLUMNS,CELLS",
        help="Read a matrix whose first column and first row are its axes. Say what the rows, "
        "columns and cells hold, as in 'time[h],depth[um],free'.",
    ),
]
Origin = Annotated[
    str | None,
    typer.Option(
        metavar="LAYER", help="Count depths from the top of this layer. The paper uses skin."
    ),
]
Sheet = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="A sheet of a workbook, by name or number. Repeatable."),
]
Rows = Annotated[
    str | None, typer.Option(metavar="FIRST-LAST", help="Read only these rows of data, as in 5-40.")
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The text's encoding, such as cp1252 or cp949.")
]
Order = Annotated[
    float | None, typer.Option(metavar="P", help="Also require this order of convergence.")
]
Junit = Annotated[Path | None, typer.Option(metavar="FILE", help="Write JUnit XML for CI.")]
Markdown = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write a summary for a pull request.")
]
Report = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR",
        callback=_outside_any_sweep,
        help="Write index.html, with its figures and data.",
    ),
]


All = Annotated[bool, typer.Option("--all", help="List every check, with its numbers.")]


def load(source: str, settings: list[str] | None) -> "Case":
    """Load the case and apply each `--set`. As in a case file, a value needs its unit."""
    import tdd
    from tdd.base.errors import located, printable
    from tdd.model.casefile import load_with_guess
    from tdd.reading.lists import split_assignment, split_list

    case, guess = load_with_guess(source)
    if guess:
        print(
            printable(f"Note: {source}: {guess} If that is wrong, save it as UTF-8."),
            file=sys.stderr,
        )
    draft = case.draft()
    for setting in settings or []:
        with located(f"--set {setting}"):
            name, value = split_assignment(setting, "beta0=1e-2 1/s")
            is_times = name.casefold() == "times"
            draft.assign(name, split_list(value) if is_times else value, bare_is_si=False)
    with located("--set"):
        return tdd.Case.of(draft)


def spacings(text: str) -> list[float]:
    """Parse `--spacing`. Only the ratios matter, so numbers, lengths and times are all accepted."""
    from tdd import InputError
    from tdd.base.errors import quoted
    from tdd.reading import units
    from tdd.reading.lists import split_list

    found = []
    for item in split_list(text):
        if fraction := re.fullmatch(r"1 ?/ ?([1-9]\d{0,9})", item):
            found.append(1 / int(fraction[1]))
            continue
        try:
            found.append(units.measure(item, units.NUMBER, units.LENGTH, units.TIME).value)
        except InputError as error:
            raise InputError(f"a spacing is {quoted(item)}, {error}") from None
    return found
