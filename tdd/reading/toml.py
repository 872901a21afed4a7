"""This module reads the TOML of case files and studies, and explains common typing mistakes."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from tdd.base.errors import InputError, quoted


def parse_toml(text: str, headings: Sequence[str]) -> dict[str, Any]:
    """Parse TOML, or raise an `InputError` that says how to correct the line.

    `headings` are the [[headings]] that may be repeated, with the most usual first.
    """
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("brackets are nested too deeply. Check the file.") from None
    except ValueError as error:
        if "\xa0" in text:  # no-break spaces, as pasted from a web page
            return parse_toml(text.replace("\xa0", " "), headings)
        place = re.search(r"at line (\d+)", str(error))
        lines = text.split("\n")
        line = lines[int(place[1]) - 1].strip() if place else lines[-1].strip()
        mend = _mend(str(error), line, headings)
        raise InputError(f"not valid TOML: {error}: {quoted(line)}. {mend}") from None


def _mend(complaint: str, line: str, headings: Sequence[str]) -> str:
    if re.search("[“”„‘’]", line):
        return 'Use straight quotes (") instead of curly ones.'
    if "overwrite" in complaint or "twice" in complaint:
        heading = next((name for name in headings if name in line.casefold()), headings[0])
        return f"Give each key once, and start each {heading} with [[{heading}]]."
    if re.search(r"=\s*(True|False|TRUE|FALSE|yes|no)\b", line):
        return "Write true or false, in small letters."
    if "\\" in line:
        return "Write / instead of \\ in a path."
    if "{" in line:
        return 'Write { "key" = "value", ... } on one line, with quotes around keys and values.'
    return 'Write key = "value", with quotes around text and around values with units.'


def flattened(table: Mapping[str, Any], kept: Sequence[str] = ()) -> Iterator[tuple[str, Any]]:
    """Yield the values of nested tables under dotted keys, except the tables under `kept` keys.

    This is needed because TOML reads `sc.partition = 3`, without quotes, as a table within a table.
    """
    for key, raw in table.items():
        if isinstance(raw, Mapping) and str(key).casefold() not in kept:
            yield from ((f"{key}.{name}", own) for name, own in flattened(raw))
        else:
            yield str(key), raw


def check_format(version: object, known: int) -> None:
    if str(version).strip() not in (str(known), f"{known}.0"):
        raise InputError(
            f"format is {quoted(version)}, and this release reads format {known}. "
            "Upgrade tdd-verify, or correct the number."
        )
