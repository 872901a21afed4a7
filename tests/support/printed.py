"""Reading the terminal's tables back, with units from a table of literal sizes."""

import re
from typing import NamedTuple

SIZES = {
    **{"": 1, "1": 1, "relative units": 1, "m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6},
    **{"s": 1, "min": 60, "h": 3600, "d": 86400, "L": 1e-3, "mL": 1e-6},
    **{"kg": 1, "mg": 1e-6, "ug": 1e-9, "ng": 1e-12, "mol": 1, "umol": 1e-6, "nmol": 1e-9},
    **{"mM": 1, "nM": 1e-6},
}


def size_of(label, dose):
    """In SI. A percentage is of that `dose`."""
    label = label.replace("µ", "u").replace("²", "^2").replace(" per ", "/")
    label = re.sub(r" \(relative\)| of (the|all) (first )?(dose|applied)", "", label)
    size = 1.0
    for sign, name, power in re.findall(r"(/?)([^/*·^]+)\^?(\d?)", label):
        name, power = (name[:-1], name[-1]) if re.fullmatch(r"[a-z]+[23]", name) else (name, power)
        own = dose / 100 if name == "%" else SIZES[name]
        size *= own ** (int(power or 1) * (-1 if sign else 1))
    return size


def is_whole_amount(label):
    return label.replace("µ", "u") in ("mg", "ug", "umol", "nmol")


def assert_rounds_to(text, true, floor):
    """The printed digits are those of the true value. A bare 0 may hide the `floor`."""
    mantissa, _, power = text.partition("e")
    if "." in mantissa:
        last = -len(mantissa.partition(".")[2])
    else:
        last = len(mantissa) - len(mantissa.rstrip("0"))
    allowed = floor if text == "0" else 0.5001 * 10.0 ** (last + int(power or 0))
    assert abs(float(text) - true) <= allowed, (text, true)


class Table(NamedTuple):
    caption: str
    header: list[str]
    rows: list[list[str]]


def tables(output):
    """Each with the nearest caption above it."""
    found, caption = [], ""
    for block in output.split("\n\n"):
        lines = block.strip("\n").splitlines()
        rule = next((at for at, line in enumerate(lines) if line.startswith("──")), None)
        if rule is not None:
            caption = lines[rule - 2] if rule > 1 else caption
            header, _, *rows = (re.split(r" {2,}", line.strip()) for line in lines[rule - 1 :])
            found.append(Table(caption, header, rows))
    return found
