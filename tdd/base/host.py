"""Changing the host program's global state for a moment, where a library leaves no other way."""

import os
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

# Held for every such change. Two threads that each restored what they found would undo each other.
GLOBAL_STATE = threading.RLock()


@contextmanager
def environment(changes: Mapping[str, str | None]) -> Iterator[None]:
    """Set these variables, or with None hide them, until the block ends."""
    with GLOBAL_STATE:
        before = {name: os.environ.get(name) for name in changes}
        try:
            _apply(changes)
            yield
        finally:
            _apply(before)


@contextmanager
def lenient_backend() -> Iterator[None]:
    """For an import that may bring in Matplotlib, which refuses a backend that is not installed.

    A notebook names its own in `MPLBACKEND`. If that one is valid here, it still takes effect.
    """
    backend = os.environ.get("MPLBACKEND")
    if not backend or "matplotlib" in sys.modules:
        yield
        return
    with environment({"MPLBACKEND": None}):
        yield
        if matplotlib := sys.modules.get("matplotlib"):
            with suppress(ValueError):
                matplotlib.rcParams["backend"] = backend


def _apply(values: Mapping[str, str | None]) -> None:
    for name, value in values.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value
