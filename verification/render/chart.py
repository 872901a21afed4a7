"""A chart describes what a figure shows. The image and the CSV are both made from it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from tdd.base.arrays import Floats

Style = Literal[
    "line",
    "dashed",
    "dotted",
    "circles",
    "crosses",
    "joined",
    "dots",
    "diamonds",
    "event",
    "band",
    "thin",
    "points",
]

# Okabe and Ito's palette for colour-blind readers, with a darker yellow that shows on white.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#8C7A00", "#000000")
IN_ORDER = ("#E0A800", "#5EB85A", "#1F958B", "#39568C", "#440154")  # early to late, light to dark
GREY, EVENT_GREY = "#666666", "#a5a5a5"


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


@dataclass(frozen=True)
class Curve:
    """A curve is one labelled series of points, with its colour and style.

    The style "band" fills the outline that the points make. Dense "circles" may be thinned, but
    "points" never are.
    """

    label: str
    x: Floats | Sequence[float]
    y: Floats | Sequence[float]
    colour: str
    style: Style = "line"


@dataclass(frozen=True)
class Panel:
    y_label: str
    curves: list[Curve]
    log_y: bool = False
    height: float = 1.0


@dataclass(frozen=True)
class Chart:
    """A chart is a column of panels that share one x axis.

    Attributes:
        legend: If set, it replaces the entries that the curves would make.
        layers: The layers' names, and their edges on the x axis. All are drawn equally wide.
        matrix: If set, it is drawn instead of curves.
        events: The places on the x axis that are marked by vertical lines.
    """

    name: str
    caption: str
    x_label: str
    panels: list[Panel]
    log_x: bool = False
    legend: list[Curve] | None = None
    layers: tuple[Sequence[str], Sequence[float]] | None = None
    matrix: Floats | None = field(default=None, repr=False)
    events: Sequence[float] = ()

    def rows(self) -> Iterator[Sequence[object]]:
        if self.matrix is not None:
            yield ["mode", *range(1, len(self.matrix) + 1)]
            yield from ([mode, *row] for mode, row in enumerate(self.matrix.tolist(), 1))
            return
        yield ["curve", self.x_label, "value", "value is"]
        for panel in self.panels:
            for curve in panel.curves:
                for x, y in zip(curve.x, curve.y, strict=True):
                    yield [curve.label, float(x), float(y), panel.y_label]


def legend_entry(label: str, colour: str, style: Style = "line") -> Curve:
    return Curve(label, [], [], colour, style)
