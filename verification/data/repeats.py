"""Different values at the same time and depth are a sign that the file was misread."""

import numpy as np

from tdd.base.arrays import Flags, Integers
from tdd.base.errors import quoted
from verification.data.axes import Sheet, blocks_of
from verification.data.columns import Column
from verification.data.events import at_events
from verification.data.meanings import Sort, target
from verification.data.tables.cells import Line
from verification.data.tables.refusal import Unread
from verification.data.where import choices_of
from verification.results.comparison import Samples
from verification.results.flags import flag


def refuse_unexplained(sheet: Sheet, samples: Samples) -> None:
    """Refuse different values at one time and depth, unless something explains them.

    A run's label explains a repeat, and so do the two sides of an interface or an event.
    """
    lines = sheet.lines
    if not lines:  # arrays have no layout that could be misread
        return
    at = np.searchsorted(sheet.rows, samples.row)
    runs = [_label_codes(lines, column)[at] for column in sheet.columns if column.holds(Sort.RUN)]
    later, earlier = _conflicts(sheet, samples, runs)
    if not len(later):
        return
    place = "time and depth" if samples.is_profile else "time"
    first_row, second_row = samples.row[earlier[0]], samples.row[later[0]]
    cause = f"rows {first_row} and {second_row} have the same {place} but different values."
    unused = [c for c in sheet.columns if c.meaning is None and c.at < len(lines[0].cells)]
    labels = {column.at: _label_codes(lines, column) for column in unused[:50]}
    conflicts_left = {
        place: len(_conflicts(sheet, samples, [*runs, own[at]])[0])
        for place, own in labels.items()
        if len(np.unique(own)) <= max(2, len(lines) // 2)
    }
    separating = [
        column for column in unused if conflicts_left.get(column.at, len(later)) < len(later)
    ]
    # A few repeats may be values that were measured twice. Many repeats suggest another run.
    are_few = len(later) < max(2, len(samples.time) / 4)
    if sheet.options.is_measured and not separating and (are_few or (later == earlier + 1).all()):
        return
    mends = list(sheet.maps_to_try("time")) if not (sheet.holding(Sort.TIME)) else []
    mends += sheet.maps_to_try("depth", "height")
    if separating:
        column = min(separating, key=lambda c: conflicts_left[c.at])
        picks, listed = choices_of(column.key, [line.cells[column.at] for line in lines])
        raise Unread(
            f"{cause} {quoted(column.name or column.key)} tells them apart.",
            f"Choose the rows that belong to the case with {listed}. If the rows are replicates, "
            f"give {column.flag('run')}.",
            [column.mapped("run"), *mends, *picks],
        )
    blocks = blocks_of(samples.depth if samples.is_profile else samples.time)
    if samples.is_profile and np.ptp(samples.time) == 0:
        advice = (
            f"If these are {blocks[-1] + 1} profiles, give {flag('--time')} with a time for each."
        )
    else:
        advice = "Add a column that labels the runs, and map it to run; or check one at a time"
        run = samples.row[blocks == 0]
        span = f"{run[0]}-{run[-1]}" if len(run) > 1 else "FIRST-LAST"
        advice += f", as with {flag('--rows', span)}"
    raise Unread(cause, advice, mends)


def run_labels(sheet: Sheet) -> dict[int, str]:
    """Return each row's run, by row number. In a matrix of unlabelled runs, each row is a run."""
    columns, lines = sheet.holding(Sort.RUN), sheet.lines
    if not columns:
        down = target(sheet.options.matrix[0], sheet.case).sort if sheet.options.matrix else None
        return {line.number: f"row {line.number}" for line in lines if down is Sort.RUN}
    texts = zip(*(_filled_down(lines, column) for column in columns), strict=True)
    return {line.number: " ".join(own) for line, own in zip(lines, texts, strict=True)}


def _filled_down(lines: list[Line], column: Column) -> list[str]:
    """Return a column's labels, with each empty cell taking the label above it."""
    labels = [""]
    for line in lines:
        labels.append(line.cells[column.at] or labels[-1])
    return labels[1:]


def _label_codes(lines: list[Line], column: Column) -> Integers:
    """Return an integer code for each row's label."""
    known: dict[str, int] = {}
    return np.array([known.setdefault(label, len(known)) for label in _filled_down(lines, column)])


def _conflicts(sheet: Sheet, samples: Samples, runs: list[Integers]) -> tuple[Integers, Integers]:
    """Find the pairs of samples at one time and depth that differ by more than the tolerance.

    The two arrays hold the indices of the later and of the earlier sample of each pair.
    """
    keys = [samples.depth if samples.is_profile else samples.time, samples.time, *runs]
    order = np.lexsort(keys)
    later, earlier = order[1:], order[:-1]
    is_same_place = np.all([key[later] == key[earlier] for key in keys], axis=0)
    peak = np.max(np.abs(samples.value), where=np.isfinite(samples.value), initial=0.0)
    allowed = sheet.options.rtol * peak + samples.rounding[later] + samples.rounding[earlier]
    with np.errstate(invalid="ignore"):
        differs = np.abs(samples.value[later] - samples.value[earlier]) > allowed
    conflicts: Flags = is_same_place & differs
    if (is_at_event := at_events(sheet.case, samples)[0][later]).any():  # an event has two values
        is_third = np.append(False, conflicts[:-1]) & (not samples.is_profile)
        conflicts &= ~is_at_event | is_third
    if samples.is_profile:  # each interface may have one jump, written as two adjacent rows
        jumps = conflicts & (later == earlier + 1)
        most = np.unique(samples.time[later[jumps]], return_counts=True)[1].max(initial=0)
        if most < len(sheet.case.layers) + 1 and most < max(2, len(np.unique(samples.depth))):
            conflicts &= ~jumps
    first = np.argsort(later[conflicts], kind="stable")
    return later[conflicts][first], earlier[conflicts][first]
