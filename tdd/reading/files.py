"""Files are read up to a size limit, and written so that no data of the user's is lost."""

import errno
import os
import re
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from _tddv import inputs, own_files
from tdd.base.errors import InputError, printable

_DESCRIPTOR = re.compile(r"/(?:dev|proc/self)/fd/(\d+)")


def read_bytes(path: Path, limit: int) -> bytes:
    """Read a file and record it as an input. A file of more than `limit` bytes is refused."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError("no such file. Check the path.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read ({_cause(error)}). Name a readable file.") from None
    if len(data) > limit:
        raise InputError(f"is larger than the limit of {limit / 1e6:g} MB. Use a smaller file.")
    inputs.note(str(path), data)
    return data


class Batch:
    """A batch is a set of files, such as a report's. If one is refused, none is written."""

    def __init__(self) -> None:
        self._files: list[tuple[Path, bytes]] = []

    def add(self, path: Path, content: str | bytes) -> None:
        self._files.append((path, content.encode() if isinstance(content, str) else content))

    def write(self) -> None:
        places = set()
        for path, content in self._files:
            require_replaceable(path, content)
            if (place := os.path.realpath(path)) in places and not _is_stream(path):
                raise _refusal(path, "two outputs would be written to it", "Give each its own file")
            places.add(place)
        for path, content in self._files:
            _write(path, content)


def require_replaceable(path: Path, content: object = None) -> None:
    """Raise `InputError` unless the file may be overwritten.

    A file may be overwritten if tddv wrote it and this command has not read it. That is also
    allowed if nothing would be lost: the file is empty, or already holds the `content`.
    """
    try:
        if path.is_dir():
            raise _refusal(path, "it is a folder", "Name a file")
        if _is_stream(path) or not path.exists() or not (size := path.stat().st_size):
            return
        if isinstance(content, bytes) and size == len(content) and path.read_bytes() == content:
            return
        if _is_input(path):
            raise _refusal(path, "this command reads that file", "Choose another place")
        if not own_files.is_ours(path):
            mend = "Choose another place, or move the file away"
            raise _refusal(path, "tddv did not write its content", mend)
    except OSError as error:
        raise unwritable(path, error) from None


def _refusal(path: Path, reason: str, mend: str) -> InputError:
    return InputError(f"{printable(str(path))}: is not replaced, since {reason}. {mend}.")


def _is_input(path: Path) -> bool:
    """Tell whether this command has read the file, under this name or any other."""
    record = inputs.current()
    names = () if record is None else record.digests
    return any(os.path.exists(name) and path.samefile(name) for name in names)


def write_atomically(path: Path, content: str | bytes | Iterable[str]) -> None:
    """Write a file in one step, so that a crash or a full disk leaves the old one intact.

    A stream or a pipe is written to directly, and a symbolic link is followed.
    """
    require_replaceable(path, content.encode() if isinstance(content, str) else content)
    _write(path, content)


def _write(path: Path, content: str | bytes | Iterable[str]) -> None:
    pieces = [content] if isinstance(content, str | bytes) else content
    data = (piece.encode() if isinstance(piece, str) else piece for piece in pieces)
    try:
        if _is_stream(path):
            _send(path, data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise unwritable(path, error) from None


def _is_stream(path: Path) -> bool:
    """Tell whether the path is a pipe, a device, or a file that is already open as our output."""
    if _descriptor(path) is not None:
        return True
    return path.exists() and not stat.S_ISREG(path.stat().st_mode)


def unwritable(path: Path | str, error: Exception) -> InputError:
    return InputError(
        f"{printable(str(path))}: cannot be written ({_cause(error)}). "
        "Make room or choose another place, then run the command again."
    )


def _descriptor(path: Path) -> int | None:
    """Return the open file descriptor that the path refers to, if there is one.

    If a stream is redirected to a file, opening it again by name would empty that file.
    """
    name = os.path.abspath(path)
    for _ in range(40):
        if match := _DESCRIPTOR.fullmatch(name):
            return int(match[1])
        if not os.path.islink(name):
            break
        name = os.path.abspath(os.path.join(os.path.dirname(name), os.readlink(name)))
    for descriptor in (1, 2):
        with suppress(OSError):
            own = os.fstat(descriptor)
            if stat.S_ISREG(own.st_mode) and os.path.samestat(own, path.stat()):
                return descriptor
    return None


def _send(path: Path, data: Iterable[bytes]) -> None:
    for stream in filter(None, (sys.stdout, sys.stderr)):
        stream.flush()
    descriptor = _descriptor(path)
    target = path if descriptor is None else os.dup(descriptor)
    # It is not an error if a reader such as `head` closes the pipe early.
    with suppress(BrokenPipeError), open(target, "wb") as file:
        file.writelines(data)


def _replace(target: Path, data: Iterable[bytes]) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    old = target.stat() if target.exists() else None
    folder = target.parent
    if old is not None and not os.access(folder, os.W_OK):
        folder = Path(tempfile.gettempdir())
    draft = folder / f".{target.name[:50]}.{os.urandom(4).hex()}.tmp"
    try:
        with draft.open("xb") as file:
            if old is not None:
                _inherit(draft, old)
            file.writelines(data)
            file.flush()
            os.fsync(file.fileno())
        # Renaming would break hard links, and fails on a mounted file, so those are copied over.
        if old is None or (old.st_nlink == 1 and folder == target.parent):
            try:
                draft.replace(target)
                return
            except OSError as error:
                if error.errno != errno.EBUSY:
                    raise
        shutil.copyfile(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def _inherit(draft: Path, old: os.stat_result) -> None:
    """Give the new file the owner and permissions of the file that it replaces."""
    if hasattr(os, "chown"):
        with suppress(OSError):  # only root may change a file's owner
            os.chown(draft, old.st_uid, old.st_gid)
    with suppress(OSError):  # some file systems have no modes
        draft.chmod(stat.S_IMODE(old.st_mode))


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
