"""These functions show whether the paper's linear model is enough for a case with saturation."""

from tdd import Solution
from verification.render.chart import Chart, Curve, Panel, colour
from verification.render.charts import time_axis, with_events
from verification.results import display
from verification.results.findings import LINEAR_ENOUGH
from verification.results.numbers import figure
from verification.results.result import Result


def sentence(result: Result) -> str:
    """Say how far the linear model is off. The text is empty for a case without saturation."""
    found, case = result.evidence.linear_error, result.case
    if found is None:
        return ""
    if found.is_within_tolerance:
        return "The linear model is adequate: at these times it is within the tolerance."
    unit = display.table_unit(case)
    finding = "is close" if found.share <= LINEAR_ENOUGH else "is not adequate"
    return (
        f"The linear model {finding}: its amounts are off by up to {figure(100 * found.share, 2)} "
        f"% of the dose. At {display.duration(found.time, case)} it gives {found.quantity} = "
        f"{unit.show(found.linear)}, against {unit.show(found.saturating)} with saturation."
    )


def charts(result: Result, saturating: Solution, linear: Solution) -> list[Chart]:
    """Chart both models' curves of the amount that differs most, and of what leaves the skin."""
    case, found = result.case, result.evidence.linear_error
    assert found
    outflow = "plasma" if case.body else "perfused" if case.ever("perfusion") else "cleared"
    label, time = time_axis(case, saturating.time)
    drawn: list[Chart] = []
    for name in dict.fromkeys([found.quantity, outflow]):
        if not linear[name].any():
            continue
        unit = display.quantity_unit(case, name)
        curves = [
            Curve("with saturation", time, saturating[name] / unit.size, colour(0)),
            Curve("linear model", time, linear[name] / unit.size, colour(1), "dashed"),
        ]
        caption, panel = (
            f"{name}, with saturation and without",
            Panel(f"{name} ({unit.label})", curves),
        )
        chart = Chart(f"linear-model-{len(drawn) + 1}", caption, label, [panel], log_x=True)
        drawn.append(with_events(chart, case, saturating.time))
    return drawn
