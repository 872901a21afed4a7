"""The files that tddv wrote are told from a user's files by how they begin.

A mark inside a file stays with it when the file is moved, and disappears when a user saves
something else under that name. A separate list of our files would do neither.
"""

import os
import re
import zlib
from pathlib import Path

SIGNATURE = "Written by tddv"  # marks case files and images, which have no other sign of ours
SWEEP_MANIFEST = "sweep.json"
_HEAD_BYTES = 8000
_MATPLOTLIB_PDF = b"%PDF-1.4\n%\xac\xdc \xab\xba"
_VERDICT = rb"(PASS|FAIL|INCONCLUSIVE|No verdict|error)"

JUNIT = re.compile(rb'\A<\?xml[^>]*>\s*<testsuites name="tddv"')
MARKDOWN = re.compile(rb"\A###? " + _VERDICT + rb": ")
PAGE = re.compile(rb"\.verdict strong\.word|<title>tddv: no verdict</title>")
RESULT = re.compile(rb'\A\{\s*"format": \d+,\s*"verdict": ')
_CHART_DATA = re.compile(rb"\A(curve,.*,value,value is|mode(,\d+)+)\r?\n")
_MARKS = (
    JUNIT,
    MARKDOWN,
    PAGE,
    RESULT,
    _CHART_DATA,
    re.compile(rb"(Author.{1,2}|<dc:description>)" + SIGNATURE.encode()),
    re.compile(rb"\A# Fitted to .*\n# " + _VERDICT + rb": "),  # of an earlier release
    re.compile(rb'\A\{\s*"format": \d+,\s*"name": "[a-z-]+",\s*"features": '),  # a suite's case
    re.compile(rb"\Atable,.*,printed,computed\b"),  # the paper's tables
    re.compile(rb'\A\{\s*"format": \d+,\s*"case": "format = '),  # this and the rest: sweep files
    re.compile(rb"\Aregime,label,.*,verdict,reason,"),
    re.compile(rb"\A# regime \d+ .*: (?i:" + _VERDICT + rb"): "),
)

# Earlier releases signed neither images nor a report's case.
_MATPLOTLIB = re.compile(rb"Matplotlib v")
_PANEL_POINTS = 331.2  # their images are a whole number of panels wide
_WIDTH_POINTS = re.compile(rb'<svg [^>]*width="([\d.]+)pt"|/MediaBox \[ 0 0 ([\d.]+) ')
_PNG_POINTS_PER_PIXEL = 72 / 150


def holds_a_sweep(folder: Path) -> bool:
    return os.path.exists(folder / SWEEP_MANIFEST)


def has_mark(path: Path, mark: re.Pattern[bytes]) -> bool:
    return path.is_file() and mark.search(_head(path)) is not None


def signed_case(text: str) -> str:
    """Put a checksum above the text of a case file. Once edited, the file counts as the user's."""
    return f"# {SIGNATURE} ({zlib.crc32(text.encode()):08x}).\n{text}"


def is_ours(path: Path) -> bool:
    """Tell whether tddv wrote this file, in which case it may be overwritten."""
    head = _head(path)
    if head.startswith(f"# {SIGNATURE}".encode()):
        text = path.read_text("utf-8", errors="replace")
        return text == signed_case(text.partition("\n")[2])
    if any(mark.search(head) for mark in _MARKS):
        return True
    if path.name == "verified-case.toml":
        return head.startswith(b"format = 1\n") and has_mark(path.with_name("index.html"), PAGE)
    return _is_unsigned_image(head)


def _is_unsigned_image(head: bytes) -> bool:
    """Recognise a figure of an earlier release by its width and by Matplotlib's name in it."""
    if not _MATPLOTLIB.search(head):
        return False
    if head.startswith(b"\x89PNG"):
        points = int.from_bytes(head[16:20], "big") * _PNG_POINTS_PER_PIXEL
    elif width := _WIDTH_POINTS.search(head):
        points = float(width[1] or width[2])
    else:
        return False
    return abs(points - _PANEL_POINTS * round(points / _PANEL_POINTS)) < 0.5


def _head(path: Path) -> bytes:
    """Read the start of a file, or all of a Matplotlib PDF, which names its author at the end."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
        return head + file.read() if head.startswith(_MATPLOTLIB_PDF) else head
