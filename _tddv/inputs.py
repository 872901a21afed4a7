"""A command records each file that it reads, so that its report can list them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class InputRecord(NamedTuple):
    """The command's `arguments`, and by name the SHA-256 of each input as it was read."""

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
        import hashlib  # imported late, so that --help stays quick

        record.digests[name] = hashlib.sha256(content).hexdigest()


def current() -> InputRecord | None:
    """Return the running command's record, or None if there is none, as in a call from Python."""
    return _CURRENT.get()
