"""Starts `tddv`. It stands outside the packages so that it can tell when one of them is hidden."""

import importlib.util
import sys
from pathlib import Path

# Each package, and a file that a stranger of the same name will not have.
_PARTS = {
    "verification": "verdict/blame.py",
    "tdd": "exact/contour.py",
    "reference_fd": "containment.py",
}


def main() -> None:
    for name, part in _PARTS.items():
        found = importlib.util.find_spec(name)
        origin = Path(found.origin) if found and found.origin else None
        if origin and not (origin.parent / part).exists():
            print(
                f"{origin} hides the package {name} of tdd-verify. Rename it, take its folder off "
                "PYTHONPATH, or install tdd-verify in an environment of its own, as pipx does.",
                file=sys.stderr,
            )
            sys.exit(2)
    from verification.cli import main as run

    run()
