"""The problem's description as rows of text: parameters, groups and time scales."""

import math

from tdd import Case, dimensionless_groups
from tdd.model import parameters
from tdd.model.scales import slowest_time, time_scales
from verification.render.answer import Rows
from verification.results import display


def stack(case: Case) -> list[tuple[str, str]]:
    """The sketch from top to bottom: each entry a kind ("outside", "layer", "contact") and text."""
    text = display.parameter_text
    parts = [("outside", "sealed top" if case.donor is None else f"donor at {text(case, 'donor')}")]
    for index, layer in enumerate(case.layers):
        if layer.contact < math.inf and (index or case.donor is not None):
            parts.append(("contact", f"contact {text(case, f'{layer.name}.contact')}"))
        loaded = " · loaded" if layer.initial_free or layer.initial_bound else ""
        parts.append(("layer", f"{layer.name} · {text(case, f'{layer.name}.thickness')}{loaded}"))
    bottom = {0: "sealed bottom", math.inf: "perfect sink"}
    return [*parts, ("outside", bottom.get(case.clearance, f"clearance {text(case, 'clearance')}"))]


def parameter_rows(case: Case) -> Rows:
    rows = [["layer", *(key.replace("_", " ") for key in parameters.OF_LAYER)]]
    for index, name in enumerate(case.layer_names):
        values = {key: display.parameter_text(case, f"{name}.{key}") for key in parameters.OF_LAYER}
        if index == 0 and case.donor is None:
            values["contact"] = "sealed"
        rows.append([name, *values.values()])
    return rows


def area(case: Case) -> str:
    return display.parameter_text(case, "area")


def group_rows(case: Case) -> Rows:
    groups = {
        name: f"{v:.4g}".replace("inf", "∞") for name, v in dimensionless_groups(case).items()
    }
    if len(case.layers) == 2:
        return [list(groups), list(groups.values())]
    keys = ("thickness", "diffusivity", "contact", "binding", "unbinding")
    rows = [[name, *(groups[f"{name}.{key}"] for key in keys), ""] for name in case.layer_names]
    rows[-1][-1] = groups["K"]
    return [["layer", *keys, "clearance K"], *rows]


def time_scale_rows(case: Case) -> Rows:
    rows = [[name, *map(display.duration, t.values())] for name, t in time_scales(case).items()]
    return [["layer", "diffusion L²/D", "1 / binding", "1 / unbinding"], *rows]


def settling_time(case: Case) -> str:
    return display.time_unit(slowest_time(case)).show(slowest_time(case), 2)
