"""A message names an option as its user types it: as a flag, or as a key of a study file."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tdd.base.errors import command_line

_IS_STUDY = ContextVar("is_study", default=False)
_TABLES = ("map", "where", "set")  # in a study file, these keys hold NAME = VALUE pairs


def flag(name: str, value: str | None = None) -> str:
    """Format a flag, such as "--rows", and its value so that a user can copy them."""
    if not _IS_STUDY.get():
        return name if value is None else command_line([name, value])
    key = name.removeprefix("--")
    if value is None:
        return key
    if key in _TABLES:
        subject, _, meaning = value.rpartition("=")
        return f"{key} = {{ {_string(subject)} = {_string(meaning)} }}"
    return f"{key} = {_string(value)}"


@contextmanager
def as_study_keys() -> Iterator[None]:
    """Make `flag` write the keys of a study file, for messages that are worded inside."""
    token = _IS_STUDY.set(True)
    try:
        yield
    finally:
        _IS_STUDY.reset(token)


def _string(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
