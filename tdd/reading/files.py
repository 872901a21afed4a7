"""Reading text in whatever encoding it was saved, and writing files so that nothing is lost."""

import codecs
import os
import stat
from collections.abc import Iterable
from pathlib import Path

from tdd.base.errors import InputError, printable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTES = "tdd.stray_bytes"
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp850", "mac_roman", "cp932", "gb18030"]
_UNIT_SPELLINGS = ("µm", "µg", "µM", "μm", "μg", "μM", "m²", "m³", "×10")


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


def decode(data: bytes) -> str:
    """Text with `\\n` line ends, from UTF-8, UTF-16, UTF-32 or a legacy code page."""
    try:
        encoding = _encoding(data)
        text = data.decode(encoding, _STRAY_BYTES if encoding == "utf-8" else "strict")
    except UnicodeDecodeError as error:
        raise InputError(
            f"byte {error.start} is not valid {error.encoding} text. Save the file as UTF-8."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("is not a text file. Save it as UTF-8 text.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    text = data.decode("utf-8", "replace")
    stray = text.count("\ufffd")
    valid = len(text) - len(text.encode("ascii", "ignore")) - stray
    return "utf-8" if stray <= valid else _code_page(data)


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """A stray byte in a UTF-8 file was pasted in from a Windows code page."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_western)


def _code_page(data: bytes) -> str:
    """Prefer the pages in which the units make sense; statistics settle the rest."""
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:100_000]
    texts = {page: sample.decode(page, "replace") for page in _CODE_PAGES}
    units = {
        page: sum(map(text.count, _UNIT_SPELLINGS))
        for page, text in texts.items()
        if "\ufffd" not in text
    }
    pages = [page for page, count in units.items() if count == max(units.values())]
    # Western text is mostly ASCII with lone accents, too few for statistics to judge.
    if "cp1252" in pages and not any(
        not (a.isascii() or b.isascii() or c.isascii())
        for a, b, c in zip(texts["cp1252"], texts["cp1252"][1:], texts["cp1252"][2:], strict=False)
    ):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=pages).best() if pages else None
    return best.encoding if best else next(iter(pages), "utf-8")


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
