"""Files of exact values in generated layouts, each with the flags that read it."""

import csv
import io
from dataclasses import dataclass, field

import numpy as np
from hypothesis import strategies as st

import tdd

CASE = tdd.load_case("franz-cell")
HOURS, MICRONS = np.array([2.0, 8, 24]), np.array([3.0, 9, 15, 100, 300])
EXACT = tdd.solve_exact(CASE, HOURS * 3600, MICRONS * 1e-6)
TIME_UNITS = {"h": 1, "min": 60, "s": 3600}
AMOUNT_UNITS = {"ug/cm2": 1e5, "µg/cm²": 1e5, "mg/cm^2": 100, "kg/m^2": 1}
HEADINGS = ["{} ({})", "{} [{}]", "{}, {}", "{} / {}", "{}({})"]


class Result(float):
    """A number that is to be compared."""


@dataclass
class File:
    """Lines are lists of cells, or comments as text."""

    lines: list
    flags: list = field(default_factory=list)
    separator: str = ","
    digits: str = ".8g"

    def results(self):
        cells = ((i, j, c) for i, line in enumerate(self.lines) for j, c in enumerate(line))
        return [(i, j) for i, j, cell in cells if isinstance(cell, Result)]

    def numbers(self):
        return sum(isinstance(cell, float) for line in self.lines for cell in line)

    def text(self):
        buffer = io.StringIO()
        for line in self.lines:
            cells = [self._cell(cell) for cell in line]
            if isinstance(line, str):
                buffer.write(f"{line}\n")
            elif self.separator.strip() or self.separator == "\t":
                csv.writer(buffer, delimiter=self.separator, lineterminator="\n").writerow(cells)
            elif self.separator == " ":
                buffer.write(" ".join(f'"{c}"' if " " in c or not c else c for c in cells) + "\n")
            else:
                buffer.write("".join(cell.ljust(24) + "  " for cell in cells) + "\n")
        return buffer.getvalue()

    def _cell(self, cell):
        if not isinstance(cell, float):
            return cell
        text = format(cell, self.digits.replace("D", "E"))
        text = text.replace("E", "D") if "D" in self.digits else text
        return text.replace(".", ",") if self.separator == ";" and "D" not in self.digits else text


def curve(unit, factor=1):
    return [Result(factor * value * AMOUNT_UNITS[unit]) for value in EXACT["cleared"]]


@st.composite
def over_time(draw):
    time, unit = draw(st.sampled_from([*TIME_UNITS])), draw(st.sampled_from([*AMOUNT_UNITS]))
    name = draw(st.sampled_from(["cleared", "Q", "Amount in receptor"]))
    flags = [] if name == "cleared" else [["--map", f"{name}=cleared"]]
    style, times = draw(st.sampled_from(HEADINGS)), (HOURS * TIME_UNITS[time]).tolist()
    head = [[style.format("Time", time), style.format(name, unit)]]
    rows = [list(row) for row in zip(times, curve(unit), strict=True)]
    shape = draw(
        st.sampled_from(["plain", "units", "bare", "twice", "beside", "stacked", "across"])
    )
    if shape == "units":
        head = [["Time", name], [time, unit], *draw(st.sampled_from([[], [["-", "cell A"]]]))]
    elif shape == "bare":
        head = draw(st.sampled_from([[], ["# my own model"]]))
        flags = [["--map", f"1=time[{time}]"], ["--map", f"#2=cleared[{unit}]"]]
    elif shape == "twice":
        head, rows = ([[*line, line[1]] for line in part] for part in (head, rows))
    elif shape == "beside":
        head, rows = ([line * 2 for line in part] for part in (head, rows))
    elif shape == "stacked":
        others = [[6.0, t, float(value)] for t, value in zip(times, curve(unit, 0.5), strict=True)]
        head, rows = [["Ksc", *head[0]]], [*others, *([12.0, *row] for row in rows)]
        flags.append(["--where", "Ksc=12"])
    elif shape == "across":
        head, rows = [["Sample", *times]], [["first", *curve(unit)], ["second", *curve(unit)]]
        flags = [["--matrix", f"run,time[{time}],cleared[{unit}]"]]
    if shape in ("plain", "units"):
        rows = draw(st.sampled_from([[], [[0.0, 0.0]]])) + rows
        rows += draw(st.sampled_from([[], ["", ["Jss", 6.5], ["Lag", 1.8]]]))
    return File(head + rows, flags)


@st.composite
def over_depth(draw):
    profiles = [[Result(value) for value in row] for row in EXACT.profiles["free"]]
    depths, hours = MICRONS.tolist(), HOURS.tolist()
    blocks = [[list(row) for row in zip(depths, p, strict=True)] for p in profiles]
    wide = [list(row) for row in zip(depths, *profiles, strict=True)]
    head = ["x (um)", "c (mg/mL)"]
    shape = draw(st.sampled_from(["long", "comsol", "festim", "stacked", "blocks", "matrix", "up"]))
    if shape == "long":
        rows = [[t, *row] for t, block in zip(hours, blocks, strict=True) for row in block]
        return File([["t (h)", *head], *rows])
    if shape == "comsol":
        names = [f"c (kg/m^3) @ t={3600 * t:g}, K={k}" for k in (12, 6) for t in hours]
        rows = [[*row, *(value / 2 for value in row[1:])] for row in wide]
        return File([["x (um)", *names], *rows], [["--where", "K=12"]])
    if shape == "festim":
        return File([["x (um)", *(f"t={3600 * t:.2e}s" for t in hours)], *wide])
    if shape == "stacked":
        return File([head, *(row for block in blocks for row in block)], [["--time", "2,8,24 h"]])
    if shape == "blocks":
        lines = [
            line for t, b in zip(hours, blocks, strict=True) for line in (f"# t = {t}h", *b, "")
        ]
        return File([head, *lines])
    if shape == "matrix":
        rows = [[t, *profile] for t, profile in zip(hours, profiles, strict=True)]
        return File([[0.0, *depths], *rows], [["--matrix", "time[h],depth[um],free"]])
    rows = [[418 - depth, value] for depth, value in blocks[-1]]
    return File([["z (um)", head[1]], *rows], [["--map", "z=height"], ["--time", "24 h"]])


@st.composite
def files(draw):
    file = draw(over_time() | over_depth())
    file.lines = draw(st.sampled_from([[], ["% Model: skin.mph"], ["Results", ""]])) + file.lines
    file.separator = draw(st.sampled_from([",", ";", "\t", " ", "  "]))
    file.digits = draw(st.sampled_from([".8g", ".7e", ".7D"]))
    return file
