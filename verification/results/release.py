"""Which code this is. Two copies with one version number may differ, so their text counts too."""

import functools
import hashlib
from pathlib import Path

from verification.results.result import versions

UNRECORDED = "0.1.0"  # the only release that did not sign its rows


@functools.cache
def release() -> str:
    """Such as `0.2.0+3fa4c1d209be`."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for package in ("tdd", "reference_fd", "verification"):
        for path in sorted((root / package).rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{versions()['tdd-verify']}+{digest.hexdigest()[:12]}"
