"""These functions format the recomputed paper as tables and as a page."""

import itertools
from pathlib import Path

import numpy as np

from tdd.reading.files import Batch
from verification.render import exports
from verification.render.answer import Rows
from verification.render.chart import IN_ORDER, Chart, Curve, Panel, colour
from verification.results.paper import PHASES, RULE, PaperCurves, Recomputed, TableCell

KEY = (
    "Each cell shows the printed value, then the computed one, with ≈ if they match and ≠ if not. "
    "μ is in percent; t, t* and M* have no unit."
)


def summary(paper: Recomputed) -> str:
    return f"{paper.matching} of {len(paper.cells)} printed cells match. {RULE}"


def tables(paper: Recomputed) -> dict[str, Rows]:
    """Lay out the tables as the paper does: for each rate, a row per time and then the peaks."""
    made = {}
    for (number, varied), cells in itertools.groupby(paper.cells, lambda c: (c.table, c.varied)):
        rows: dict[tuple[str, str], dict[str, str]] = {}
        for cell in cells:
            label = f"μ at {cell.time:g}" if cell.time else f"{cell.quantity[0]}*"
            rows.setdefault((f"{cell.rate_per_s:.0e}", label), {})[cell.quantity[-1]] = _pair(cell)
        body = [[*place, *(row.get(phase, "") for phase in PHASES)] for place, row in rows.items()]
        made[f"Table {number}"] = [[f"{varied} 1/s", "", *PHASES.values()], *body]
    return made


def set_rows(paper: Recomputed) -> Rows:
    head = [
        "parameter set",
        "verdict",
        "imaginary modes (of 40)",
        "largest error of the printed norm",
    ]
    return [
        head,
        *(
            [
                s.name,
                s.result.verdict,
                str(s.imaginary_modes),
                f"{100 * s.printed_norm_shortfall:.3f} %",
            ]
            for s in paper.sets
        ),
    ]


def add_report(batch: Batch, folder: Path, paper: Recomputed, curves: PaperCurves) -> Path:
    from verification.render import pages

    batch.add(folder / "result.json", exports.json_text(paper.to_dict()) + "\n")
    rows = [list(vars(paper.cells[0])), *(list(vars(cell).values()) for cell in paper.cells)]
    batch.add(folder / "tables.csv", exports.csv_text(rows))
    return pages.add_page(
        batch,
        folder,
        "paper.html",
        paper=paper,
        summary=summary(paper),
        key=KEY,
        tables=tables(paper),
        sets=set_rows(paper),
        pictures=pages.pictures(
            batch, folder, [*_figure_4(curves), *_figure_5(curves), _figure_6(curves)]
        ),
    )


def _pair(cell: TableCell) -> str:
    return f"{cell.printed} {'≈' if cell.matches else '≠'} {cell.computed:.5g}"


def _figure_4(curves: PaperCurves) -> list[Chart]:
    solution, charts = curves.profiles, []
    x = (solution.depth - solution.case["l0"]) / solution.case["l1"]
    for symbol, name in PHASES.items():
        layer, _, phase = name.partition(".")
        inside = np.equal(solution.depth_layer, layer)
        lines = [
            Curve(f"t = {time / curves.time_unit:g}", x[inside], row[inside], shade)
            for time, row, shade in zip(
                solution.time, solution.profiles[phase], IN_ORDER[::2], strict=True
            )
        ]
        caption = f"Figure 4: {phase} drug in the {layer}"
        charts.append(
            Chart(f"figure-4-c{symbol}", caption, "x / l₁", [Panel(f"c_{symbol} / C_e", lines)])
        )
    return charts


def _figure_5(curves: PaperCurves) -> list[Chart]:
    solution, charts = curves.histories, []
    t, x = (
        solution.time / curves.time_unit,
        (solution.depth - solution.case["l0"]) / solution.case["l1"],
    )
    gaps = (solution.profiles["bound"] - solution.profiles["free"]).T
    for layer, label in (("vehicle", "(c_e − c_0) / C_e"), ("skin", "(c_b − c_1) / C_e")):
        places = np.flatnonzero(np.equal(solution.depth_layer, layer))
        early = t <= (0.5 if layer == "vehicle" else 1.5)
        lines = [
            Curve(
                f"x / l₁ = {x[at]:.2g}",
                t[early],
                gaps[at][early],
                colour(n),
                "dashed" if n == 1 else "line",
            )
            for n, at in enumerate(places)
        ]
        caption = f"Figure 5: bound minus free concentration in the {layer}"
        charts.append(Chart(f"figure-5-{layer}", caption, "t D₁ / l₁²", [Panel(label, lines)]))
    return charts


def _figure_6(curves: PaperCurves) -> Chart:
    solution = curves.histories
    lines = [
        Curve(
            f"M_{symbol}, {name}",
            solution.time / curves.time_unit,
            solution[name] / solution.case["l1"],
            colour(n),
        )
        for n, (symbol, name) in enumerate(PHASES.items())
    ]
    panel = Panel("M / (C_e l₁)", lines)
    return Chart("figure-6", "Figure 6: the masses over time", "t D₁ / l₁²", [panel])
