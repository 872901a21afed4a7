"""Readings that are missing or only guessed, each with the other readings to try."""

import itertools

from tdd.base.errors import quoted
from tdd.model.combinations import named_sums
from verification.external.reading.axes import Sheet
from verification.external.reading.columns import ACROSS, spelling
from verification.external.reading.targets import Sort
from verification.tables.cells import is_value
from verification.tables.refusal import Mend, Unread

_MOST_TRIED_SUMS = 30


def require_results(sheet: Sheet) -> None:
    if any(column.is_result for column in sheet.columns):
        return
    unknown = [column for column in sheet.columns if column.meaning is None]
    names = ", ".join(quoted(column.name or column.key) for column in unknown[:8])
    kinds = [name for name in named_sums(sheet.case) if name not in ("cleared", "flux_out")]
    kinds = ["cleared", "flux_out", "-flux_out", "free", "bound", *kinds[:_MOST_TRIED_SUMS]]
    has_depths = bool(sheet.holding(Sort.DEPTH))
    if has_depths:
        kinds = ["free", "bound", *kinds]
    could_be_matrix = has_depths + sum(is_value(c.name) or not c.name for c in unknown) > 2
    mends = _matrices() if could_be_matrix else []
    mends += [mend for kind in dict.fromkeys(kinds) for mend in sheet.trying(kind)]
    raise Unread(
        f"there is nothing to compare: no column is a known quantity ({names}).",
        "Name one, as in --map 'COLUMN=QUANTITY[UNIT]'; or if the headings are times or depths, "
        "give --matrix 'ROWS,COLUMNS,CELLS'.",
        mends,
    )


def _matrices() -> list[Mend]:
    shapes = ["depth{x},time{t},free", "time{t},depth{x},free", "run,time{t},cleared{q}"]
    units = itertools.product(("", "[um]"), ("", "[h]", "[min]"), ("", "[ug/cm^2]", "[%]"))
    typed_as = (s.format(x=x, t=t, q=q) for x, t, q in units for s in shapes)
    return [(("--matrix", text),) for text in dict.fromkeys(typed_as)]


def noted_guesses(sheet: Sheet) -> list[Unread]:
    """Notes each guess, and returns the other readings that it could have had."""
    found = {}
    for column in sheet.columns:
        for name, value in column.settings.items():
            if column.is_result and name != ACROSS:
                sheet.note(f"The headings say {name} = {value}, which is taken to be the case's.")
        if column.guess and column.meaning is not None:
            told = f"{quoted(column.name)} {column.guess}."
            sheet.note(told)
            mends = [*column.with_each_unit(column.meaning, sheet.case)]
            if spelling(column.meaning, sheet.case) == "free":
                mends += [column.mapped(kind) for kind in ("bound", "free+bound")]
            found[told] = Unread(
                f"{told} So read, it does not match.",
                "",
                mends + [column.mapped("ignore")] * (not column.is_asked),
            )
    stated = [column.time for column in sheet.columns if column.time] + sheet.block_times
    if not sheet.time_unit and any(time[-1:].isdigit() for time in stated):
        mends = [(("--map", f"t=time[{unit}]"),) for unit in ("h", "min", "d")]
        found["t"] = Unread("its times have no unit, and as seconds they do not match.", "", mends)
    return list(found.values())
