"""These functions write a self-contained page, with each figure also as SVG and CSV beside it."""

import base64
import functools
import gc
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from _tddv import inputs
from tdd.base.errors import command_line, printable
from tdd.reading.files import Batch
from verification.render import equations, exports, figures
from verification.render.chart import Chart
from verification.results.numbers import figure
from verification.results.result import versions


class Picture(NamedTuple):
    name: str
    caption: str
    source: str


def pictures(batch: Batch, folder: Path, charts: Iterable[Chart]) -> list[Picture]:
    made = []
    for chart in charts:
        image = figures.svg(chart)
        gc.collect(0)  # a figure has reference cycles, so only this frees its memory
        batch.add(folder / f"{chart.name}.svg", image)
        batch.add(folder / f"{chart.name}.csv", exports.csv_text(chart.rows()))
        source = f"data:image/svg+xml;base64,{base64.b64encode(image).decode()}"
        made.append(Picture(chart.name, chart.caption, source))
    return made


def add_page(batch: Batch, folder: Path, template: str, **context: Any) -> Path:
    page = folder / "index.html"
    context |= {"versions": versions(), "terms_of": equations.terms_of, "record": inputs.current()}
    batch.add(page, _templates().get_template(template).render(context))
    return page


@functools.cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "as_typed": command_line,
        "figure": figure,
        "text": printable,
    }
    return environment
