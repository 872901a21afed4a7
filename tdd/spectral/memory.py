"""The steps that were taken for a case, kept so that asking it again costs little."""

import contextlib
import contextvars
from collections.abc import Hashable, Iterator

from tdd.spectral.trajectory import Trajectory

Memory = dict[Hashable, Trajectory]
_SHARED: contextvars.ContextVar[Memory | None] = contextvars.ContextVar("memory", default=None)


@contextlib.contextmanager
def remembering() -> Iterator[None]:
    """Let all solutions within this context share their steps."""
    token = _SHARED.set(current_memory())
    try:
        yield
    finally:
        _SHARED.reset(token)


def current_memory() -> Memory:
    shared = _SHARED.get()
    return {} if shared is None else shared
