"""What starts and guards `tddv`. It needs only Python, so it works when the rest is broken."""

import gc
import importlib.util
import sys
from pathlib import Path

from _tddv.guard import BAD_INPUT, RunOutcome, guarded

# Each package, and a file that a stranger of the same name will not have.
_PARTS = {
    "verification": "verdict/blame.py",
    "tdd": "exact/contour.py",
    "reference_fd": "containment.py",
}
OBJECTS_BETWEEN_COLLECTIONS = 50_000


def main() -> None:
    # Most objects are the libraries' own and stay to the end, so looking for garbage is wasted.
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    status = guarded(sys.argv[1:], _start)
    gc.freeze()
    sys.exit(status)


def _start() -> RunOutcome:
    for name, part in _PARTS.items():
        found = importlib.util.find_spec(name)
        origin = Path(found.origin) if found and found.origin else None
        if origin and not (origin.parent / part).exists():
            cause = f"{origin} hides the package {name} of tdd-verify."
            mend = "Rename it, take its folder off PYTHONPATH, or install tdd-verify in an "
            print(f"{cause} {mend}environment of its own, as pipx does.", file=sys.stderr)
            return RunOutcome(BAD_INPUT, cause)
    return importlib.import_module("verification.cli").run(None)
