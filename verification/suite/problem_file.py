"""A case of the suite is written as JSON for a solver to read: in SI, with every key given."""

import json
import math
from typing import Any

from tdd import Case, Layer
from tdd.model.depths import tops
from tdd.model.dosing import Event
from tdd.model.parameters import SATURATION_LIMITS
from verification.results.suite import SuiteCase

FORMAT = 1
# A mesh of 4, 8, 16, ... cells has a node or a face here, so interpolation keeps its order.
_SHARES_OF_A_LAYER = (0.25, 0.5, 0.75)
_NUMBERS = ("binding", "unbinding", "metabolism", "perfusion", "initial_free", "initial_bound")


def problem_text(entry: SuiteCase) -> str:
    case = entry.case
    events = [_event(event, time) for event in case.events for time in event.times]
    rotation, body = case.rotation, case.body
    problem = {
        "format": FORMAT,
        "name": entry.name,
        "features": entry.features,
        "title": case.title,
        "times": case.times,
        "depths": depths_of(case),
        "donor": case.donor,
        "clearance": _or_word(case.clearance, "perfect"),
        "area": case.area,
        "layers": [*map(_layer, case.layers)],
        "events": sorted(events, key=lambda event: event["at"]),
        "rotation": rotation and {"every": rotation.every, "count": rotation.sites},
        "body": body and body._asdict() | {"peripheral": [p._asdict() for p in body.peripheral]},
    }
    return json.dumps(problem, indent=1) + "\n"


def depths_of(case: Case) -> list[float]:
    return [
        round(top + share * layer.thickness, 12)
        for top, layer in zip(tops(case), case.layers, strict=False)
        for share in _SHARES_OF_A_LAYER
    ]


def _layer(layer: Layer) -> dict[str, Any]:
    return {
        "name": layer.name,
        "thickness": layer.thickness,
        "diffusivity": _or_word(layer.diffusivity, "stirred"),
        "partition": layer.partition,
        "contact": _or_word(layer.contact, "perfect"),
        "evaporation": _or_word(layer.evaporation, "perfect"),
        **{key: layer.limits.get(key) for key in SATURATION_LIMITS},
    } | {key: getattr(layer, key) for key in _NUMBERS}


def _event(event: Event, time: float) -> dict[str, Any]:
    blank = dict.fromkeys(("remove", "apply", "sample", "donor", "set"))
    subject = event.layer or dict(event.changes) or ("none" if event.donor is None else event.donor)
    return {"at": time, **blank, event.action: subject, "fraction": event.fraction}


def _or_word(value: float, if_infinite: str) -> float | str:
    return if_infinite if value == math.inf else value
