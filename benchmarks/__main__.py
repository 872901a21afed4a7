import argparse
from pathlib import Path

import threadpoolctl

from benchmarks import fitting, methods, regimens, release, scaling, sweeps

PARTS = {
    "methods": methods.compare,
    "start-up": scaling.start_up,
    "growth": scaling.growth,
    "plot": lambda: methods.draw(Path("docs/figures/error-against-time.svg")),
    "many": methods.many,
    "regimens": regimens.measure,
    "fit": fitting.measure,
    "release": release.compare,
    "schedules": release.compare_schedules,
    "sweeps": sweeps.measure,
}

parser = argparse.ArgumentParser(description="The measurements behind docs/performance.md.")
parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
chosen = parser.parse_args().parts or ["methods", "many", "regimens", "fit", "start-up", "growth"]
if unknown := set(chosen) - set(PARTS):
    parser.error(f"unknown part {unknown.pop()}")
with threadpoolctl.threadpool_limits(1):
    for part in chosen:
        PARTS[part]()
