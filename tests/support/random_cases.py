"""Random cases with schedules, heat, a body or saturation, each drawn from a seed."""

import dataclasses
import functools
import math
import random

from verification.properties.boxes import PRACTICAL, draw_case, log_uniform
from verification.properties.regimens import draw_heated, draw_regimen, with_limits

HOUR = 3600.0


def random_heated(seed):
    return draw_heated(random.Random(seed))


def random_regimen(seed):
    return draw_regimen(random.Random(seed))


def random_patch(seed):
    """Draw a simple patch: one or two layers over a strong sink, which feeds a body."""
    choose = random.Random(seed)
    case = draw_case(dataclasses.replace(PRACTICAL, layers=(1, 2)), choose)
    spread, last = functools.partial(log_uniform, choose), case.layers[-1]
    changes = {
        "clearance": math.inf if choose.randint(0, 2) else spread((1e-6, 1e-3)),
        "area": spread((1e-4, 4e-3)),
        "times": [hours * HOUR for hours in (1, 2, 4, 8, 12, 24, 36)],
        "body": {"volume": spread((5e-3, 0.5)), "clearance": spread((1e-7, 1e-4))},
        f"{last.name}.initial_free": 1.0,
    }
    if action := (None, "remove", "apply")[choose.randint(0, 2)]:
        changes["event"] = [{"at": (8, 12, 16, 24)[choose.randint(0, 3)] * HOUR, action: "layer1"}]
    return case.replace(changes)


def random_saturating(seed):
    choose = random.Random(seed)
    return with_limits(draw_case(PRACTICAL, choose), choose)


def random_saturating_regimen(seed):
    choose = random.Random(seed)
    return with_limits((draw_heated if seed % 2 else draw_regimen)(choose), choose)
