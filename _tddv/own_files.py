"""Telling the files that tddv wrote from a user's, by how they begin.

A mark in the file itself goes wherever the file is moved, and fails once a user has put something
else under its name. A list beside the files would do neither.
"""

import os
import re
import zlib
from pathlib import Path

SIGNATURE = "Written by tddv"  # for what would otherwise look like anyone's case or image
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
    re.compile(rb'\A\{\s*"format": \d+,\s*"case": "format = '),  # from here on, a sweep's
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
    """Users go on editing case files, so these carry a checksum, and are theirs once edited."""
    return f"# {SIGNATURE} ({zlib.crc32(text.encode()):08x}).\n{text}"


def is_ours(path: Path) -> bool:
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
    """All of a PDF from Matplotlib, which says at its end who made it."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
        return head + file.read() if head.startswith(_MATPLOTLIB_PDF) else head
