"""`tddv properties`."""

import itertools
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from verification.cli import options


def properties(
    source: Annotated[str | None, typer.Argument(metavar="[CASE]", help=options.CASE_HELP)] = None,
    examples: Annotated[
        int, typer.Option(metavar="N", min=1, max=100_000, help="Cases to try per property.")
    ] = 20,
    seed: Annotated[int, typer.Option(metavar="S", help="The same seed tries the same cases.")] = 0,
    settings: options.Settings = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where counterexamples are written.")
    ] = Path(),
) -> None:
    """Search for a case that breaks a property of the model.

    With CASE, each parameter varies within a factor of ten of it; without, over the practical
    box. A counterexample is shrunk and written as a case file.
    """
    from hypothesis import configuration

    from tdd import InputError, format_case
    from tdd.answer.request import ATOL, RTOL
    from tdd.reading.files import write_atomically
    from verification.render import terminal
    from verification.results.result import Verdict, worst
    from verification.verdict.verify import verifiable_times

    if settings and source is None:
        raise InputError("--set needs a case to change. Name one, as in: tddv properties paper")
    centre = None if source is None else options.load(source, settings)
    if centre is not None:
        verifiable_times(centre, RTOL, ATOL)
    verdicts = []
    with tempfile.TemporaryDirectory() as scratch:
        configuration.set_hypothesis_home_dir(scratch)  # or it litters the working folder
        from verification.properties.search import search

        for finding in search(centre, examples, seed):
            if finding.counterexample is None:
                verdicts.append(Verdict.PASS if finding.examples else Verdict.INCONCLUSIVE)
                terminal.say_verdict(verdicts[-1], f"{finding.name} ({finding.examples} cases)")
                continue
            path = _unused_path(out, f"counterexample-{finding.name.replace(' ', '-')}")
            text = f"# {finding.reason}\n{format_case(finding.counterexample)}"
            write_atomically(path, text)
            verdicts.append(Verdict.FAIL)
            terminal.say_verdict(Verdict.FAIL, f"{finding.name}: {finding.reason}. Case: {path}")
        configuration.set_hypothesis_home_dir(None)
    held = verdicts.count(Verdict.PASS)
    terminal.say()
    terminal.say_verdict(
        worst(verdicts), f"{held} of {len(verdicts)} properties held (seed {seed})."
    )
    raise typer.Exit(worst(verdicts).exit_status)


def _unused_path(folder: Path, stem: str) -> Path:
    names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    return next(path for name in names if not (path := folder / f"{name}.toml").exists())
