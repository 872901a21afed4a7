"""This module writes a `Case` as the text of a case file, without loss."""

import json
import math
from fractions import Fraction

from tdd.model import parameters
from tdd.model.case import Case
from tdd.model.casefile import FORMAT
from tdd.model.dosing import Event
from tdd.model.layer import Layer
from tdd.reading import units


def format_case(case: Case) -> str:
    """Write a case as the text of a case file.

    Args:
        case: The case to write. Each value keeps the unit in which it was typed, if that is exact.

    Returns:
        TOML text that `parse_case` reads back as exactly `case`.
    """
    typed, typed_times = dict(case.typed_units), dict(case.typed_times)

    def line(key: str, name: str) -> str:
        value, kind = case.as_given(name)
        return f"{key} = {_literal(value, kind, [typed.get(name, '')])}"

    lines = [f"format = {FORMAT}"]
    if case.title:
        lines.append(f"title = {_string(case.title)}")
    if case.times is not None:
        lines.append(f"times = [{', '.join(_time(t, typed_times) for t in case.times)}]")
    lines.append(line("clearance", "clearance"))
    if case.donor is not None:
        lines.append(line("donor", "donor"))
    if case.area is not None:
        lines.append(line("area", "area"))
    for layer in case.layers:
        lines += ["", "[[layer]]", f"name = {_string(layer.name)}"]
        if layer.role:
            lines.append(f"role = {_string(layer.role)}")
        for key in parameters.OF_LAYER:
            if key == "thickness" and any(a.name == f"{layer.name}.volume" for a in case.amounts):
                lines.append(line("volume", f"{layer.name}.volume"))
            elif getattr(layer, key) != getattr(Layer, key, None):
                lines.append(line(key, f"{layer.name}.{key}"))
    for number, event in enumerate(case.events, 1):
        lines += ["", "[[event]]", *_time_lines(event, typed_times)]
        lines += _action_lines(case, event, f"event{number}", typed)
    if case.rotation:
        every, sites = case.rotation
        lines += ["", "[rotation]", f"every = {_time(every, typed_times)}", f"count = {sites}"]
    if case.body:
        volume, clearance, *parts = (
            line(name.rpartition(".")[2], name) for name in case.body.parameters()
        )
        lines += ["", "[body]", volume, clearance]
        if tables := [f"{{ {a}, {b} }}" for a, b in zip(parts[::2], parts[1::2], strict=True)]:
            lines.append(f"peripheral = [{', '.join(tables)}]")
    return "\n".join(lines) + "\n"


def _time_lines(event: Event, typed_times: dict[float, str]) -> list[str]:
    first, count = event.times[0], len(event.times)
    every = event.times[min(1, count - 1)] - first
    if count > 2 and every > 0 and event.times == tuple(first + every * k for k in range(count)):
        lines = [
            f"at = {_time(first, typed_times)}",
            f"every = {_time(every, typed_times)}",
            f"count = {count}",
        ]
    else:
        listed = ", ".join(_time(time, typed_times) for time in event.times)
        lines = [f"at = {listed}" if count == 1 else f"at = [{listed}]"]
    return lines


def _action_lines(case: Case, event: Event, prefix: str, typed: dict[str, str]) -> list[str]:
    def literal(name: str, usual: str = "") -> str:
        kind = parameters.parameter_of(f"{prefix}.{name}").kinds[0]
        if name == "donor":
            kind = units.CONCENTRATIONS[case.concentration]
        return _literal(event.numbers()[name], kind, [typed.get(f"{prefix}.{name}", ""), usual])

    if event.action == "donor":
        return ['donor = "none"' if event.donor is None else f"donor = {literal('donor')}"]
    if event.action == "set":
        pairs = (f"{_string(name)} = {literal(name)}" for name, _ in event.changes)
        return [f"set = {{ {', '.join(pairs)} }}"]
    lines = [f"{event.action} = {_string(event.layer)}"]
    if event.volume is not None:
        lines.append(f"volume = {literal('volume', 'mL')}")
    elif event.fraction is not None:
        lines.append(f"fraction = {event.fraction!r}")
    return lines


def _time(seconds: float, typed: dict[float, str]) -> str:
    if seconds in typed:
        return _literal(seconds, units.TIME, [typed[seconds]])
    return _literal(seconds, units.TIME, ["d", "h", "min"], digits=4)


def _string(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _literal(value: float, kind: units.Kind, preferred: list[str], digits: int = 12) -> str:
    """Format a TOML value, in the first `preferred` unit that gives it exactly in few digits."""
    if value == math.inf:
        return '"stirred"' if kind is units.DIFFUSIVITY else '"perfect"'
    if value == 0 or kind is units.NUMBER:
        return repr(value).removesuffix(".0")
    for unit in filter(None, preferred):
        size, dimension = units.parse_unit(unit)
        number = f"{value / size:.{digits}g}"
        if dimension == kind.dimension and float(Fraction(number) * size) == value:
            return _string(f"{number} {unit}")
    return f'"{repr(value).removesuffix(".0")} {kind.si}"'
