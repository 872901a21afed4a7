"""Observed orders and grid convergence indices as rows of text."""

from verification.render.answer import Rows
from verification.results import display
from verification.results.evidence import Evidence


def order_rows(evidence: Evidence) -> Rows:
    rows = [["method", "refined in", "levels", "observed order", "expected"]]
    for study in evidence.studies:
        levels = ", ".join(f"{count:g}" for count in study.counts)
        orders = (display.number(study.observed), display.number(study.expected))
        rows.append([study.method, study.variable, levels, *orders])
    return rows


def gci_rows(evidence: Evidence) -> Rows:
    rows = [["quantity", "finest (SI)", "extrapolated (SI)", "order", "GCI", "asymptotic ratio"]]
    for name, index in evidence.gci.items():
        values = f"{index.values[0]:.6e}", f"{index.extrapolated:.6e}", f"{index.order:.2f}"
        rows.append([name, *values, f"{100 * index.fine:.2g} %", f"{index.asymptotic_ratio:.3f}"])
    return rows
