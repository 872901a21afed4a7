"""This module identifies the running code. Two copies with one version number may differ."""

import functools
import hashlib
from pathlib import Path

from verification.results.result import versions

UNRECORDED = "0.1.0"  # the only release that did not record its version in a sweep's rows


@functools.cache
def release() -> str:
    """Return the version and a hash of the source files, such as `0.2.0+3fa4c1d209be`."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for package in ("tdd", "reference_fd", "verification"):
        for path in sorted((root / package).rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{versions()['tdd-verify']}+{digest.hexdigest()[:12]}"
