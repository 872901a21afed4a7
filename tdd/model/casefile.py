"""This module reads a case file, which is TOML with units, into a `Case`."""

import os
from pathlib import Path
from typing import Any

from _tddv import inputs
from tdd.base import limits
from tdd.base.errors import InputError, located, printable, quoted, suggestion
from tdd.model import parameters
from tdd.model.case import Case, check_stack
from tdd.model.draft import Draft
from tdd.model.layer import check_layer_name
from tdd.reading.encodings import Decoded, decode
from tdd.reading.files import read_bytes
from tdd.reading.toml import check_format, parse_toml

FORMAT = 1
_EXAMPLES = Path(__file__).parents[1] / "examples"
_TABLES = ("event", "rotation", "body")
_LAYER_KEYS = (*parameters.LAYER_KEYS, "role")
_TOP_KEYS = ("format", "title", "times", "clearance", "donor", "area", "layer", *_TABLES)


def example_names() -> list[str]:
    return sorted((path.stem for path in _EXAMPLES.glob("*.toml")), key=lambda n: (n != "paper", n))


def example_text(name: str) -> str:
    if name not in example_names():
        raise InputError(f"{quoted(name)} is not an example. {suggestion(name, example_names())}")
    return (_EXAMPLES / f"{name}.toml").read_text(encoding="utf-8")


def load_case(source: str | os.PathLike[str]) -> Case:
    """Read a case from a case file, or from a bundled example.

    Args:
        source: The path of a case file, or the name of an example such as "paper". If a file has
            an example's name, the file is read.

    Returns:
        The validated `Case`, in SI.

    Raises:
        InputError: The file is missing or unreadable, or does not describe a valid case.
    """
    return load_with_guess(source)[0]


def load_with_guess(source: str | os.PathLike[str]) -> tuple[Case, str]:
    """Load a case, and also return a note for the user if the file's code page was guessed."""
    with located(printable(str(source))):
        text, guess = _text_of(source)
        return parse_case(text), guess


def _text_of(source: str | os.PathLike[str]) -> Decoded:
    path = Path(source)
    if not os.path.isfile(path) and str(source) in example_names():
        text = example_text(str(source))
        inputs.note(f"{source} (the bundled example)", text.encode())
        return Decoded(text, "")
    if not os.path.exists(path):
        nearby = [str(path.with_name(p.name)) for p in _case_files_beside(path)]
        hint = suggestion(str(source), [*example_names(), *nearby])
        raise InputError(f"no such case file or bundled example. {hint}")
    return decode(read_bytes(path, limits.CASE_FILE_BYTES))


def parse_case(text: str) -> Case:
    """Read a case from the text of a case file.

    Args:
        text: TOML in which values carry their units, as in `thickness = "40 um"`.

    Returns:
        The validated `Case`, in SI.

    Raises:
        InputError: The text is not valid TOML, or does not describe a valid case.
    """
    document = _known_keys(parse_toml(text, ("layer", "event")), _TOP_KEYS)
    check_format(document.pop("format", FORMAT), FORMAT)
    tables = document.pop("layer", [])
    if isinstance(tables, dict):
        tables = [tables]
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError("each layer must stand under its own [[layer]] heading.")
    names = [_layer_name(table, number) for number, table in enumerate(tables, 1)]
    check_stack(names)
    draft = Draft([{"name": name} for name in names])
    for name, table in zip(names, tables, strict=True):
        with located(f"layer {quoted(name)}"):
            values = _layer_values(table, name, names)
        for key, raw in values.items():
            draft.assign(key, raw, bare_is_si=False)
    for key, raw in document.items():
        draft.assign(key, raw, bare_is_si=False)
    _check_complete(draft)
    return Case.of(draft)


def _case_files_beside(path: Path) -> list[Path]:
    try:
        return sorted(path.parent.glob("*.toml"))[:100]
    except (OSError, ValueError):
        return []


def _known_keys(table: dict[str, Any], known: tuple[str, ...]) -> dict[str, Any]:
    """Respell a table's keys canonically, and refuse those not `known` or a symbol of the paper."""
    found: dict[str, Any] = {}
    for typed, raw in table.items():
        key = parameters.symbol_named(typed) or parameters.key_named(typed)
        if key in _TOP_KEYS and key not in known:
            raise InputError(f"{key} belongs to the whole case. Move it above the first [[layer]].")
        if key in _LAYER_KEYS and key not in known:
            raise InputError(f"{key} belongs to a layer. Move it below a [[layer]] heading.")
        if key not in known and key not in parameters.SYMBOLS:
            raise InputError(f"unknown key {quoted(typed)}. {suggestion(typed, known)}")
        if key in ("layer", "event") and key in found:
            raise InputError(
                f"[[{key}]] is spelt in two ways, so the order of the {key}s cannot be read. Use "
                "one spelling."
            )
        if key in found:
            raise InputError(f"{key} is given twice. Keep one.")
        found[key] = raw
    return found


def _layer_name(table: dict[str, Any], number: int) -> str:
    names = (raw for key, raw in table.items() if parameters.key_named(key) == "name")
    name = next(names, f"layer{number}")
    name = name.strip() if isinstance(name, str) else name
    with located(f"layer {number}"):
        check_layer_name(name)
    return str(name)


def _layer_values(table: dict[str, Any], name: str, names: list[str]) -> dict[str, Any]:
    """Return a layer's values under names that are unique in the case, such as `skin.binding`."""
    values = {}
    for key, raw in _known_keys(table, ("name", *_LAYER_KEYS)).items():
        if key in _LAYER_KEYS:
            values[f"{name}.{key}"] = raw
        elif key != "name":
            if parameters.resolve(key, names)[0] != names.index(name):
                raise InputError(f"{key} does not belong to this layer. Move it to the top.")
            values[key] = raw
    return values


def _check_complete(draft: Draft) -> None:
    if "clearance" not in draft.fields:
        raise InputError(
            'clearance is missing. Above the first [[layer]], add clearance = "3e-3 cm/s", '
            '"perfect" or 0.'
        )
    for layer in draft.layers:
        for key in ("thickness", "diffusivity"):
            if key not in layer:
                example = parameters.OF_LAYER[key].kinds[0].example
                raise InputError(
                    f'layer {quoted(layer["name"])}: {key} is missing. Add {key} = "{example}", '
                    "with your own value."
                )
