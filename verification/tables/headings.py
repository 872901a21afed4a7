"""A column heading's name and unit."""

import re

_BRACKETED = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\))")
_JOINED = re.compile(r"(.+?)(?:\s+in\s+|\s*[,/]\s*|\s+)(\S.*)")
_LONGEST = 300


def readings(heading: str) -> list[tuple[str, str]]:
    """The ways to read a heading as a name and a unit, the most literal first.

    They cover `l0`, `l0 (µm)`, `D1 [cm2/s]`, `l0 / µm`, `l0, µm` and `l0 in µm`.
    """
    heading = " ".join(heading[:_LONGEST].removeprefix("'").split())
    found = [(heading, "")]
    if heading.endswith("]") and "[" in heading:
        name, _, unit = heading[:-1].rpartition("[")
        found.append((name.strip(), unit.strip()))
    if match := _BRACKETED.fullmatch(heading):
        found.append((match[1], (match[2] or match[3] or "").strip()))
    elif match := _JOINED.fullmatch(heading):
        found.append((match[1], match[2]))
    return [(name, "1" if unit == "-" else unit) for name, unit in found]
