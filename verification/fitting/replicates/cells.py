"""Find which series are replicates of one measurement, and which belong to the same cell."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from tdd.base import limits
from tdd.base.errors import quoted
from verification.fitting.data.series import Series


@dataclass(frozen=True, eq=False)
class Cell:
    """A cell is one experimental unit. `shares` says that some of its series are in every cell."""

    name: str
    series: list[Series]
    shares: bool = False

    @property
    def count(self) -> int:
        return sum(len(series.samples.time) for series in self.series)


def alike(all_series: list[Series]) -> list[list[Series]]:
    """Group the series that are replicates of the same measurement."""
    groups: list[list[Series]] = []
    for series in all_series:
        group = next(
            (g for g in groups if any(_are_replicates(series, other) for other in g)), None
        )
        if group is None:
            groups.append([series])
        else:
            group.append(series)
            limits.at_most(len(group), limits.REPLICATES, "replicates")
    return groups


def _are_replicates(one: Series, other: Series) -> bool:
    """Return whether two series are replicates.

    An early and a late part of a curve are not, unless they are labelled as different runs.
    """
    a, b = one.samples, other.samples
    if one.setup is not other.setup:
        return False
    if (a.is_profile, sorted(a.terms), a.layer) != (b.is_profile, sorted(b.terms), b.layer):
        return False
    if one.is_over_depth != other.is_over_depth:
        return False
    if a.is_profile and not one.is_over_depth and not np.isclose(a.depth[0], b.depth[0], atol=0):
        return False
    if one.run != other.run and one.run and other.run:
        return True
    if one.is_over_depth:
        shares_a_time = np.isclose(np.unique(a.time)[:, None], np.unique(b.time), atol=0).any()
        return bool(
            shares_a_time and max(a.depth.min(), b.depth.min()) < min(a.depth.max(), b.depth.max())
        )
    start, end = max(a.time[0], b.time[0]), min(a.time[-1], b.time[-1])
    return bool(start < end or (start == end and min(len(a.time), len(b.time)) == 1))


def cells_of(all_series: list[Series], notes: list[str]) -> list[Cell]:
    """Assign the series to cells. With several cases, each cell gets data of every case."""
    setups = dict.fromkeys(series.setup for series in all_series)
    by_case = [_of_one_case([s for s in all_series if s.setup is own], notes) for own in setups]
    if len(by_case) == 1:
        return by_case[0]
    replicated = [cells for cells in by_case if len(cells) > 1]
    if not replicated:
        return [Cell("all", all_series)]
    common = [cells[0] for cells in by_case if len(cells) == 1]
    notes += [
        f"{cell.series[0].setup.label} has no replicates, so its data are used in every cell's fit."
        for cell in common
    ]
    return [_joined(group, common) for group in _matched_sets(replicated, notes)]


def _matched_sets(by_case: list[list[Cell]], notes: list[str]) -> list[list[Cell]]:
    """Put the cells of several cases into sets, by their names or else by their order.

    There are as many sets as there are cells in the case that has the fewest.
    """
    names = [cell.name for cell in by_case[0]]
    is_named_alike = len(set(names)) == len(names) and all(
        sorted(cell.name for cell in cells) == sorted(names) for cells in by_case
    )
    if is_named_alike:
        by_case = [sorted(cells, key=lambda cell: names.index(cell.name)) for cells in by_case]
    count = min(map(len, by_case))
    if len(by_case) > 1:
        notes.append(
            f"The replicates of the experiments are put into {count} sets by their "
            f"{'names' if is_named_alike else 'order'}, and each set is fitted as one cell."
        )
    return [[cell for cells in by_case for cell in cells[at::count]] for at in range(count)]


def _joined(own: list[Cell], common: list[Cell]) -> Cell:
    series = dict.fromkeys(series for cell in (*own, *common) for series in cell.series)
    name = " + ".join(dict.fromkeys(cell.name for cell in own))
    return Cell(name, [*series], bool(common) or any(cell.shares for cell in own))


def _of_one_case(all_series: list[Series], notes: list[str]) -> list[Cell]:
    groups = alike(all_series)
    lead = max(groups, key=len)
    if len(lead) == 1:
        return [Cell(all_series[0].source, all_series)]
    names, members, common = names_of(lead), [[series] for series in lead], []
    for group in groups:
        if group is lead:
            continue
        name, places = quoted(group[0].samples.name), _matched(group, [own[0] for own in members])
        is_beside = {(s.file, s.run) for s in (*group, *lead)} == {(lead[0].file, "")}
        if not places and is_beside and len(group) == len(lead):
            places = dict(zip(group, range(len(lead)), strict=True))
            notes.append(f"The columns like {name} are paired with the cells by their order.")
        if not places:
            notes.append(f"{name} matches no single cell, so it is used in every cell's fit.")
            common += group
            continue
        for series, own_name in zip(group, names_of(group), strict=True):
            if series in places:
                members[places[series]].append(series)
            else:
                names.append(own_name)
                members.append([series])
    return [
        Cell(name, own + common, bool(common)) for name, own in zip(names, members, strict=True)
    ]


def _matched(group: list[Series], cells: list[Series]) -> dict[Series, int]:
    """Match series to cells by file and label, or else by label, or else by number."""
    tried: list[tuple[Sequence[Hashable], Sequence[Hashable]]] = [
        ([(s.file, s.run) for s in group], [(s.file, s.run) for s in cells]),
        ([s.run.casefold() for s in group], [s.run.casefold() for s in cells]),
    ]
    if len(group) > 1:
        tried.append((_numbers(group), _numbers(cells)))
    for own, theirs in tried:
        places = {key: at for at, key in enumerate(theirs) if key != ""}
        if len(places) == len(cells) and len(set(own)) == len(own) and set(own) & set(places):
            return {s: places[key] for s, key in zip(group, own, strict=True) if key in places}
    return {}


def _numbers(group: list[Series]) -> list[str]:
    """Return the number in each series' name, as in `Cell 3` or `skin3.csv`.

    A suffix such as ` #2` is ignored, because the reader adds it to tell equal headings apart.
    """
    names = (re.sub(r" #\d+$|[(\[].*", "", name) for name in names_of(group))
    return [(["", *re.findall(r"\d+", name)])[-1].lstrip("0") for name in names]


def names_of(group: list[Series]) -> list[str]:
    """Return short names that tell the series apart, made from their file, column and run."""
    parts = [(s.source, s.samples.name, s.run) for s in group]
    distinguishing = [at for at in range(3) if len({part[at] for part in parts}) > 1] or [1]
    if len({part[0] for part in parts}) == len(parts) > 1:
        distinguishing = [0]
    return [", ".join(filter(None, (part[at] for at in distinguishing))) for part in parts]
