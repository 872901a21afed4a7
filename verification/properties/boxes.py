"""This module defines the parameter ranges that are tested, and draws random cases from them."""

import functools
import math
import random
from dataclasses import dataclass
from typing import Protocol

from tdd import Case, Layer

Range = tuple[float, float]


@dataclass(frozen=True)
class Box:
    """A box gives each parameter's range in SI. Values are drawn from it log-uniformly."""

    layers: tuple[int, int]
    thickness: Range
    diffusivity: Range
    rate: Range
    contact: Range
    clearance: Range
    partition: Range
    times: tuple[float, ...]


PRACTICAL = Box(
    layers=(2, 4),
    thickness=(1e-5, 1e-3),
    diffusivity=(1e-15, 1e-10),
    rate=(1e-7, 1e-2),
    contact=(1e-10, 1e-4),
    clearance=(1e-9, 1e-4),
    partition=(0.1, 100),
    times=(600, 21_600, 86_400, 604_800),
)
WIDE = Box(
    layers=(1, 8),
    thickness=(1e-6, 5e-3),
    diffusivity=(1e-17, 1e-9),
    rate=(1e-9, 1),
    contact=(1e-12, 1e-2),
    clearance=(1e-12, 1e-2),
    partition=(1e-3, 1e4),
    times=(1, 600, 86_400, 31_536_000),
)
BOXES = {"practical": PRACTICAL, "wide": WIDE}


class Chooser(Protocol):
    """A chooser draws integers: from a seed in surveys, or from Hypothesis, which can shrink."""

    def randint(self, a: int, b: int, /) -> int: ...


def log_uniform(choose: Chooser, bounds: Range) -> float:
    """Draw a log-uniform value within `bounds`, rounded to three significant digits."""
    low, high = map(math.log, bounds)
    return float(f"{math.exp(low + (high - low) * choose.randint(0, 1000) / 1000):.3g}")


def draw_case(box: Box, choose: Chooser) -> Case:
    """Draw a case from `box`. The lowest choices give the simplest case, which aids shrinking."""

    spread = functools.partial(log_uniform, choose)

    def usually(bounds: Range, *special: float) -> float:
        pick = choose.randint(0, 4)
        return special[pick] if pick < len(special) else spread(bounds)

    source = ("initial_free", "initial_bound", "donor", "initial_bound")[choose.randint(0, 3)]
    layers = [
        Layer(
            f"layer{index + 1}",
            spread(box.thickness),
            spread(box.diffusivity),
            binding=usually(box.rate, 0.0),
            unbinding=usually(box.rate, 0.0),
            partition=usually(box.partition, 1.0),
            contact=usually(box.contact, math.inf) if index or source == "donor" else math.inf,
            initial_free=float(index == 0 and source == "initial_free"),
            initial_bound=float(index == 0 and source == "initial_bound"),
        )
        for index in range(choose.randint(*box.layers))
    ]
    clearance = usually(box.clearance, math.inf, 0.0)
    return Case(tuple(layers), clearance, 1.0 if source == "donor" else None, box.times)


def random_case(box: Box, seed: int) -> Case:
    return draw_case(box, random.Random(seed))
