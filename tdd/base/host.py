"""These helpers briefly change the host program's global state, where a library requires it."""

import os
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

# Every such change holds this lock, or two threads could each restore the other's temporary state.
GLOBAL_STATE = threading.RLock()


@contextmanager
def environment(changes: Mapping[str, str | None]) -> Iterator[None]:
    """Set environment variables until the block ends. A value of None hides the variable."""
    with GLOBAL_STATE:
        before = {name: os.environ.get(name) for name in changes}
        try:
            _apply(changes)
            yield
        finally:
            _apply(before)


@contextmanager
def lenient_backend() -> Iterator[None]:
    """Let the block import Matplotlib even if `MPLBACKEND` names a backend that is not installed.

    Notebooks set that variable. If the backend is valid here, it still takes effect.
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
