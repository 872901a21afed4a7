"""These functions format observed orders and grid convergence indices as rows of text."""

from verification.render.answer import Rows
from verification.results import display
from verification.results.evidence import Evidence
from verification.results.numbers import figure
from verification.results.result import Result


def order_rows(evidence: Evidence) -> Rows:
    rows = [["method", "refined in", "levels", "observed order", "expected"]]
    for study in evidence.studies:
        levels = ", ".join(f"{count:g}" for count in study.counts)
        orders = (display.number(study.observed), display.number(study.expected))
        rows.append([study.method, study.variable, levels, *orders])
    return rows


def gci_rows(result: Result) -> Rows:
    columns = {c.samples.name: c.samples.unit for c in result.evidence.comparisons}
    rows = [["quantity", "finest", "extrapolated", "unit", "order", "GCI", "asymptotic ratio"]]
    for name, index in result.evidence.gci.items():
        if name in columns:
            unit = display.Unit(display.pretty(columns[name][0]) or "SI", columns[name][1])
        else:
            unit = display.quantity_unit(result.case, name)
        # The two values differ only by about the GCI, so they need many digits to show it.
        values = [figure(value / unit.size, 7) for value in (index.values[0], index.extrapolated)]
        rest = (
            f"{index.order:.2f}",
            f"{figure(100 * index.fine, 2)} %",
            f"{index.asymptotic_ratio:.3f}",
        )
        rows.append([name, *values, unit.label, *rest])
    return rows
