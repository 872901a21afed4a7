"""These functions describe a case in rows of text: its parameters, groups and time scales."""

import math
from collections.abc import Sequence

from tdd import Case, dimensionless_groups
from tdd.model import parameters
from tdd.model.dosing import Event
from tdd.model.scales import slowest_time, time_scales
from verification.render.answer import Rows
from verification.results import display
from verification.results.numbers import figure

_MOST_EVENTS = 30


def stack(case: Case) -> list[tuple[str, str]]:
    """Return the entries of the sketch of the stack, from top to bottom.

    Each entry is a kind ("outside", "layer" or "contact") and its text.
    """
    text = display.parameter_text
    top = "sealed top" if case.donor is None else f"donor at {text(case, 'donor')}"
    if case.donor is None and case.layers[0].evaporation:
        top = f"evaporation {text(case, f'{case.layer_names[0]}.evaporation')}"
    parts = [("outside", top)]
    for index, layer in enumerate(case.layers):
        if layer.contact < math.inf and (index or case.donor is not None):
            parts.append(("contact", f"contact {text(case, f'{layer.name}.contact')}"))
        loaded = " · loaded" if layer.initial_free or layer.initial_bound else ""
        stirred = " · stirred" if layer.is_stirred else ""
        parts.append(("layer", f"{layer.name} · {_size(case, layer.name)}{stirred}{loaded}"))
    bottom = {0: "sealed bottom", math.inf: "perfect sink"}
    return [*parts, ("outside", bottom.get(case.clearance, f"clearance {text(case, 'clearance')}"))]


def parameter_rows(case: Case) -> Rows:
    unused = [key for key in ("metabolism", "perfusion", "evaporation") if not case.ever(key)]
    keys = [key for key in parameters.OF_LINEAR_LAYER if key not in unused]
    keys += [k for k in parameters.SATURATION_LIMITS if any(k in a.limits for a in case.layers)]
    rows = [["layer", *(key.replace("_", " ") for key in keys)]]
    for index, name in enumerate(case.layer_names):
        values = {key: display.parameter_text(case, f"{name}.{key}") for key in keys}
        values["thickness"] = _size(case, name)
        if index == 0 and not case.donors:
            values["contact"] = "not used"
        rows.append([name, *values.values()])
    return rows


def _size(case: Case, layer: str) -> str:
    """Format a layer's thickness, or its volume if the case gave that instead."""
    by_volume = any(amount.name == f"{layer}.volume" for amount in case.amounts)
    return display.parameter_text(case, f"{layer}.{'volume' if by_volume else 'thickness'}")


def regimen(case: Case) -> list[str]:
    """Describe each event, the rotation and the body in one sentence each."""
    found = [
        f"At {_times(case, event.times)}: {_event_text(case, event, number)}."
        for number, event in enumerate(case.events[:_MOST_EVENTS], 1)
    ]
    if len(case.events) > _MOST_EVENTS:
        found.append(f"And {len(case.events) - _MOST_EVENTS:,} more events, in the case file.")
    if case.rotation:
        every, sites = display.duration(case.rotation.every, case), case.rotation.sites
        found.append(
            f"The dosing starts again on fresh skin every {every}, on {sites:,} sites in all."
        )
    if case.body:
        volume, clearance, *parts = (
            display.parameter_text(case, n) for n in case.body.parameters()
        )
        others = "".join(
            f"; a peripheral compartment has {a} and a flow of {b}"
            for a, b in zip(parts[::2], parts[1::2], strict=True)
        )
        found.append(f"The body has a volume of {volume} and a clearance of {clearance}{others}.")
    return found


def _times(case: Case, times: Sequence[float]) -> str:
    if len(times) <= 8:
        return ", ".join(display.duration(time, case) for time in times)
    first, last = display.duration(min(times), case), display.duration(max(times), case)
    return f"{len(times):,} times from {first} to {last}"


def _event_text(case: Case, event: Event, number: int) -> str:
    if event.action == "set":
        values = ((n, display.parameter_text(case, f"event{number}.{n}")) for n, _ in event.changes)
        return display.listed([f"{name} becomes {value}" for name, value in values])
    if event.action == "donor":
        unit = display.concentration_unit(case)
        return (
            "the donor is taken away"
            if event.donor is None
            else f"the donor is {unit.show(event.donor)}"
        )
    if event.action == "sample":
        size = (
            f"{100 * (event.fraction or 0):g} %"
            if event.volume is None
            else f"{1e6 * event.volume:.6g} mL"
        )
        return f"{size} of {event.layer} is sampled"
    done = "taken off" if event.action == "remove" else "applied fresh"
    is_top = event.layer == case.layer_names[0]
    return f"{event.layer} {'is' if is_top else 'and all above it are'} {done}"


def area(case: Case) -> str:
    return display.parameter_text(case, "area")


def group_rows(case: Case) -> Rows:
    groups = {name: figure(v).replace("inf", "∞") for name, v in dimensionless_groups(case).items()}
    if len(case.layers) == 2 or not groups:
        return [list(groups), list(groups.values())]
    keys = ("thickness", "diffusivity", "contact", "binding", "unbinding")
    rows = [[name, *(groups[f"{name}.{key}"] for key in keys), ""] for name in case.layer_names]
    rows[-1][-1] = groups["K"]
    return [["layer", *keys, "clearance K"], *rows]


def time_scale_rows(case: Case) -> Rows:
    rows = [["layer", "diffusion L²/D", "1 / binding", "1 / unbinding", "1 / losses"]]
    for name, times in time_scales(case).items():
        rows.append([name, *(display.duration(t) if t else "stirred" for t in times.values())])
    return rows if any(layer.loss for layer in case.layers) else [row[:-1] for row in rows]


def settling_time(case: Case) -> str:
    return display.time_unit(slowest_time(case)).show(slowest_time(case), 2)
