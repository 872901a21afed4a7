"""A record of what a command has read, by which a report names its inputs."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class InputRecord(NamedTuple):
    """`digests` holds the SHA-256 of each input's bytes as they were read, by its name."""

    arguments: Sequence[str]
    digests: dict[str, str]


_CURRENT: ContextVar[InputRecord | None] = ContextVar("inputs", default=None)


@contextmanager
def recording(arguments: Sequence[str]) -> Iterator[None]:
    token = _CURRENT.set(InputRecord(arguments, {}))
    try:
        yield
    finally:
        _CURRENT.reset(token)


def note(name: str, content: bytes) -> None:
    record = _CURRENT.get()
    if record is not None and name not in record.digests:
        import hashlib  # not for --help

        record.digests[name] = hashlib.sha256(content).hexdigest()


def current() -> InputRecord | None:
    """None outside a command, as in a call from Python."""
    return _CURRENT.get()
