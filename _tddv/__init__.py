"""This package starts the `tddv` command and handles the ways in which a run can go wrong.

It imports only the standard library, so it still works when the rest of the installation is broken.
"""

import gc
import importlib.util
import sys
from pathlib import Path

from _tddv.guard import BAD_INPUT, RunOutcome, guarded

# For each of our packages, a file that another package of the same name will not have.
_IDENTIFYING_FILES = {
    "verification": "verdict/blame.py",
    "tdd": "exact/contour.py",
    "reference_fd": "containment.py",
}
OBJECTS_BETWEEN_COLLECTIONS = 50_000


def main() -> None:
    # Most objects belong to libraries and live to the end, so frequent collection wastes time.
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    status = guarded(sys.argv[1:], _start)
    gc.freeze()
    sys.exit(status)


def _start() -> RunOutcome:
    """Run the command, unless another package of the same name hides one of ours."""
    for name, part in _IDENTIFYING_FILES.items():
        found = importlib.util.find_spec(name)
        origin = Path(found.origin) if found and found.origin else None
        if origin and not (origin.parent / part).exists():
            cause = f"{origin} hides the package {name} of tdd-verify."
            mend = "Rename it, take its folder off PYTHONPATH, or install tdd-verify in an "
            print(f"{cause} {mend}environment of its own, as pipx does.", file=sys.stderr)
            return RunOutcome(BAD_INPUT, cause)
    return importlib.import_module("verification.cli").run(None)
