"""This module decodes a text file, and detects the encoding in which it was saved."""

import codecs
import itertools
import re
from typing import NamedTuple

from tdd.base.errors import InputError, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTES = "tdd.stray_bytes"
_CODE_PAGES = {
    "cp1252": "Western",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp850": "DOS Western",
    "mac_roman": "Mac Western",
    "cp932": "Japanese",
    "gb18030": "Simplified Chinese",
    "cp949": "Korean",
    "cp950": "Traditional Chinese",
}
# The byte ranges of each script's common characters. They overlap, so the narrowest comes first.
_EVERYDAY = {
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa4-\xc6].",
    "cp932": rb"[\x82\x83\x88-\x98].",
}
_NOT_IN_UNITS = re.compile(b"[^\0-\x7f" + "µ·²³¹°×±".encode("cp1252") + b"]")
_UNIT_SPELLINGS = ("µm", "µg", "µM", "μm", "μg", "μM", "m²", "m³", "×10")


class Decoded(NamedTuple):
    """A decoded `text`. `guess` is a note for the user if the code page was guessed, or else ""."""

    text: str
    guess: str


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    """Decode UTF-8, UTF-16, UTF-32 or a legacy code page, and turn all line ends into `\\n`."""
    used = encoding or _encoding(data)
    try:
        text = data.decode(used, _STRAY_BYTES if used == "utf-8" and not encoding else "strict")
    except UnicodeDecodeError as error:
        raise InputError(
            f"byte {error.start} is not valid {error.encoding} text. Save the file as UTF-8."
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"{quoted(used)} is not an encoding. Name one such as cp1252.") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("is not a text file. Save it as UTF-8 text.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if encoding or used not in _CODE_PAGES:
        return Decoded(text, "")
    words = (word for word in re.split(r"[\s,;\"]+", text[:100_000]) if not word.isascii())
    guess = f"The file is not UTF-8. It was read as {_CODE_PAGES[used]} text ({used})"
    return Decoded(text, f"{guess}, as in {quoted(max(words, key=len, default=''))}.")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    text = data.decode("utf-8", "replace")
    stray = text.count("\ufffd")
    if not stray:
        return "utf-8"
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:100_000]
    valid = len(text) - len(text.encode("ascii", "ignore")) - stray
    # In µg·cm⁻², the µ or the dot plus the next letter is also a valid East Asian character.
    is_western = not _NOT_IN_UNITS.search(sample)
    east_asian = None if is_western else _east_asian(sample)
    return east_asian or ("utf-8" if stray <= valid else _code_page(sample))


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Decode an invalid byte in a UTF-8 file as cp1252, from which it was probably pasted."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_western)


def _east_asian(sample: bytes) -> str | None:
    """Find the East Asian code page, if any, in which the sample spells everyday characters.

    A word or two is enough to decide.
    """
    for page, everyday in _EVERYDAY.items():
        text = sample.decode(page, "replace")
        is_letter = [char >= "\u3040" and char.isalpha() and char < "\uff00" for char in text]
        letters = itertools.compress(text, is_letter)
        usual = [bool(re.fullmatch(everyday, c.encode(page), re.DOTALL)) for c in letters]
        has_word = any(a and b for a, b in itertools.pairwise(is_letter))
        is_whole = not re.search("[\ufffd\ue000-\uf8ff]", text.removesuffix("\ufffd"))
        has_kana = page != "cp932" and re.search("[\u3040-\u30ff\u3130-\u318f]", text)
        if has_word and is_whole and not has_kana and sum(usual) > 0.95 * len(usual):
            return page
    return None


def _code_page(sample: bytes) -> str:
    """Guess a legacy code page: prefer those in which the units make sense, then use statistics."""
    texts = {page: sample.decode(page, "replace") for page in _CODE_PAGES}
    units = {
        page: sum(map(text.count, _UNIT_SPELLINGS))
        for page, text in texts.items()
        if "\ufffd" not in text
    }
    pages = [page for page, count in units.items() if count == max(units.values())]
    western = texts["cp1252"]
    # Turkish differs from Western in six letters, which Icelandic uses beside other accents.
    is_turkish = re.search("[ðþýÐÞÝ]", western) and not re.search(
        "[^\0-\x7fðþýÐÞÝçöüÇÖÜâîûµ²³×°·]", western
    )
    if "cp1254" in pages and is_turkish:
        return "cp1254"
    # Western text is mostly ASCII with lone accents, too few for statistics to judge.
    if "cp1252" in pages and not re.search("[^\0-\x7f]{3}", western):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=pages).best() if pages else None
    return best.encoding if best else next(iter(pages), "utf-8")
