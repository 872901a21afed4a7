"""These functions prepare reports, solving each case again at enough points to draw it."""

import re
from collections.abc import Mapping
from pathlib import Path

from tdd.reading.files import Batch
from verification.render import report
from verification.results.fit import FitResult
from verification.results.result import Result
from verification.results.study import StudyResult
from verification.solving import curves
from verification.solving.linear_model import linear_twin


def add_reports(batch: Batch, folder: Path, results: Mapping[str, Result]) -> Path:
    """Add the report of one result, or of several in subfolders, and return the page to open."""
    if len(results) == 1:
        return add_report(batch, folder, *results.values())
    pages = {}
    for number, (source, result) in enumerate(results.items(), 1):
        name = _subfolder(number, Path(source).stem)
        add_report(batch, folder / name, result)
        pages[name] = (source, result)
    return report.add_contents(batch, folder, pages)


def add_fit_report(batch: Batch, folder: Path, result: FitResult) -> Path:
    """Add the report of a fit, with the verification of the fitted case in a subfolder."""
    if result.verification is not None:
        add_report(batch, folder / report.VERIFICATION_OF_A_FIT, result.verification)
    return report.add_fit(batch, folder, result)


def add_study_report(batch: Batch, folder: Path, result: StudyResult) -> Path:
    """Add the report of a study, with the verification of each distinct case in a subfolder."""
    folders: dict[Result, str] = {}
    links = {}
    for experiment in result.experiments:
        if (own := experiment.verification) is not None:
            if own not in folders:
                folders[own] = _subfolder(len(folders) + 1, experiment.name)
                add_report(batch, folder / folders[own], own)
            links[experiment.name] = folders[own]
    return report.add_study(batch, folder, result, links)


def _subfolder(number: int, name: str) -> str:
    return f"{number}-{re.sub('[^A-Za-z0-9]+', '-', name)[:40]}"


def add_report(batch: Batch, folder: Path, result: Result) -> Path:
    over_time = {m: curves.over_time(found) for m, found in result.evidence.solutions.items()}
    over_depth = None if result.trusted is None else curves.over_depth(result.trusted)
    linear = None
    if result.trusted and result.evidence.linear_error:
        linear = linear_twin(over_time[result.trusted.method])
    return report.add_report(batch, folder, result, over_time, over_depth, linear)
