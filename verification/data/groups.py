"""This module finds groups in a table, which a fit would otherwise take for replicates."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping

import numpy as np

from tdd.base.errors import quoted
from verification.data.axes import Sheet
from verification.data.dataset import Grouping, Labels
from verification.data.labels import ignored_columns
from verification.data.meanings import Sort
from verification.data.tables.header import Header
from verification.results.flags import flag

_MOST_GROUPS = 20
_TREATMENT = re.compile(r"formul|treat|control|enhancer|\bpH\b|\bref(?:erence)?\b", re.IGNORECASE)
# These words count only in a column of labels, since replicates have them too, as in "% of dose".
_TREATMENT_COLUMN = re.compile(r"dose|group|arm\b|condition|product|vehicle", re.IGNORECASE)
_NUMBERED_TREATMENT = re.compile(r"(?:formulation|treatment|pH)[\s_#=-]*[\d.]+\W*$", re.IGNORECASE)
_NUMBERING = re.compile(r"[\s_#-]*\d+\b(?![^(\[]*[)\]])")  # not the 2 of (cm2)


def groupings_of(sheet: Sheet, header: Header) -> list[Grouping]:
    by_columns = (
        by_label(column.key, {line.number: line.cells[column.at] for line in sheet.lines})
        for column in ignored_columns(sheet)
    )
    return [*filter(None, by_columns), *_by_heading(sheet, header), *_by_block(sheet)]


def by_label(key: str, labels: Labels) -> Grouping | None:
    """Return the groups in the column `key`, or None if it does not split the rows into a few."""
    if not _is_split(labels):
        return None
    pick, as_run = (
        flag("--where", f"{key}={next(iter(labels.values()))}"),
        flag("--map", f"{key}=run"),
    )
    remedy = f"Fit one group at a time, as with {pick}; or if they are replicates, give {as_run}"
    is_treatment = bool(_TREATMENT.search(key) or _TREATMENT_COLUMN.search(key))
    return Grouping(f"the ignored column {quoted(key)}", remedy, is_treatment, by_row=labels)


def _is_split(labels: Mapping[int, str] | Mapping[str, str]) -> bool:
    sizes: Counter[Hashable] = Counter(labels.values())
    return 1 < len(sizes) <= min(_MOST_GROUPS, len(labels) / 2)


def _by_heading(sheet: Sheet, header: Header) -> Iterator[Grouping]:
    """Yield the groups in the header: captions such as Gel and Cream, or names such as Gel 1."""
    results = [column for column in sheet.columns if column.is_result]
    if sheet.options.matrix or len(results) < 2:
        return
    texts = {
        c.name: [_NUMBERING.sub("", c.name), header.headings[c.at], *header.captions[c.at]]
        for c in results
    }
    for level in range(min(map(len, texts.values()))):
        labels = {name: own[level] for name, own in texts.items()}
        is_treatment = any(map(_TREATMENT.search, labels.values()))
        if _is_split(labels) or (is_treatment and len(set(labels.values())) > 1):
            mend = flag("--map", f"#{results[-1].at + 1}=ignore")
            remedy = f"Fit one group at a time, and leave the other columns out, as with {mend}"
            yield Grouping(
                "the header", remedy, is_treatment and _are_treatments(labels), by_column=labels
            )


def _are_treatments(labels: Mapping[str, str]) -> bool:
    """Return whether the labels name different treatments.

    Formulation 1 and Formulation 2 do. Control 1 and Control 2 are replicates.
    """
    stems = {_NUMBERING.sub("", label) for label in labels.values()}
    return len(stems) > 1 or all(_NUMBERED_TREATMENT.search(label) for label in labels.values())


def _by_block(sheet: Sheet) -> Iterator[Grouping]:
    """Yield stacked tables as groups. Their times start again after a title or an empty row."""
    times = sheet.holding(Sort.TIME)
    if not times or sheet.holding(Sort.RUN):
        return
    starts = (np.diff(sheet.numbers[times[0].at].value) < 0) & (np.diff(sheet.rows) > 1)
    blocks = np.split(sheet.rows, np.flatnonzero(starts) + 1)
    labels = {row: f"rows {own[0]}-{own[-1]}" for own in blocks for row in own.tolist()}
    if _is_split(labels):
        remedy = f"Fit one table at a time, as with --{next(iter(labels.values()))}"
        yield Grouping("a break between the rows", remedy, by_row=labels)
