"""A table in which no column is a known quantity is refused, with a list of flags to try."""

import itertools

from tdd.base.errors import quoted
from tdd.model.combinations import named_sums
from verification.data.axes import Sheet
from verification.data.meanings import Sort, offered
from verification.data.tables.cells import is_value
from verification.data.tables.refusal import Mend, Unread
from verification.results.flags import flag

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
    mends += [mend for kind in dict.fromkeys(kinds) for mend in sheet.maps_to_try(kind)]
    lack = f"no column is a known quantity ({names})" if names else "no column holds results"
    raise Unread(
        f"there is nothing to compare: {lack}.",
        f"Name one, as in {flag('--map', 'COLUMN=QUANTITY[UNIT]')}, or several with a star, as in "
        f"{flag('--map', 'Cell*=cleared[ug/cm^2]')} for the amounts that have permeated in "
        "Cell 1, Cell 2 and so on. If the headings are times or depths, "
        f"give {flag('--matrix', 'ROWS,COLUMNS,CELLS')}. "
        f"This case offers {', '.join(offered(sheet.case))}.",
        mends,
    )


def _matrices() -> list[Mend]:
    shapes = ["depth{x},time{t},free", "time{t},depth{x},free", "run,time{t},cleared{q}"]
    units = itertools.product(("", "[um]"), ("", "[h]", "[min]"), ("", "[ug/cm^2]", "[%]"))
    typed_as = (s.format(x=x, t=t, q=q) for x, t, q in units for s in shapes)
    return [(("--matrix", text),) for text in dict.fromkeys(typed_as)]
