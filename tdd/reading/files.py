"""Reading files up to a limit, and writing them so that nothing is lost."""

import os
import stat
from collections.abc import Iterable
from pathlib import Path

from tdd.base.errors import InputError, printable


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's content, if it is no longer than `limit`."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError("no such file. Check the path.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read ({_cause(error)}). Name a readable file.") from None
    if len(data) > limit:
        raise InputError(f"is larger than the limit of {limit / 1e6:g} MB. Use a smaller file.")
    return data


def write_atomically(path: Path, content: str | bytes | Iterable[str]) -> None:
    """Replace `path` in one step, so that a crash or a full disk leaves the old file whole."""
    pieces = [content] if isinstance(content, str | bytes) else content
    data = (piece.encode() if isinstance(piece, str) else piece for piece in pieces)
    try:
        if path.exists() and not stat.S_ISREG(path.stat().st_mode):
            path.write_bytes(b"".join(data))  # a pipe or a device, such as /dev/stdout
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
        try:
            with draft.open("wb") as file:
                file.writelines(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error) from None


def unwritable(path: Path, error: Exception) -> InputError:
    return InputError(
        f"{printable(str(path))}: cannot be written ({_cause(error)}). "
        "Make room or choose another place, then run the command again."
    )


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
