"""This module keeps a closed pipe, as in `tddv verify | head`, from changing the exit status."""

import errno
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

_READER_GONE = (errno.EPIPE, errno.EINVAL)  # Windows reports the second


class _PipeSafeStream:
    """This stream discards its output once the reader has closed the pipe.

    Click and Rich would exit with status 1 instead, which means FAIL.
    """

    def __init__(self, stream: TextIO, name: str) -> None:
        self._stream, self._name = stream, name

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[[], object]) -> None:
        try:
            action()
        except OSError as error:
            with open(os.devnull, "wb") as nowhere:  # or Python fails again as it exits
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if error.errno not in _READER_GONE and self._name == "standard output":
                from tdd.reading.files import unwritable

                raise unwritable(self._name, error) from None


@contextmanager
def surviving_closed_pipes() -> Iterator[None]:
    streams: list[Any] = []
    for stream, name in ((sys.stdout, "standard output"), (sys.stderr, "standard error")):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
        streams.append(_PipeSafeStream(stream or io.StringIO(), name))  # None if it was closed
    with redirect_stdout(streams[0]), redirect_stderr(streams[1]):
        yield


def print_data(text: str) -> None:
    """Print text that is meant for a file in UTF-8, whatever the terminal's encoding."""
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(encoding="utf-8")
    print(text, end="")
